"""What a document points to, named as the reverse link that its target should offer.

`la:` names are the Linked Art API's. `nma:` names are ours, where it has no link.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from transforms.linked_art.ids import kind_of
from transforms.model import ENTITIES, Json
from transforms.rules import Link
from transforms.views.reading import is_publication, listed, making_of, targets

Relation = tuple[str, str]
"""The link's name, and the target's id."""

_NOUNS = {
    "Person": "Agent",
    "Group": "Agent",
    "Place": "Place",
    "HumanMadeObject": "Object",
}
_OBJECT_PROPERTIES = {
    "classified_as": "la:objectClassifiedAsConcept",
    "made_of": "la:objectMadeOfMaterial",
    "member_of": "la:objectMemberOfSet",
    "part_of": "la:objectPartOfObject",
    "current_location": "la:objectCurrentPlace",
    "current_owner": "la:objectOwnedByAgent",
    "current_custodian": "la:objectCuratedByAgent",
    "shows": "la:objectShowsWork",
}
_OBJECT_ACTIVITIES = {
    "encountered_by": "la:objectEncountered",
    "modified_by": "nma:objectModified",
}
_PROPERTIES = {
    "HumanMadeObject": _OBJECT_PROPERTIES,
    "VisualItem": {"classified_as": "la:workClassifiedAsConcept"},
    "Set": {
        "classified_as": "la:setClassifiedAsConcept",
        "member_of": "la:setMemberOfSet",
    },
    "Place": {"part_of": "la:placePartOfPlace"},
    "Event": {"classified_as": "la:activityClassifiedAsConcept"},
    "Person": {"classified_as": "la:agentClassifiedAsConcept"},
    "Group": {"classified_as": "la:agentClassifiedAsConcept"},
    "Type": {"broader": "la:conceptBroaderConcept"},
    "Material": {"broader": "la:conceptBroaderConcept"},
}
_WORK_SUBJECTS = {"represents": "la:workRepresents", "about": "la:workAbout"}


def relations(doc: Json) -> set[Relation]:
    found = set()
    for key, name in _PROPERTIES.get(doc["type"], {}).items():
        for link in listed(doc, key):
            found.add((name, link["id"]))
    if doc["type"] == "HumanMadeObject":
        found.update(_of_object(doc))
    elif doc["type"] == "VisualItem":
        found.update(_of_work(doc))
    return found


def _of_object(doc: Json) -> Iterator[Relation]:
    yield from _of_activities("la:objectProduced", making_of(doc))
    for key, verb in _OBJECT_ACTIVITIES.items():
        yield from _of_activities(verb, listed(doc, key))
    for activity in doc.get("used_for", ()):
        verb = "nma:objectPublished" if is_publication(activity) else "nma:objectUsed"
        yield from _of_activities(verb, [activity])
    for assignment in doc.get("attributed_by", ()):
        yield from _roles("nma:objectHasRoleConcept", assignment)
        for target in assignment["assigned"]:
            name = _assigned_link_name(assignment, target)
            if name and "id" in target:
                yield name, target["id"]


def _assigned_link_name(assignment: Json, target: Json) -> str | None:
    if "assigned_property" in assignment:
        return _OBJECT_PROPERTIES.get(assignment["assigned_property"])
    noun = _NOUNS.get(target["type"])
    return f"nma:objectAssociatedWith{noun}" if noun else None


def _of_work(doc: Json) -> Iterator[Relation]:
    for key, verb in _WORK_SUBJECTS.items():
        links = list(doc.get(key, ()))
        # One that its note doubts stands only in its assignment.
        for assignment in doc.get("attributed_by", ()):
            if assignment.get("assigned_property") == key:
                links += assignment["assigned"]
        for link in links:
            if link["type"] in _NOUNS:
                yield verb + _NOUNS[link["type"]], link["id"]
    yield from _agents_and_places("la:workCreated", making_of(doc))
    yield from _agents_and_places("la:workPublished", doc.get("used_for", ()))
    for assignment in doc.get("attributed_by", ()):
        yield from _roles("nma:workHasRoleConcept", assignment)


def _of_activities(verb: str, activities: list[Json]) -> Iterator[Relation]:
    yield from _agents_and_places(verb, activities)
    for activity in activities:
        yield from _roles("nma:objectHasRoleConcept", activity)


def _agents_and_places(verb: str, activities: Iterable[Json]) -> Iterator[Relation]:
    for target in targets(activities, "Person", "Group", "Place"):
        ending = "AtPlace" if target["type"] == "Place" else "ByAgent"
        yield verb + ending, target["id"]


def _roles(name: str, activity: Json) -> Iterator[Relation]:
    for role in activity.get("classified_as", ()):
        yield name, role["id"]


class AuthorityLinks(NamedTuple):
    exact: list[Json]
    broader: list[Json]

    def as_links(self) -> list[Link]:
        """The exact ones first."""
        exact = [_as_link(node, "exact") for node in self.exact]
        broader = [_as_link(node, "broader") for node in self.broader]
        return exact + broader


def _as_link(node: Json, match: str) -> Link:
    return Link(uri=node["id"], match=match, label=node.get("_label"))


def authority_links(doc: Json, base_uri: str) -> AuthorityLinks:
    kind = kind_of(doc["id"])
    exact = list(doc.get("equivalent", ()))
    if kind in ENTITIES:
        # A record's first equivalent is the museum's own address, not an authority's.
        exact = exact[1:]
    above = list(doc.get("broader", ()))
    if kind == "place":
        above += doc.get("part_of", ())
    our_regions = base_uri + "region/"
    broader = [link for link in above if not link["id"].startswith(our_regions)]
    return AuthorityLinks(exact=exact, broader=broader)
