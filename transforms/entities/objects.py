"""An object record as a HumanMadeObject."""

from typing import Any

from transforms.draft import Draft
from transforms.fields import activities, dates, roles, terms
from transforms.fields.dimensions import add_dimensions
from transforms.fields.events import add_events
from transforms.fields.images import add_representations
from transforms.fields.links import HAS_PART, LinkField, add_links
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
    LinkField(
        "collection", entity="collection", relation="Collection", direct="member_of"
    ),
    LinkField(
        "isAggregatedBy", entity="narrative", relation="Narrative", direct="member_of"
    ),
    LinkField(
        "isPartOf",
        entity="object",
        relation="Part of",
        direct="part_of",
        assigned_property="part_of",
    ),
    LinkField(
        "hasPart", entity="object", relation="Has part", assigned_property=HAS_PART
    ),
    LinkField("relation", entity="object", relation="Related object"),
)
_UNORDERED = (
    "member_of",
    "subject_of",
    "attributed_by",
    "encountered_by",
    "used_for",
    "modified_by",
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
    draft.modified = dates.day_of_last_edit(record)
    types = terms.types(draft, record.get("additionalType"), "type")
    doc = _identity(draft, record, types)
    _add_descriptions(draft, doc, record)
    materials = terms.materials(draft, record.get("medium"))
    if materials:
        doc["made_of"] = materials.references
        nodes.add(doc, "referred_to_by", materials.statement)
    add_dimensions(draft, doc, record.get("extent"))
    _add_history(draft, doc, record, types)
    _add_custody(draft, doc, record)
    if "location" in record:
        _add_galleries(draft, doc, record["location"])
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
        what = ", ".join(types.labels) or "Object"
        number = accession or draft.source_id
        title = f"{what} {number}"
    doc = draft.document("HumanMadeObject", title)
    if accession:
        identifier = nodes.identifier(accession, aat.ACCESSION_NUMBER)
        doc["identified_by"].insert(1, identifier)
    doc["classified_as"] = [*types.references, aat.COLLECTION_ITEM]
    return doc


def _add_descriptions(draft: Draft, doc: Json, record: Json) -> None:
    for field, kind in _STATEMENTS.items():
        if field not in record:
            continue
        text = draft.text(record[field], field)
        if not text:
            continue
        statement = nodes.statement(text, kind)
        if kind is aat.SIGNIFICANCE:
            # By the museum's field reference, it describes the object's collection.
            statement = nodes.titled(statement, "Significance of the collection")
            statement["classified_as"].append(aat.SIGNIFICANCE_ASSESSMENT)
        nodes.add(doc, "referred_to_by", statement)
    text = draft.text(record.get("educationalSignificance"), "educationalSignificance")
    if text:
        kind = terms.concept(draft, "statement", "Educational significance")
        nodes.add(doc, "referred_to_by", nodes.statement(text, kind))


def _add_history(draft: Draft, doc: Json, record: Json, types: terms.Types) -> None:
    by_placement = roles.involvements(draft, record)
    making = activities.making(by_placement)
    if making:
        doc["produced_by"] = activities.composite("Production", making)
    if "encounter" in by_placement:
        encounters = by_placement["encounter"]
        doc["encountered_by"] = activities.occasions("Encounter", encounters)
    for entry in by_placement.get("use", ()):
        nodes.add(doc, "used_for", entry.as_activity("Activity"))
    for entry in by_placement.get("modification", ()):
        nodes.add(doc, "modified_by", entry.as_activity("Modification"))

    work = add_visual_work(draft, doc, types, by_placement)
    # A publication belongs to the visual work, if there is one.
    published = work or doc
    uses = published.get("used_for", []) + activities.publications(by_placement)
    if uses:
        published["used_for"] = nodes.settled(uses)

    for entry in activities.associations(by_placement, making):
        nodes.add(doc, "attributed_by", entry.as_assignment())
    if "event" in by_placement:
        add_events(draft, doc, by_placement["event"])


def _add_custody(draft: Draft, doc: Json, record: Json) -> None:
    source = draft.text(record.get("source"), "source")
    if not source:
        doc["current_owner"] = [terms.museum(draft)]
        return
    nodes.add(doc, "referred_to_by", nodes.statement(source, aat.PROVENANCE_STATEMENT))
    if "inward loan" in source.lower():
        doc["current_custodian"] = [terms.museum(draft)]
    else:
        draft.find("unknown-value", "source", source)


def _add_galleries(draft: Draft, doc: Json, value: Any) -> None:
    """`current_location` holds one gallery, so any others go into `attributed_by`."""
    for label in sorted(draft.terms(value, "location")):
        gallery = terms.gallery(draft, label)
        if "current_location" in doc:
            other = nodes.assignment("Current location", gallery, "current_location")
            nodes.add(doc, "attributed_by", other)
        else:
            doc["current_location"] = gallery
