"""What a record's page says in rows: its facts, and sections such as "Made"."""

from typing import NamedTuple

from harvester.indexes.links import LinkIndex
from harvester.serve.pages.mentions import Mention, mentions, name_with_no_record
from harvester.serve.request import Request
from transforms.fields.coordinates import latitude_longitude
from transforms.fields.links import HAS_MEMBER, HAS_PART
from transforms.fields.roles import is_qualifier
from transforms.gazetteer import is_misplaced
from transforms.linked_art import aat
from transforms.linked_art.nodes import is_unlinked_name
from transforms.model import Json
from transforms.views.claims import claims, role_name
from transforms.views.reading import is_publication, listed, making_of, targets

_FACT_NAMES = {
    "classified_as": "Type",
    "made_of": "Material",
    "part_of": "Part of",
    "member_of": "Belongs to",
    "current_location": "On display",
    "current_custodian": "Kept by",
    "represents": "Shows",
}
_FACT_NAMES_BY_CLASS = {
    "Person": {"classified_as": "Gender"},
    "Place": {"part_of": "Within"},
}
# In the order that a section shows them.
_PARTICIPANTS = {"Person": "By", "Group": "By", "Place": "Place", "TimeSpan": "Date"}
_SHOWN_AS_PICTURES = ("representation", "digitally_shown_by")
_MOST_RELATED = 200
_FAR_FROM_ITS_NAME = "This is far from where its name puts it."


class Row(NamedTuple):
    name: str
    values: list[Mention]
    notes: tuple[str, ...] = ()


def facts(request: Request, doc: Json) -> list[Row]:
    rows = [
        _text_row(
            "Accession number", _texts(doc, "identified_by", aat.ACCESSION_NUMBER)
        ),
        _text_row("Also called", _texts(doc, "identified_by", aat.ALTERNATE_NAME)),
    ]
    if doc["type"] == "Person":
        rows += _parts_of_name(doc)
    names = _FACT_NAMES | _FACT_NAMES_BY_CLASS.get(doc["type"], {})
    for key, name in names.items():
        ours = [node for node in listed(doc, key) if not node["id"].startswith(aat.URI)]
        rows.append(Row(name, mentions(request, ours)))
    rows.append(Row("Date", mentions(request, listed(doc, "timespan"))))
    sizes = []
    for statement in _texts(doc, "referred_to_by", aat.DIMENSIONS_STATEMENT):
        sizes += statement.split("; ")
    rows.append(_text_row("Size", sizes))
    rows.append(_text_row("Credit", _texts(doc, "referred_to_by", aat.CREDIT_LINE)))
    rows.append(_position_row(doc))
    return [row for row in rows if row.values]


def sections(request: Request, doc: Json) -> dict[str, list[Row]]:
    """By heading."""
    work = _visual_work(request, doc)
    found = {
        heading: _activity_rows(request, activities)
        for heading, activities in _activities(doc, work).items()
    }
    assignments = [
        each
        for each in doc.get("attributed_by", ())
        if not _is_elsewhere(request, each)
    ]
    with_role = [each for each in assignments if "classified_as" in each]
    without_role = [each for each in assignments if "classified_as" not in each]
    found["What it shows"] = _assignment_rows(request, work.get("attributed_by", []))
    found["Associations"] = _assignment_rows(request, with_role)
    found["Related"] = _assignment_rows(request, without_role[:_MOST_RELATED])
    if len(without_role) > _MOST_RELATED:
        rest = len(without_role) - _MOST_RELATED
        note = f"{rest:,} more are in this record\u2019s Linked Art."
        found["Related"].append(Row("Not shown", [], notes=(note,)))
    return {heading: _merged(rows) for heading, rows in found.items() if rows}


def _texts(doc: Json, key: str, kind: Json) -> list[str]:
    nodes = doc.get(key, ())
    return [node["content"] for node in nodes if kind in node["classified_as"]]


def _text_row(name: str, texts: list[str]) -> Row:
    return Row(name, [Mention(text) for text in texts])


def _parts_of_name(doc: Json) -> list[Row]:
    """Those that the name itself does not show."""
    return [
        _text_row(part["classified_as"][0]["_label"], [part["content"]])
        for part in doc["identified_by"][0].get("part", ())
        if part["content"] not in doc["_label"]
    ]


def _position_row(doc: Json) -> Row:
    point = latitude_longitude(doc.get("defined_by", ""))
    if not point:
        # What the museum gave, if anything, is no position on Earth.
        return _text_row("Position", _texts(doc, "referred_to_by", aat.COORDINATES))
    latitude, longitude = point
    values = [Mention(f"{latitude}, {longitude}")]
    if is_misplaced(doc["_label"], point):
        return Row("Position", values, notes=(_FAR_FROM_ITS_NAME,))
    return Row("Position", values)


def _visual_work(request: Request, doc: Json) -> Json:
    """Empty if it shows none."""
    if "shows" not in doc:
        return {}
    return request.linked(doc["shows"][0]["id"]) or {}


def _activities(doc: Json, work: Json) -> dict[str, list[Json]]:
    uses = doc.get("used_for", []) + work.get("used_for", [])
    publications = [activity for activity in uses if is_publication(activity)]
    # A publisher stands in the production too, and is shown only once.
    publishing_roles = []
    for activity in publications:
        publishing_roles += activity["classified_as"]
    production = doc.get("produced_by") or doc.get("created_by") or {}
    sure = production.get("part", ())
    published = [part for part in sure if _role(part) in publishing_roles]
    return {
        "Made": [part for part in making_of(doc) if part not in published],
        "Published": publications,
        "Collected": doc.get("encountered_by", []),
        "Used": [activity for activity in uses if not is_publication(activity)],
        "Restored or converted": doc.get("modified_by", []),
    }


def _role(activity: Json) -> Json | None:
    return activity["classified_as"][0] if "classified_as" in activity else None


def _activity_rows(request: Request, activities: list[Json]) -> list[Row]:
    """Who, then where, then when. Each note goes with what it is about."""
    rows: dict[str, list[Row]] = {name: [] for name in _PARTICIPANTS.values()}
    for activity in activities:
        its_claims = list(claims(activity))
        for role, target, notes in its_claims:
            participant = _PARTICIPANTS[target["type"]] if target else "By"
            # The name of a joined activity is no one entry's role.
            if len(its_claims) > 1 and role == role_name(activity) and target:
                role = participant
            if target:
                values = mentions(request, [target])
                row = Row(role or participant, values, tuple(notes))
            else:
                row = _row_with_no_link(request, activity, role or "Note", notes)
            rows[participant].append(row)
    in_order = [row for group in rows.values() for row in group]
    return [row for row in in_order if row.values or row.notes]


def _row_with_no_link(
    request: Request, activity: Json, name: str, texts: list[str]
) -> Row:
    """Of the entry's texts, any that is a name is its value. The rest are notes."""
    statements = activity.get("referred_to_by", ())
    names = {each["content"] for each in statements if is_unlinked_name(each)}
    values = [name_with_no_record(request, text) for text in texts if text in names]
    return Row(name, values, tuple(text for text in texts if text not in names))


def _is_elsewhere(request: Request, assignment: Json) -> bool:
    """Whether the page shows it as a picture, or as a card in a list."""
    assigned_property = assignment.get("assigned_property")
    if assigned_property in (HAS_MEMBER, HAS_PART) and request.index(LinkIndex):
        return request.view.has(assignment["assigned"][0].get("id", ""))
    return assigned_property in _SHOWN_AS_PICTURES


def _assignment_rows(request: Request, assignments: list[Json]) -> list[Row]:
    rows = []
    for assignment in assignments:
        values = mentions(request, assignment["assigned"])
        if values:
            name = assignment["identified_by"][0]["content"]
            rows.append(Row(name, values, _notes(request, assignment)))
    return rows


def _notes(request: Request, assignment: Json) -> tuple[str, ...]:
    if assignment.get("assigned_property") == HAS_MEMBER:
        # A member's only note is the address of its page at the museum.
        return ()
    notes = list(assignment.get("referred_to_by", ()))
    for link in targets([assignment], "Event"):
        event = request.linked(link["id"]) or {}
        notes += event.get("referred_to_by", ())
    return tuple(note["content"] for note in notes if is_qualifier(note))


def _merged(rows: list[Row]) -> list[Row]:
    """Rows of one name become one, but a row with a note stays apart."""
    merged: list[Row] = []
    by_name: dict[str, Row] = {}
    for row in rows:
        if row.notes:
            merged.append(row)
        elif row.name in by_name:
            by_name[row.name].values.extend(row.values)
        else:
            by_name[row.name] = row
            merged.append(row)
    return merged
