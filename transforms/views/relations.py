"""What a document points to, named as the reverse link that its target should offer.

`la:` names are the Linked Art API's. `nma:` names are ours, for what it has no link for.
"""

from collections.abc import Iterable, Iterator

from transforms.model import ENTITIES, Json
from transforms.views.reading import is_publication, listed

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
    "produced_by": "la:objectProduced",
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
    **{
        party: {"classified_as": "la:agentClassifiedAsConcept"}
        for party in ("Person", "Group")
    },
    **{
        concept: {"broader": "la:conceptBroaderConcept"}
        for concept in ("Type", "Material")
    },
}


def relations(doc: Json) -> set[Relation]:
    found = {
        (name, link["id"])
        for key, name in _PROPERTIES.get(doc["type"], {}).items()
        for link in listed(doc, key)
    }
    if doc["type"] == "HumanMadeObject":
        found.update(_of_object(doc))
    elif doc["type"] == "VisualItem":
        found.update(_of_work(doc))
    return found


def _of_object(doc: Json) -> Iterator[Relation]:
    for key, verb in _OBJECT_ACTIVITIES.items():
        yield from _of_activities(verb, listed(doc, key))
    for activity in doc.get("used_for", ()):
        yield from _of_activities(
            "nma:objectPublished" if is_publication(activity) else "nma:objectUsed",
            [activity],
        )
    for assignment in doc.get("attributed_by", ()):
        yield from _roles(assignment)
        name = _OBJECT_PROPERTIES.get(assignment.get("assigned_property"))
        for target in (target for target in assignment["assigned"] if "id" in target):
            if name:
                yield name, target["id"]
            elif "assigned_property" not in assignment and (
                noun := _NOUNS.get(target["type"])
            ):
                yield f"nma:objectAssociatedWith{noun}", target["id"]


def _of_work(doc: Json) -> Iterator[Relation]:
    for key, verb in (("represents", "Represents"), ("about", "About")):
        yield from (
            (f"la:work{verb}{_NOUNS[link['type']]}", link["id"])
            for link in doc.get(key, ())
            if link["type"] in _NOUNS
        )
    yield from _agents_and_places(
        "la:workCreated", _with_parts(listed(doc, "created_by"))
    )
    yield from _agents_and_places("la:workPublished", doc.get("used_for", ()))
    for assignment in doc.get("attributed_by", ()):
        yield from (
            ("nma:workHasRoleConcept", role["id"])
            for role in assignment.get("classified_as", ())
        )


def _with_parts(activities: list[Json]) -> list[Json]:
    return [
        part for activity in activities for part in activity.get("part", [activity])
    ]


def _of_activities(verb: str, activities: list[Json]) -> Iterator[Relation]:
    yield from _agents_and_places(verb, parts := _with_parts(activities))
    for part in parts:
        yield from _roles(part)


def _agents_and_places(verb: str, activities: Iterable[Json]) -> Iterator[Relation]:
    for activity in activities:
        for key, ending in (
            ("carried_out_by", "ByAgent"),
            ("took_place_at", "AtPlace"),
        ):
            yield from ((verb + ending, link["id"]) for link in activity.get(key, ()))


def _roles(activity: Json) -> Iterator[Relation]:
    return (
        ("nma:objectHasRoleConcept", role["id"])
        for role in activity.get("classified_as", ())
    )


def authority_links(doc: Json, base_uri: str) -> tuple[list[Json], list[Json]]:
    """Its exact and its broader links to authorities. The museum's own address for a record is not one."""
    kind = doc["id"].rsplit("/", 2)[1]
    above = doc.get("broader", []) + (doc.get("part_of", []) if kind == "place" else [])
    return doc.get("equivalent", [])[kind in ENTITIES :], [
        link for link in above if not link["id"].startswith(base_uri + "region/")
    ]
