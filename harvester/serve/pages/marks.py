"""Which places each page marks on its maps, and where each mark leads."""

from collections.abc import Iterator
from functools import partial

from harvester.indexes.search.facets import ValueCount
from harvester.indexes.search.results import Results
from harvester.serve.pages.maps import Map, Mark, draw, is_in_australia
from harvester.serve.paging import Parameters
from harvester.serve.places import Place, is_state_or_country
from harvester.serve.request import Request
from transforms.gazetteer import Point
from transforms.linked_art import aat
from transforms.linked_art.ids import kind_of, path_of
from transforms.model import Json
from transforms.views.reading import (
    believable_point,
    content,
    listed,
    making_of,
    targets,
)

COUNTED_PLACES = 200
"""How many values of the place facet a map is drawn from. More would slow a search."""

_ACTIVITIES = ("encountered_by", "used_for", "modified_by", "attributed_by")


def maps_of_everything(request: Request, counts: list[ValueCount]) -> list[Map]:
    """Each leads to a page that lists the objects that it counts."""
    marks = _counted_marks(request, counts)
    return draw(request, marks, partial(_page_of_place, request))


def maps_of_results(
    request: Request, found: Results, parameters: Parameters
) -> list[Map]:
    """A mark for objects narrows the search. A place that was found is marked too."""

    def narrows(mark: Mark) -> bool:
        is_applied = ("having", f"place:{mark.place.name}") in parameters
        return not is_applied and mark.objects != found.total

    def link(mark: Mark) -> str:
        if mark.objects is None:
            return _page_of_place(request, mark)
        having = ("having", f"place:{mark.place.name}")
        return request.url("search", [*parameters, having]) if narrows(mark) else ""

    marks = _counted_marks(request, found.facets.get("place", []))
    # One that holds every result gives way to the places within it.
    around_a_mark = {name for mark in marks for name in mark.place.within}
    marks = [
        mark for mark in marks if narrows(mark) or mark.place.name not in around_a_mark
    ]
    for hit in found.hits:
        if hit["kind"] == "place" and hit["coordinates"]:
            (position,) = hit["coordinates"]
            point = (position["lat"], position["lon"])
            marks.append(Mark(Place(path_of(hit["id"]), hit["title"], point)))
    return draw(request, marks, link)


def maps_of_record(request: Request, doc: Json) -> list[Map]:
    def link(mark: Mark) -> str:
        # An object may name a place that the museum has no record of.
        if request.view.has(request.view.base_uri + mark.place.path):
            return _page_of_place(request, mark)
        return request.url("search", {"having": f"place:{mark.place.name}"})

    if kind_of(doc["id"]) == "region":
        # A region has no position of its own.
        places = request.places.with_position
        marks = [Mark(each) for each in places if doc["_label"] in each.within]
        return draw(request, marks, link)
    # A record names only a few places, and none should go missing.
    marks = [Mark(place) for place in _places_of(request, doc)]
    return draw(request, marks, link, may_overlap=True)


def _page_of_place(request: Request, mark: Mark) -> str:
    return request.url(mark.place.path)


def _counted_marks(request: Request, counts: list[ValueCount]) -> list[Mark]:
    """The largest first. Of equals, a town comes before its country.

    A state counts the objects of every place within it. On the map of Australia, a mark
    at its centre would show them in the wrong place, so it gives way to its towns.
    """
    marks = []
    around_a_mark: set[str] = set()
    for name, objects in counts:
        place = request.places.named(name)
        if place:
            marks.append(Mark(place._replace(name=name), objects))
            around_a_mark.update(place.within)
    areas = {name.casefold() for name in around_a_mark if is_state_or_country(name)}
    kept = [
        mark
        for mark in marks
        if mark.place.name.casefold() not in areas or not is_in_australia(mark.place)
    ]
    return sorted(
        kept, key=lambda mark: (mark.objects, len(mark.place.within)), reverse=True
    )


def _places_of(request: Request, doc: Json) -> Iterator[Place]:
    """The place that a record is, or those that it names."""
    own_point = believable_point(doc)
    if own_point:
        yield Place(path_of(doc["id"]), doc["_label"], own_point)
    for activity in _activities(request, doc):
        for link in targets([activity], "Place"):
            place = request.view.document(link["id"]) or link
            point = _point_of(place, activity)
            if point and "_label" in place:
                yield Place(path_of(link["id"]), place["_label"], point)


def _activities(request: Request, doc: Json) -> Iterator[Json]:
    """The record's own, and those of the visual work that it shows."""
    yield from making_of(doc)
    works = [request.view.document(link["id"]) for link in doc.get("shows", ())]
    for source in filter(None, [doc, *works]):
        for key in _ACTIVITIES:
            yield from listed(source, key)


def _point_of(place: Json, activity: Json) -> Point | None:
    """As in a search document, the activity's note stands in for a missing position."""
    noted = content(activity.get("referred_to_by", ()), aat.COORDINATES["_label"])
    return believable_point({"defined_by": noted or "", **place})
