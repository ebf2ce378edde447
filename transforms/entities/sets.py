"""Collections and narratives as Sets.

The schema has no `member`, so members go into `attributed_by`.
"""

from transforms.draft import Draft
from transforms.fields import terms
from transforms.fields.images import add_representations
from transforms.fields.links import HAS_MEMBER, LinkField, add_links
from transforms.fields.pages import add_catalogue_record
from transforms.fields.rich_text import add_description
from transforms.linked_art import aat, nodes
from transforms.model import Json

_LINKS = (
    LinkField("isPartOf", entity="narrative", relation="Part of", direct="member_of"),
    LinkField(
        "hasPart", entity="narrative", relation="Has part", assigned_property=HAS_MEMBER
    ),
    LinkField(
        "aggregates", entity="object", relation="Member", assigned_property=HAS_MEMBER
    ),
)
COLLECTION_FIELDS = frozenset({"title"})
NARRATIVE_FIELDS = frozenset(
    {
        "title",
        "additionalType",
        "description",
        "hasVersion",
        "_meta",
        *(link.field for link in _LINKS),
    }
)


def map_collection(draft: Draft, record: Json) -> Json:
    doc = draft.document("Set", draft.name(record.get("title"), "title"))
    doc["classified_as"] = [aat.COLLECTION]
    return doc


def map_narrative(draft: Draft, record: Json) -> Json:
    doc = draft.document("Set", draft.name(record.get("title"), "title"))
    types = terms.types(draft, record.get("additionalType"), "narrative")
    if types.references:
        doc["classified_as"] = types.references
    add_description(draft, doc, record.get("description"))
    add_links(draft, doc, record, _LINKS)
    add_representations(draft, doc, record.get("hasVersion"))
    add_catalogue_record(draft, doc, record.get("_meta"))
    nodes.settle(doc, ("member_of", "attributed_by", "subject_of"))
    return doc
