"""The reverse links that we offer, and what each is called on a page."""

from typing import NamedTuple

from harvester.indexes.reverse_links import TO_AUTHORITIES, ReverseLinks
from transforms import gazetteer
from transforms.fields.regions import name_and_label
from transforms.linked_art.ids import path_of
from transforms.model import Json

# In the order that a page shows them.
HEADINGS = {
    "la:objectProducedByAgent": "Objects made",
    "la:objectProducedAtPlace": "Objects made here",
    "la:objectEncounteredByAgent": "Objects collected",
    "la:objectEncounteredAtPlace": "Objects collected here",
    "la:objectClassifiedAsConcept": "Objects of this type",
    "la:objectMadeOfMaterial": "Objects made of this",
    "la:objectMemberOfSet": "Objects",
    "la:objectPartOfObject": "Parts",
    "la:objectCurrentPlace": "Objects on display here",
    "la:objectOwnedByAgent": "Objects owned",
    "la:objectCuratedByAgent": "Objects on loan",
    "la:objectShowsWork": "Shown by",
    **{f"la:workRepresents{noun}": "Depicted in" for noun in ("Agent", "Place")},
    **{f"la:workAbout{noun}": "The subject of" for noun in ("Agent", "Place")},
    "nma:objectUsedByAgent": "Objects used",
    "nma:objectUsedAtPlace": "Objects used here",
    "nma:objectModifiedByAgent": "Objects restored or converted",
    "nma:objectModifiedAtPlace": "Objects restored or converted here",
    **{
        f"nma:objectAssociatedWith{noun}": "Associated objects"
        for noun in ("Agent", "Place")
    },
    "nma:objectAssociatedWithObject": "Objects that name this one",
    "nma:objectHasRoleConcept": "Objects with this role in their story",
    "nma:workHasRoleConcept": "Pictures with this role in their story",
    "la:setMemberOfSet": "Narratives within it",
    "la:setClassifiedAsConcept": "Narratives of this type",
    "la:agentClassifiedAsConcept": "People",
    "la:activityClassifiedAsConcept": "Events",
    "la:placePartOfPlace": "Places within it",
    "la:conceptBroaderConcept": "Narrower terms",
}
# On a page these would repeat what it has already.
OTHERS = {
    "la:workRepresentsObject": "Images",
    "la:workClassifiedAsConcept": "Works of this type",
    "la:workCreatedByAgent": "Works created",
    "la:workCreatedAtPlace": "Works created here",
    "la:workPublishedByAgent": "Works published",
    "la:workPublishedAtPlace": "Works published here",
    "nma:objectPublishedByAgent": "Objects published",
    "nma:objectPublishedAtPlace": "Objects published here",
}
_UNIONS = {
    "la:entityMemberOfSet": ("la:objectMemberOfSet", "la:setMemberOfSet"),
    **{
        f"la:workAboutOrRepresents{noun}": (
            f"la:workAbout{noun}",
            f"la:workRepresents{noun}",
        )
        for noun in ("Agent", "Place", "Object")
    },
}
LABELS = (
    HEADINGS
    | OTHERS
    | {
        name: "Members" if "Set" in name else "Works that show it or are about it"
        for name in _UNIONS
    }
)


class Question(NamedTuple):
    """What to ask the index, for one link of one document."""

    targets: list[str]
    names: tuple[str, ...]


def question(doc: Json, name: str) -> Question:
    return Question(
        _other_names(doc) if name in TO_AUTHORITIES else [path_of(doc["id"])],
        _UNIONS.get(name, (name,)),
    )


def _other_names(doc: Json) -> list[str]:
    """Narrower terms point to a term's authority, and places to the region that has a place's title."""
    names = [path_of(doc["id"]), *(link["id"] for link in doc.get("equivalent", ()))]
    address = gazetteer.read_title(doc["_label"])
    # "Berlin, Germany" may be the city or the state.
    if (
        names[0].startswith("place/")
        and address.regions
        and (address.local or not address.around_town)
    ):
        names.append(f"region/{name_and_label(address)[0]}")
    return names


def offered(index: ReverseLinks, doc: Json) -> list[str]:
    """The links that are not empty."""
    found = index.relations_to([path_of(doc["id"])], [*HEADINGS, *OTHERS])
    if doc["type"] in ("Place", "Type", "Material"):
        found |= index.relations_to(_other_names(doc), TO_AUTHORITIES)
    return [name for name in LABELS if not found.isdisjoint(_UNIONS.get(name, (name,)))]
