"""The reverse links that we offer: what each is called, and what it lists."""

from collections.abc import Callable
from typing import NamedTuple

from harvester.indexes.links import TO_AUTHORITIES, LinkIndex
from harvester.serve.paging import Paging
from harvester.serve.request import Request, RequestError
from transforms import gazetteer
from transforms.fields.regions import name_and_label
from transforms.linked_art.ids import kind_of, path_of
from transforms.model import Json

# Past any list that the collection can fill.
MOST_ITEMS = 2_400_000
PLACES_WITHIN = "la:placePartOfPlace"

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
    "la:workRepresentsAgent": "Depicted in",
    "la:workRepresentsPlace": "Depicted in",
    "la:workAboutAgent": "The subject of",
    "la:workAboutPlace": "The subject of",
    "nma:objectUsedByAgent": "Objects used",
    "nma:objectUsedAtPlace": "Objects used here",
    "nma:objectModifiedByAgent": "Objects restored or converted",
    "nma:objectModifiedAtPlace": "Objects restored or converted here",
    "nma:objectAssociatedWithAgent": "Associated objects",
    "nma:objectAssociatedWithPlace": "Associated objects",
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
_NOT_ON_PAGES = {
    "la:workRepresentsObject": "Images",
    "la:workClassifiedAsConcept": "Works of this type",
    "la:workCreatedByAgent": "Works created",
    "la:workCreatedAtPlace": "Works created here",
    "la:workPublishedByAgent": "Works published",
    "la:workPublishedAtPlace": "Works published here",
    "nma:objectPublishedByAgent": "Objects published",
    "nma:objectPublishedAtPlace": "Objects published here",
}
# Each of these joins the lists of two others.
_UNIONS = {
    "la:entityMemberOfSet": ("la:objectMemberOfSet", "la:setMemberOfSet"),
    "la:workAboutOrRepresentsAgent": ("la:workAboutAgent", "la:workRepresentsAgent"),
    "la:workAboutOrRepresentsPlace": ("la:workAboutPlace", "la:workRepresentsPlace"),
    "la:workAboutOrRepresentsObject": ("la:workAboutObject", "la:workRepresentsObject"),
}
LABELS = {
    **HEADINGS,
    **_NOT_ON_PAGES,
    "la:entityMemberOfSet": "Members",
    "la:workAboutOrRepresentsAgent": "Works that show it or are about it",
    "la:workAboutOrRepresentsPlace": "Works that show it or are about it",
    "la:workAboutOrRepresentsObject": "Works that show it or are about it",
}


class Sources(NamedTuple):
    """Part of the list of documents that point to one."""

    paths: list[str]
    total: int


ListSources = Callable[[Request, Json, str, int, int], Sources]
"""`sources`, or a function like it."""


class ListPage(NamedTuple):
    target: Json
    heading: str
    paging: Paging
    paths: list[str]


def offered(request: Request, doc: Json) -> list[str]:
    """The links that are not empty. There are none while the index is being built."""
    index = request.index(LinkIndex)
    if not index:
        return []
    found = index.relations_to([path_of(doc["id"])], [*HEADINGS, *_NOT_ON_PAGES])
    if doc["type"] in ("Place", "Type", "Material"):
        found |= index.relations_to(_all_names(doc), TO_AUTHORITIES)
    return [name for name in LABELS if found.intersection(_relations_in(name))]


def list_path(doc: Json, name: str) -> str:
    return f"links/{_without_prefix(name)}/{path_of(doc['id'])}"


def describe(name: str) -> str:
    return (
        f"{LABELS[name]}. The link lists them for the document that has it, "
        "in the Linked Art search format."
    )


def requested_name(request: Request) -> str:
    for name in LABELS:
        if _without_prefix(name) == request.parts["relation"]:
            return name
    raise RequestError(404, "No such link.")


def requested_page(request: Request, list_sources: ListSources) -> ListPage:
    target = request.document()
    name = requested_name(request)
    paging = Paging.of(request, [], MOST_ITEMS)
    found = list_sources(request, target, name, paging.offset, paging.size)
    paging.set_total(found.total)
    return ListPage(target, LABELS[name], paging, found.paths)


def sources(request: Request, doc: Json, name: str, offset: int, limit: int) -> Sources:
    index = request.needed_index(LinkIndex)
    targets = _all_names(doc) if name in TO_AUTHORITIES else [path_of(doc["id"])]
    relations = _relations_in(name)
    if name == PLACES_WITHIN:
        # The index holds no names to sort by, and the list is at most a few thousand.
        every_path = index.sources(targets, relations, offset=0, limit=MOST_ITEMS)
        paths = request.places.in_order_of_name(every_path)[offset : offset + limit]
        total = len(every_path)
    else:
        paths = index.sources(targets, relations, offset, limit)
        is_whole_list = offset == 0 and len(paths) < limit
        total = len(paths) if is_whole_list else index.count_sources(targets, relations)
    if not request.is_current(LinkIndex):
        view = request.view
        paths = [path for path in paths if view.has(view.base_uri + path)]
    return Sources(paths, total)


def _without_prefix(name: str) -> str:
    return name.partition(":")[2]


def _relations_in(name: str) -> tuple[str, ...]:
    return _UNIONS.get(name, (name,))


def _all_names(doc: Json) -> list[str]:
    """Narrower terms point to a term's authority, and places to a region."""
    names = [path_of(doc["id"])]
    names += [link["id"] for link in doc.get("equivalent", ())]
    region = _same_region(doc)
    if region:
        names.append(region)
    return names


def _same_region(doc: Json) -> str | None:
    """The path of the region that this place is, if it is one."""
    if kind_of(doc["id"]) != "place":
        return None
    address = gazetteer.read_title(doc["_label"])
    # "Berlin, Germany" may be the city or the state.
    may_be_a_town = address.around_town and not address.local
    if not address.regions or may_be_a_town:
        return None
    region_name, _ = name_and_label(address)
    region = f"region/{region_name}"
    # A place may have a country's name, but only lie within it.
    lies_within = region in [path_of(parent["id"]) for parent in doc.get("part_of", ())]
    return None if lies_within else region
