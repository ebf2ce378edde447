"""Images, their files and their rights.

No `rights` means all rights reserved. Unless every right of an image is open, its file URLs are left out.
"""

import re
from dataclasses import dataclass
from typing import Any

from transforms.draft import Draft
from transforms.fields import terms, urls
from transforms.linked_art import aat, nodes
from transforms.model import Json

ALL_RIGHTS_RESERVED = "All rights reserved"
RIGHTS_KEYS = frozenset({"rights", "rightsTitle", "rightsReason"})
FILE_KEYS = frozenset({"type", "version", "identifier"})
IMAGE_KEYS = FILE_KEYS | RIGHTS_KEYS | {"id", "hasVersion"}
_OPEN = re.compile(r"https?://creativecommons\.org/(publicdomain/(mark|zero)|licenses/by(-nc)?(-sa)?)/\S*")


@dataclass(frozen=True)
class Rights:
    label: str
    licences: list[Json]
    reasons: list[Json]
    show_files: bool

    def as_statements(self) -> list[Json]:
        summary = nodes.statement(self.label, aat.RIGHTS_STATEMENT)
        summary["classified_as"] += self.licences
        return [summary, *self.reasons]

    def as_right(self) -> Json:
        node = {
            "type": "Right",
            "_label": self.label,
            "identified_by": [nodes.name(self.label, aat.DISPLAY_NAME)],
        }
        extras = {"classified_as": self.licences, "referred_to_by": self.reasons}
        return node | {key: items for key, items in extras.items() if items}


def read_rights(draft: Draft, image: Json, prefix: str) -> Rights:
    text = draft.text(image.get("rights"), prefix + "rights")
    title = draft.text(image.get("rightsTitle"), prefix + "rightsTitle")
    reason = draft.text(image.get("rightsReason"), prefix + "rightsReason")
    if ";" in text:
        draft.find("joined-values", prefix + "rights", text)
    addresses = sorted({piece.strip() for piece in text.split(";")} - {""})
    licences, reasons = [], [nodes.statement(reason)] if reason else []
    for address in addresses:
        if url := urls.web_url(draft, address, prefix + "rights"):
            licences.append({"id": url, "type": "Type", "_label": title if title and address == text else url})
        else:
            reasons.append(nodes.statement(address))
    is_open = bool(addresses) and all(map(_OPEN.fullmatch, addresses))
    if title and not addresses and title.lower() != ALL_RIGHTS_RESERVED.lower():
        reasons.append(nodes.statement(title))
    label = (title or text) if addresses else ALL_RIGHTS_RESERVED
    return Rights(label, licences, reasons, is_open or draft.options.restricted_image_urls)


def files(draft: Draft, value: Any, field: str, rights: Rights) -> list[Json]:
    entries = draft.entries(value, field, FILE_KEYS, "identifier")
    found = {"files": [_file(draft, entry, field, rights) for entry in entries]}
    nodes.settle(found, ("files",))
    return found["files"]


def _file(draft: Draft, entry: Json, field: str, rights: Rights) -> Json:
    address = draft.text(entry.get("identifier"), field + ".identifier") if rights.show_files else ""
    node = urls.digital_object(draft, aat.DIGITAL_IMAGE, address, field + ".identifier")
    if version := draft.text(entry.get("version"), field + ".version"):
        node["_label"] = version
        node["classified_as"].append(terms.concept(draft, "version", version))
    return node


def add_representations(draft: Draft, doc: Json, value: Any) -> None:
    """The order is kept, because preferred images come first and nothing else marks them."""
    for image in draft.entries(value, "hasVersion", IMAGE_KEYS, "identifier"):
        rights = read_rights(draft, image, "hasVersion.")
        node: Json = {"type": "VisualItem", "referred_to_by": rights.as_statements()}
        if number := draft.text(image.get("id"), "hasVersion.id"):
            node["identified_by"] = [nodes.identifier(number, aat.RECORD_NUMBER)]
        sizes = files(draft, image.get("hasVersion"), "hasVersion.hasVersion", rights)
        address = draft.text(image.get("identifier"), "hasVersion.identifier")
        if address and not sizes:
            # A narrative's banner is a single file.
            sizes = [_file(draft, image, "hasVersion", rights)]
        else:
            if address and (rights.show_files or "/" not in address):
                nodes.add(node, "identified_by", {"type": "Identifier", "content": address})
            if version := draft.text(image.get("version"), "hasVersion.version"):
                node["classified_as"] = [terms.concept(draft, "version", version)]
        if sizes:
            node["digitally_shown_by"] = sizes
        nodes.add(doc, "representation", node)
