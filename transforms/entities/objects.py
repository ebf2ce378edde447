"""An object record as a HumanMadeObject."""

from transforms.draft import Draft
from transforms.fields import activities, roles, terms
from transforms.fields.dimensions import add_dimensions
from transforms.fields.events import add_events
from transforms.fields.images import add_representations
from transforms.fields.links import HAS_PART, Link, add_links
from transforms.fields.pages import add_catalogue_record, add_web_links
from transforms.fields.visual_works import add_visual_work
from transforms.linked_art import aat, nodes
from transforms.model import Json

_STATEMENTS = {
    "description": aat.DESCRIPTION,
    "physicalDescription": aat.PHYSICAL_DESCRIPTION,
    "significanceStatement": aat.SIGNIFICANCE,
    "acknowledgement": aat.CREDIT_LINE,
}
_LINKS = (
    Link("collection", "collection", "Collection", direct="member_of"),
    Link("isAggregatedBy", "narrative", "Narrative", direct="member_of"),
    Link(
        "isPartOf", "object", "Part of", direct="part_of", assigned_property="part_of"
    ),
    Link("hasPart", "object", "Has part", assigned_property=HAS_PART),
    Link("relation", "object", "Related object"),
)
_ACTIVITIES = {
    "use": ("used_for", "Activity"),
    "modification": ("modified_by", "Modification"),
}
_UNORDERED = (
    "member_of",
    "subject_of",
    "attributed_by",
    "encountered_by",
    *(key for key, _ in _ACTIVITIES.values()),
)
FIELDS = frozenset(
    {
        "title",
        "identifier",
        "additionalType",
        "medium",
        "extent",
        "educationalSignificance",
        "source",
    }
    | {
        "location",
        "seeAlso",
        "hasVersion",
        "_meta",
        *_STATEMENTS,
        *roles.KEYS,
        *(link.field for link in _LINKS),
    }
)


def map_object(draft: Draft, record: Json) -> Json:
    types = terms.types(draft, record.get("additionalType"), "type")
    doc = _identity(draft, record, types)
    _add_descriptions(draft, doc, record)
    if materials := terms.materials(draft, record.get("medium")):
        doc["made_of"], statement = materials
        nodes.add(doc, "referred_to_by", statement)
    add_dimensions(draft, doc, record.get("extent"))
    _add_history(draft, doc, record, types)
    _add_custody(draft, doc, record)
    add_links(draft, doc, record, _LINKS)
    if "hasVersion" in record:
        add_representations(draft, doc, record["hasVersion"])
    add_catalogue_record(draft, doc, record.get("_meta"))
    if "seeAlso" in record:
        add_web_links(draft, doc, record["seeAlso"])
    nodes.settle(doc, _UNORDERED)
    return doc


def _identity(draft: Draft, record: Json, types: terms.Types) -> Json:
    title = draft.name(record.get("title"), "title")
    accession = draft.text(record.get("identifier"), "identifier")
    if not title and (types.labels or accession):
        draft.find("missing-name", "title")
        title = f"{', '.join(types.labels) or 'Object'} {accession or draft.source_id}"
    doc = draft.document("HumanMadeObject", title)
    if accession:
        doc["identified_by"].insert(
            1, nodes.identifier(accession, aat.ACCESSION_NUMBER)
        )
    doc["classified_as"] = [*types.references, aat.COLLECTION_ITEM]
    return doc


def _add_descriptions(draft: Draft, doc: Json, record: Json) -> None:
    for field, kind in _STATEMENTS.items():
        if field in record and (text := draft.text(record[field], field)):
            statement = nodes.statement(text, kind)
            if kind is aat.SIGNIFICANCE:
                # The museum's field reference says that it describes the object's collection.
                statement = nodes.titled(statement, "Significance of the collection")
                statement["classified_as"].append(aat.SIGNIFICANCE_ASSESSMENT)
            nodes.add(doc, "referred_to_by", statement)
    if text := draft.text(
        record.get("educationalSignificance"), "educationalSignificance"
    ):
        kind = terms.concept(draft, "statement", "Educational significance")
        nodes.add(doc, "referred_to_by", nodes.statement(text, kind))


def _add_history(draft: Draft, doc: Json, record: Json, types: terms.Types) -> None:
    placed = roles.involvements(draft, record)
    if making := activities.making(placed):
        doc["produced_by"] = activities.composite("Production", making)
    if "encounter" in placed:
        doc["encountered_by"] = activities.occasions("Encounter", placed["encounter"])
    for placement, (key, of_class) in _ACTIVITIES.items():
        if placement in placed:
            doc[key] = [entry.as_activity(of_class) for entry in placed[placement]]
    published = add_visual_work(draft, doc, types, placed) or doc
    if uses := published.get("used_for", []) + activities.publications(placed):
        published["used_for"] = nodes.settled(uses)
    for entry in placed.get("association", ()):
        nodes.add(doc, "attributed_by", entry.as_assignment())
    if "event" in placed:
        add_events(draft, doc, placed["event"])


def _add_custody(draft: Draft, doc: Json, record: Json) -> None:
    source = draft.text(record.get("source"), "source")
    if source:
        nodes.add(
            doc, "referred_to_by", nodes.statement(source, aat.PROVENANCE_STATEMENT)
        )
    if not source:
        doc["current_owner"] = [terms.museum(draft)]
    elif "inward loan" in source.lower():
        doc["current_custodian"] = [terms.museum(draft)]
    else:
        draft.find("unknown-value", "source", source)
    for label in (
        sorted(draft.terms(record["location"], "location"))
        if "location" in record
        else ()
    ):
        gallery = terms.gallery(draft, label)
        if doc.setdefault("current_location", gallery) is not gallery:
            nodes.add(
                doc,
                "attributed_by",
                nodes.assignment("Current location", gallery, "current_location"),
            )
