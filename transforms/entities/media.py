"""A media record as a VisualItem."""

from transforms.draft import Draft
from transforms.fields import images, terms
from transforms.fields.links import LinkField, add_links
from transforms.linked_art import nodes
from transforms.model import Json

_LINKS = (
    LinkField(
        "isVersionOf", entity="object", relation="Represents", direct="represents"
    ),
)
FIELDS = frozenset(
    {"title", "additionalType", "isVersionOf", "hasVersion", *images.RIGHTS_KEYS}
)


def map_media(draft: Draft, record: Json) -> Json:
    title = draft.name(record.get("title"), "title")
    # Most images have no title, so its absence is no finding.
    doc = draft.document("VisualItem", title or f"Image {draft.source_id}")
    (rights,) = images.read_rights(draft, [record], "")
    types = terms.types(draft, record.get("additionalType"), "version")
    if types.references:
        doc["classified_as"] = types.references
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
