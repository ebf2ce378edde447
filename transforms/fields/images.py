"""Images, their files and their rights.

No `rights` means all rights reserved. Unless every right of an image is open, its file URLs are left out.
"""

import re
from dataclasses import dataclass
from typing import Any

from transforms.draft import Draft, joined_ids
from transforms.fields import terms, urls
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import record_id
from transforms.model import Json, RecordRejected
from transforms.remembering import remembered

ALL_RIGHTS_RESERVED = "All rights reserved"
RIGHTS_KEYS = frozenset({"rights", "rightsTitle", "rightsReason"})
FILE_KEYS = frozenset({"type", "version", "identifier"})
IMAGE_KEYS = FILE_KEYS | RIGHTS_KEYS | {"id", "hasVersion"}
_USUAL_FILES, _MOST_REPEATED_BYTES = 3, 1 << 20
_OPEN = re.compile(
    r"https?://creativecommons\.org/(publicdomain/(mark|zero)|licenses/by(-nc)?(-sa)?)/\S*"
)


@dataclass(frozen=True)
class Rights:
    label: str
    licences: list[Json]
    reasons: list[Json]
    statement: Json
    show_files: bool

    def as_right(self, draft: Draft) -> Json:
        # With no licence to point to, the term is our own: "In Copyright" would say more than the museum does.
        kinds = self.licences or [terms.concept(draft, "right", self.label)]
        node = nodes.titled({"type": "Right", "_label": self.label}, self.label) | {
            "classified_as": kinds
        }
        return {**node, "referred_to_by": self.reasons} if self.reasons else node


def is_open(licences: list[str]) -> bool:
    return bool(licences) and all(map(_OPEN.fullmatch, licences))


def read_rights(draft: Draft, image: Json, prefix: str) -> Rights:
    return _rights(
        draft,
        prefix,
        image.get("rights"),
        image.get("rightsTitle"),
        image.get("rightsReason"),
    )


@remembered
def _rights(draft: Draft, prefix: str, *values: Any) -> Rights:
    fields = (prefix + "rights", prefix + "rightsTitle", prefix + "rightsReason")
    text, title, reason = map(draft.text, values, fields)
    if ";" in text:
        draft.find("joined-values", prefix + "rights", text)
    addresses = sorted({piece.strip() for piece in text.split(";")} - {""})
    licences, reasons = [], [nodes.statement(reason)] if reason else []
    for address in addresses:
        if url := urls.web_url(draft, address, prefix + "rights"):
            licences.append(
                {
                    "id": url,
                    "type": "Type",
                    "_label": title if title and address == text else url,
                }
            )
        else:
            reasons.append(nodes.statement(address))
    if title and not addresses and title.lower() != ALL_RIGHTS_RESERVED.lower():
        reasons.append(nodes.statement(title))
    label = (title or text) if addresses else ALL_RIGHTS_RESERVED
    statement = {
        **nodes.statement(label),
        "classified_as": [aat.RIGHTS_STATEMENT, *licences],
    }
    return Rights(
        label,
        licences,
        reasons,
        statement,
        is_open(addresses) or draft.options.restricted_image_urls,
    )


def files(draft: Draft, value: Any, field: str, rights: Rights) -> list[Json]:
    entries = draft.entries(value, field, FILE_KEYS, "identifier")
    if (
        len(entries) > _USUAL_FILES
        and len(entries) * len(nodes.canonical(rights.statement)) > _MOST_REPEATED_BYTES
    ):
        raise RecordRejected(
            "an image's rights, repeated on each of its files, are over the limit of 1 MiB"
        )
    found = [_file(draft, entry, field, rights) for entry in entries]
    # Files of different versions first differ there, so that is a quick way to the settled order.
    by_version = {
        file["classified_as"][1]["id"]: file for file in found if "_label" in file
    }
    return (
        [by_version[uri] for uri in sorted(by_version)]
        if len(by_version) == len(found)
        else nodes.settled(found)
    )


def _file(draft: Draft, entry: Json, field: str, rights: Rights) -> Json:
    address = (
        draft.text(entry.get("identifier"), field + ".identifier")
        if rights.show_files
        else ""
    )
    node = urls.digital_object(draft, aat.DIGITAL_IMAGE, address, field + ".identifier")
    if version := draft.text(entry.get("version"), field + ".version"):
        node["_label"] = version
        node["classified_as"].append(terms.concept(draft, "version", version))
    node["referred_to_by"] = [rights.statement, *node.get("referred_to_by", ())]
    return node


def add_representations(draft: Draft, doc: Json, value: Any) -> None:
    """The preferred image comes first, and nothing else marks it. The museum's order of the rest shifts."""
    if images := [
        _image(draft, doc, each)
        for each in draft.entries(value, "hasVersion", IMAGE_KEYS, "identifier")
    ]:
        preferred, *rest = images
        doc["representation"] = [
            preferred,
            *(image for image in nodes.settled(rest) if image != preferred),
        ]


def _image(draft: Draft, doc: Json, image: Json) -> Json:
    rights = read_rights(draft, image, "hasVersion.")
    node: Json = {"type": "VisualItem"}
    if number := draft.text(image.get("id"), "hasVersion.id"):
        node["identified_by"] = [nodes.identifier(number, aat.RECORD_NUMBER)]
    node["referred_to_by"] = [rights.statement, *rights.reasons]
    if draft.entity == "object" and record_id(number) and not joined_ids(number):
        # The schema allows a `representation` no id, and the media record may not name its object.
        media = {"id": draft.uri("media", number), "type": "VisualItem"}
        nodes.add(
            doc, "attributed_by", nodes.assignment("Image", media, "representation")
        )
    sizes = files(draft, image.get("hasVersion"), "hasVersion.hasVersion", rights)
    address = draft.text(image.get("identifier"), "hasVersion.identifier")
    names_its_record = bool(number) and address.endswith(f"/media/{number}#")
    if address and not sizes and not names_its_record:
        # A narrative's banner is a single file.
        sizes = [_file(draft, image, "hasVersion", rights)]
    else:
        if address and (rights.show_files or names_its_record or "/" not in address):
            nodes.add(node, "identified_by", {"type": "Identifier", "content": address})
        if version := draft.text(image.get("version"), "hasVersion.version"):
            node["classified_as"] = [terms.concept(draft, "version", version)]
    # The Linked Art API requires a file, even if nothing is known of it.
    node["digitally_shown_by"] = sizes or [_file(draft, {}, "hasVersion", rights)]
    return node
