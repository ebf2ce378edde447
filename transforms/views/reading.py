"""Small questions that the views ask of a document."""

import html
import re
from collections.abc import Callable, Iterable, Iterator
from urllib.parse import unquote

from transforms.fields.coordinates import latitude_longitude
from transforms.fields.roles import UNSURE_PARTY
from transforms.gazetteer import Point, is_misplaced
from transforms.linked_art import aat
from transforms.linked_art.ids import kind_of, name_of
from transforms.model import Json
from transforms.spelling import is_placeholder

Lookup = Callable[[str], Json | None]
"""Gives another document by its id."""

_BLOCK_TAG = re.compile(r"<(?=/?(?:p|br|div|h[1-6]|li|td|th|tr|blockquote|dt|dd|hr)\b)")


def listed(node: Json, key: str) -> list[Json]:
    """A property's values, whether it holds one or a list."""
    value = node.get(key, [])
    return value if isinstance(value, list) else [value]


def labels(references: Iterable[Json]) -> list[str]:
    """Each once, and no placeholder."""
    found = dict.fromkeys(node["_label"] for node in references if "_label" in node)
    return [label for label in found if not is_placeholder(label)]


def with_todays_name(link: Json, lookup: Lookup) -> Json:
    """A link has the name that its target had when the museum last wrote the link."""
    doc = lookup(link["id"]) if "id" in link else None
    if not doc:
        return link
    made_up_name = f"{kind_of(doc['id']).capitalize()} {source_id(doc)}"
    return link if doc["_label"] == made_up_name else link | {"_label": doc["_label"]}


def source_id(doc: Json) -> str:
    """The museum's own id for a record."""
    return unquote(name_of(doc["id"]))


def ids(references: Iterable[Json]) -> list[str]:
    """Each once."""
    return list(dict.fromkeys(node["id"] for node in references if "id" in node))


def is_publication(activity: Json) -> bool:
    return aat.PUBLISHING in activity.get("classified_as", ())


def party_kind(party: Json) -> str:
    """A group is a couple or a family."""
    if party["type"] == "Person":
        return "person"
    if UNSURE_PARTY in party.get("referred_to_by", ()):
        return "unknown"
    is_organisation = aat.ORGANIZATION in party.get("classified_as", ())
    return "organisation" if is_organisation else "group"


def making_of(doc: Json) -> list[Json]:
    """The parts of its production or creation, with those that are in doubt."""
    whole = doc.get("produced_by") or doc.get("created_by") or {}
    doubted = [node["assigned"][0] for node in whole.get("attributed_by", ())]
    return [*whole.get("part", ()), *doubted]


def targets(activities: Iterable[Json], *classes: str) -> Iterator[Json]:
    """Whatever of these classes the activities or assignments name."""
    for node in activities:
        if "timespan" in node and "TimeSpan" in classes:
            yield node["timespan"]
        for key in ("carried_out_by", "took_place_at", "assigned"):
            for target in node.get(key, ()):
                if target["type"] in classes:
                    yield target


def content(nodes: Iterable[Json], kind_label: str) -> str | None:
    """The text of the first name or statement whose kind has this label."""
    for node in nodes:
        if node["classified_as"][0]["_label"] == kind_label:
            text: str = node["content"]
            return text
    return None


def date_text(span: Json) -> str | None:
    return content(span.get("identified_by", ()), aat.DISPLAY_NAME["_label"])


def day_of(span: Json, bound: str) -> str | None:
    """A TimeSpan's bound, without the time of day."""
    moment: str = span.get(bound, "")
    return moment[: len("YYYY-MM-DD")] or None


def believable_point(place: Json) -> Point | None:
    """The place's position, unless that is far from where its name says it is."""
    point = latitude_longitude(place.get("defined_by", ""))
    if point and is_misplaced(place.get("_label", ""), point):
        return None
    return point


def access_points(node: Json) -> list[str]:
    """The addresses of the web pages that carry a `subject_of` node."""
    addresses = []
    for page in node.get("digitally_carried_by", ()):
        addresses += [link["id"] for link in page.get("access_point", ())]
    return addresses


def statement_text(doc: Json, kind: Json) -> str | None:
    for statement in doc.get("referred_to_by", ()):
        if statement["classified_as"][0] == kind:
            return plain_text(statement)
    return None


def plain_text(statement: Json) -> str:
    text: str = statement["content"]
    if "format" not in statement:
        return text
    # Imported here, because a search that only reads the index should start quickly.
    import nh3

    # Without a space before each block, the words on either side would run together.
    spaced = _BLOCK_TAG.sub(" <", text)
    without_tags = html.unescape(nh3.clean(spaced, tags=set()))
    return " ".join(without_tags.split())
