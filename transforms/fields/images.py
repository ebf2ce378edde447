"""Images, their files and their rights.

No `rights` means all rights reserved. Unless every right of an image is open, its file
URLs are left out. Each file repeats its image's rights, unless that would make a
huge document.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

from transforms.draft import Draft, joined_ids
from transforms.fields import terms, urls
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import record_id
from transforms.model import Json
from transforms.remembering import remembered

ALL_RIGHTS_RESERVED = "All rights reserved"
RIGHTS_KEYS = frozenset({"rights", "rightsTitle", "rightsReason"})
FILE_KEYS = frozenset({"type", "version", "identifier"})
IMAGE_KEYS = FILE_KEYS | RIGHTS_KEYS | {"id", "hasVersion"}
_USUAL_FILES = 3
_MOST_REPEATED_BYTES = 32 << 20
_OPEN = re.compile(
    r"https?://creativecommons\.org/"
    r"(publicdomain/(mark|zero)|licenses/by(-nc)?(-sa)?)/\S*"
)


@dataclass(frozen=True)
class Rights:
    label: str
    licences: list[Json]
    reasons: list[Json]
    statement: Json
    show_files: bool
    repeat_on_files: bool = True

    def as_right(self, draft: Draft) -> Json:
        node = nodes.titled({"type": "Right", "_label": self.label}, self.label)
        if self.licences:
            node["classified_as"] = self.licences
        else:
            # The term is our own: "In Copyright" would say more than the museum does.
            node["classified_as"] = [terms.concept(draft, "right", self.label)]
        if self.reasons:
            node["referred_to_by"] = self.reasons
        return node


def is_open(licences: list[str]) -> bool:
    return bool(licences) and all(map(_OPEN.fullmatch, licences))


def read_rights(draft: Draft, images: list[Json], prefix: str) -> list[Rights]:
    """The rights of each of a record's images."""
    all_rights = []
    repeated_bytes = 0
    for image in images:
        rights = _rights(
            draft,
            prefix,
            image.get("rights"),
            image.get("rightsTitle"),
            image.get("rightsReason"),
        )
        all_rights.append(rights)
        sizes = image.get("hasVersion")
        if isinstance(sizes, list) and len(sizes) > _USUAL_FILES:
            repeated_bytes += len(sizes) * len(nodes.canonical(rights.statement))
    if repeated_bytes > _MOST_REPEATED_BYTES:
        return [replace(rights, repeat_on_files=False) for rights in all_rights]
    return all_rights


@remembered
def _rights(
    draft: Draft, prefix: str, given_rights: Any, given_title: Any, given_reason: Any
) -> Rights:
    field = prefix + "rights"
    text = draft.text(given_rights, field)
    title = draft.text(given_title, prefix + "rightsTitle")
    reason = draft.text(given_reason, prefix + "rightsReason")
    if ";" in text:
        draft.find("joined-values", field, text)
    pieces = {piece.strip() for piece in text.split(";")}
    addresses = sorted(pieces - {""})

    licences = []
    reasons = [nodes.statement(reason)] if reason else []
    for address in addresses:
        url = urls.web_url(draft, address, field)
        if not url:
            reasons.append(nodes.statement(address))
            continue
        # With several licences, nothing says which one the title names.
        is_titled = title and address == text
        licence_label = title if is_titled else url
        licences.append({"id": url, "type": "Type", "_label": licence_label})

    if addresses:
        label = title or text
    else:
        label = ALL_RIGHTS_RESERVED
        if title and title.lower() != label.lower():
            reasons.append(nodes.statement(title))
    statement = nodes.statement(label, aat.RIGHTS_STATEMENT)
    statement["classified_as"].extend(licences)
    return Rights(
        label=label,
        licences=licences,
        reasons=reasons,
        statement=statement,
        show_files=is_open(addresses) or draft.options.restricted_image_urls,
    )


def files(draft: Draft, value: Any, field: str, rights: Rights) -> list[Json]:
    entries = draft.entries(value, field, FILE_KEYS, "identifier")
    return _settled_files([_file(draft, entry, field, rights) for entry in entries])


def _settled_files(files: list[Json]) -> list[Json]:
    """What `nodes.settled` gives, but quicker if each file has a version of its own.

    The JSON of two such files first differs at the id of the version.
    """
    by_version = {}
    for file in files:
        if "_label" in file:
            _, version = file["classified_as"]
            by_version[version["id"]] = file
    if len(by_version) < len(files):
        return nodes.settled(files)
    return [by_version[uri] for uri in sorted(by_version)]


def _file(draft: Draft, entry: Json, field: str, rights: Rights) -> Json:
    address_field = field + ".identifier"
    address = ""
    if rights.show_files:
        address = draft.text(entry.get("identifier"), address_field)
    node = urls.digital_object(draft, aat.DIGITAL_IMAGE, address, address_field)
    version = draft.text(entry.get("version"), field + ".version")
    if version:
        node["_label"] = version
        node["classified_as"].append(terms.concept(draft, "version", version))
    if rights.repeat_on_files:
        node["referred_to_by"] = [rights.statement, *node.get("referred_to_by", ())]
    return node


def add_representations(draft: Draft, doc: Json, value: Any) -> None:
    """The preferred image comes first, and nothing else marks it.

    The rest are sorted, because the museum's order of them shifts.
    """
    entries = draft.entries(value, "hasVersion", IMAGE_KEYS, "identifier")
    if not entries:
        return
    all_rights = read_rights(draft, entries, "hasVersion.")
    preferred, *rest = [
        _image(draft, doc, entry, rights)
        for entry, rights in zip(entries, all_rights, strict=True)
    ]
    others = [image for image in nodes.settled(rest) if image != preferred]
    doc["representation"] = [preferred, *others]


def _image(draft: Draft, doc: Json, image: Json, rights: Rights) -> Json:
    node: Json = {"type": "VisualItem"}
    media_id = draft.text(image.get("id"), "hasVersion.id")
    if media_id:
        node["identified_by"] = [nodes.identifier(media_id, aat.RECORD_NUMBER)]
        _link_to_media(draft, doc, media_id)
    node["referred_to_by"] = [rights.statement, *rights.reasons]

    sizes = files(draft, image.get("hasVersion"), "hasVersion.hasVersion", rights)
    address = draft.text(image.get("identifier"), "hasVersion.identifier")
    names_its_record = bool(media_id) and address.endswith(f"/media/{media_id}#")
    if address and not sizes and not names_its_record:
        # A narrative's banner is a single file.
        node["digitally_shown_by"] = [_file(draft, image, "hasVersion", rights)]
        return node

    may_be_a_file = "/" in address and not names_its_record
    is_withheld = may_be_a_file and not rights.show_files
    if address and not is_withheld:
        nodes.add(node, "identified_by", {"type": "Identifier", "content": address})
    version = draft.text(image.get("version"), "hasVersion.version")
    if version:
        node["classified_as"] = [terms.concept(draft, "version", version)]
    # The Linked Art API requires a file, even if nothing is known of it.
    node["digitally_shown_by"] = sizes or [_file(draft, {}, "hasVersion", rights)]
    return node


def _link_to_media(draft: Draft, doc: Json, media_id: str) -> None:
    """A `representation` may have no id, and a media record may not name its object."""
    if draft.entity == "object" and record_id(media_id) and not joined_ids(media_id):
        media = {"id": draft.uri("media", media_id), "type": "VisualItem"}
        link = nodes.assignment("Image", media, "representation")
        nodes.add(doc, "attributed_by", link)
