"""What a record's page says: its facts, and the chapters of its story."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harvester.serve.mentions import Mention, mention
from harvester.serve.visit import Visit
from transforms.fields.coordinates import latitude_longitude
from transforms.fields.links import HAS_MEMBER, HAS_PART
from transforms.gazetteer import is_misplaced
from transforms.linked_art import aat
from transforms.model import Json
from transforms.views.reading import is_publication, listed

_FACTS = {
    "classified_as": "Type",
    "made_of": "Material",
    "part_of": "Part of",
    "member_of": "Belongs to",
    "current_location": "On display",
    "current_custodian": "Kept by",
    "represents": "Shows",
}
_PARTICIPANTS = {"carried_out_by": "By", "took_place_at": "Place", "timespan": "Date"}
# The page shows these as pictures.
_FILES = ("representation", "digitally_shown_by")
_MOST_ROWS = 200


class Row(NamedTuple):
    name: str
    values: list[Mention]
    notes: tuple[str, ...] = ()


def facts(visit: Visit, doc: Json) -> list[Row]:
    rows = []
    for kind, name in (
        (aat.ACCESSION_NUMBER, "Accession number"),
        (aat.ALTERNATE_NAME, "Also called"),
    ):
        rows.append(
            Row(
                name,
                [
                    Mention(each["content"])
                    for each in doc["identified_by"]
                    if kind in each["classified_as"]
                ],
            )
        )
    for key, name in _FACTS.items():
        ours = [node for node in listed(doc, key) if not node["id"].startswith(aat.URI)]
        name = {("Person", "Type"): "Gender", ("Place", "Part of"): "Within"}.get(
            (doc["type"], name), name
        )
        rows.append(Row(name, _mentions(visit, ours)))
    rows.append(Row("Date", _mentions(visit, listed(doc, "timespan"))))
    for kind, name in (
        (aat.DIMENSIONS_STATEMENT, "Size"),
        (aat.CREDIT_LINE, "Credit"),
        (aat.COORDINATES, "Position"),
    ):
        statements = (
            each["content"]
            for each in doc.get("referred_to_by", ())
            if each["classified_as"][0] == kind
        )
        rows.append(
            Row(
                name,
                [
                    Mention(piece)
                    for text in statements
                    for piece in (text.split("; ") if name == "Size" else [text])
                ],
            )
        )
    if point := latitude_longitude(doc.get("defined_by", "")):
        doubt = ("This is far from where its name puts it.",) * is_misplaced(
            doc["_label"], point
        )
        rows.append(Row("Position", [Mention(f"{point[0]}, {point[1]}")], doubt))
    return [row for row in rows if row.values]


def chapters(
    visit: Visit, doc: Json, listed_elsewhere: set[str]
) -> dict[str, list[Row]]:
    """`listed_elsewhere` names the reverse links that the page shows, whose members need no row."""
    work = next(
        (visit.view.document(link["id"]) or {} for link in doc.get("shows", ())), {}
    )
    uses = doc.get("used_for", []) + work.get("used_for", [])
    publications = list(filter(is_publication, uses))
    published = [
        role for activity in publications for role in activity["classified_as"]
    ]
    making = (doc.get("produced_by") or doc.get("created_by") or {}).get("part", [])
    activities = {
        "Made": [
            part
            for part in making
            if part.get("classified_as", [None])[0] not in published
        ],
        "Published": publications,
        "Collected": doc.get("encountered_by", []),
        "Used": [activity for activity in uses if not is_publication(activity)],
        "Restored or converted": doc.get("modified_by", []),
    }
    found = {heading: _in_order(visit, nodes) for heading, nodes in activities.items()}
    skipped = {
        *_FILES,
        *([HAS_MEMBER] if "la:objectMemberOfSet" in listed_elsewhere else ()),
    }
    skipped.update([HAS_PART] if "la:objectPartOfObject" in listed_elsewhere else ())
    assignments = [
        each
        for each in doc.get("attributed_by", ())
        if each.get("assigned_property") not in skipped
    ]
    found["What it shows"] = list(_assigned(visit, work.get("attributed_by", ())))
    found["Associations"] = list(
        _assigned(visit, (each for each in assignments if "classified_as" in each))
    )
    found["Related"] = list(
        _assigned(
            visit,
            [each for each in assignments if "classified_as" not in each][:_MOST_ROWS],
        )
    )
    return {heading: _merged(rows) for heading, rows in found.items() if rows}


def _mentions(visit: Visit, nodes: Iterable[Json]) -> list[Mention]:
    return [found for node in nodes if (found := mention(visit, node))]


def _notes(node: Json) -> tuple[str, ...]:
    notes = (
        note
        for note in node.get("referred_to_by", ())
        if note["classified_as"][0] != aat.COORDINATES
    )
    return tuple(note["content"] for note in notes)


def _in_order(visit: Visit, activities: list[Json]) -> list[Row]:
    """Who, then where, then when. An activity's notes go with its last row."""
    rows: list[tuple[int, Row]] = []
    for activity in activities:
        present = [
            (n, key, name)
            for n, (key, name) in enumerate(_PARTICIPANTS.items())
            if key in activity
        ]
        role = activity.get("_label") if len(present) < 2 else None
        for n, key, name in present or [(0, "", "Note")]:
            notes = _notes(activity) if not present or key == present[-1][1] else ()
            rows.append(
                (n, Row(role or name, _mentions(visit, listed(activity, key)), notes))
            )
    return [
        row
        for _, row in sorted(rows, key=lambda pair: pair[0])
        if row.values or row.notes
    ]


def _assigned(visit: Visit, assignments: Iterable[Json]) -> Iterator[Row]:
    for assignment in assignments:
        name = assignment["identified_by"][0]["content"]
        values = [
            each._replace(text=each.text.removeprefix(f"{name}: "))
            for each in _mentions(visit, assignment["assigned"])
        ]
        if values:
            yield Row(
                name,
                values,
                ()
                if assignment.get("assigned_property") == HAS_MEMBER
                else _notes(assignment),
            )


def _merged(rows: list[Row]) -> list[Row]:
    """Rows of one name become one, unless a note belongs to just one of them."""
    merged: dict[tuple[str, int], Row] = {}
    for n, row in enumerate(rows):
        merged.setdefault(
            (row.name, n + 1 if row.notes else 0), row._replace(values=[])
        ).values.extend(row.values)
    return list(merged.values())
