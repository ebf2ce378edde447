"""What a record's page says in rows: its facts, and sections such as "Made"."""

from typing import NamedTuple

from harvester.serve.pages.mentions import Mention, mentions
from harvester.serve.request import Request
from transforms.fields.coordinates import latitude_longitude
from transforms.fields.links import HAS_MEMBER, HAS_PART
from transforms.gazetteer import is_misplaced
from transforms.linked_art import aat
from transforms.model import Json
from transforms.views.reading import is_publication, listed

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
_PARTICIPANTS = {"carried_out_by": "By", "took_place_at": "Place", "timespan": "Date"}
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


def sections(request: Request, doc: Json, lists: list[str]) -> dict[str, list[Row]]:
    """By heading. `lists` names the page's reverse links, whose members need no row."""
    work = _visual_work(request, doc)
    found = {
        heading: _activity_rows(request, activities)
        for heading, activities in _activities(doc, work).items()
    }
    assignments = _assignments_not_shown_elsewhere(doc, lists)
    with_role = [each for each in assignments if "classified_as" in each]
    without_role = [each for each in assignments if "classified_as" not in each]
    found["What it shows"] = _assignment_rows(request, work.get("attributed_by", []))
    found["Associations"] = _assignment_rows(request, with_role)
    found["Related"] = _assignment_rows(request, without_role[:_MOST_RELATED])
    return {heading: _merged(rows) for heading, rows in found.items() if rows}


def _texts(doc: Json, key: str, kind: Json) -> list[str]:
    nodes = doc.get(key, ())
    return [node["content"] for node in nodes if kind in node["classified_as"]]


def _text_row(name: str, texts: list[str]) -> Row:
    return Row(name, [Mention(text) for text in texts])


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
    return request.view.document(doc["shows"][0]["id"]) or {}


def _activities(doc: Json, work: Json) -> dict[str, list[Json]]:
    uses = doc.get("used_for", []) + work.get("used_for", [])
    publications = [activity for activity in uses if is_publication(activity)]
    # A publisher stands in the production too, and is shown only once.
    publishing_roles = []
    for activity in publications:
        publishing_roles += activity["classified_as"]
    production = doc.get("produced_by") or doc.get("created_by") or {}
    parts = production.get("part", [])
    return {
        "Made": [part for part in parts if _role(part) not in publishing_roles],
        "Published": publications,
        "Collected": doc.get("encountered_by", []),
        "Used": [activity for activity in uses if not is_publication(activity)],
        "Restored or converted": doc.get("modified_by", []),
    }


def _role(activity: Json) -> Json | None:
    return activity["classified_as"][0] if "classified_as" in activity else None


def _activity_rows(request: Request, activities: list[Json]) -> list[Row]:
    """Who, then where, then when. An activity's notes go with its last row."""
    rows: dict[str, list[Row]] = {key: [] for key in _PARTICIPANTS}
    for activity in activities:
        keys = [key for key in _PARTICIPANTS if key in activity]
        # The role names a row only if the activity has no other.
        role = activity.get("_label") if len(keys) <= 1 else None
        if not keys:
            rows["carried_out_by"].append(Row(role or "Note", [], _notes(activity)))
        for key in keys:
            values = mentions(request, listed(activity, key))
            notes = _notes(activity) if key == keys[-1] else ()
            rows[key].append(Row(role or _PARTICIPANTS[key], values, notes))
    in_order = [row for group in rows.values() for row in group]
    return [row for row in in_order if row.values or row.notes]


def _assignments_not_shown_elsewhere(doc: Json, lists: list[str]) -> list[Json]:
    elsewhere = set(_SHOWN_AS_PICTURES)
    if "la:objectMemberOfSet" in lists:
        elsewhere.add(HAS_MEMBER)
    if "la:objectPartOfObject" in lists:
        elsewhere.add(HAS_PART)
    assignments = doc.get("attributed_by", ())
    return [
        each for each in assignments if each.get("assigned_property") not in elsewhere
    ]


def _assignment_rows(request: Request, assignments: list[Json]) -> list[Row]:
    rows = []
    for assignment in assignments:
        name = assignment["identified_by"][0]["content"]
        values = [
            mention._replace(text=mention.text.removeprefix(f"{name}: "))
            for mention in mentions(request, assignment["assigned"])
        ]
        # A member's only note is the address of its page at the museum.
        is_member = assignment.get("assigned_property") == HAS_MEMBER
        if values:
            rows.append(Row(name, values, () if is_member else _notes(assignment)))
    return rows


def _notes(node: Json) -> tuple[str, ...]:
    return tuple(
        note["content"]
        for note in node.get("referred_to_by", ())
        if note["classified_as"][0] != aat.COORDINATES
    )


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
