"""A media record as a VisualItem."""

from transforms.draft import Draft
from transforms.fields import images, terms
from transforms.fields.links import Link, add_links
from transforms.linked_art import nodes
from transforms.model import Json

_LINKS = (Link("isVersionOf", "object", "Represents", direct="represents"),)
FIELDS = frozenset(
    {"title", "additionalType", "isVersionOf", "hasVersion", *images.RIGHTS_KEYS}
)


def map_media(draft: Draft, record: Json) -> Json:
    # Most images have no title, so its absence is no finding.
    doc = draft.document(
        "VisualItem",
        draft.name(record.get("title"), "title") or f"Image {draft.source_id}",
    )
    rights = images.read_rights(draft, record, "")
    if types := terms.types(draft, record.get("additionalType"), "version").references:
        doc["classified_as"] = types
    doc["subject_to"] = [rights.as_right(draft)]
    add_links(draft, doc, record, _LINKS)
    for file in images.files(draft, record.get("hasVersion"), "hasVersion", rights):
        # The schema for a VisualItem document has no `digitally_shown_by` of its own.
        link = {
            "type": "AttributeAssignment",
            "assigned_property": "digitally_shown_by",
            "assigned": [file],
        }
        nodes.add(doc, "attributed_by", link)
    nodes.settle(doc, ("represents",))
    return doc
