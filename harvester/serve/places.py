"""The collection's places, with their names and positions, kept in memory.

There are a few thousand, and every map needs them all, so they are read once for each
snapshot.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from harvester.snapshot.position import Position, published_position
from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments
from harvester.text import words
from transforms import gazetteer
from transforms.fields.regions import full_name
from transforms.gazetteer import Point
from transforms.linked_art.ids import path_of
from transforms.model import Json
from transforms.views.relations import authority_links


class Place(NamedTuple):
    path: str
    name: str
    point: Point
    within: tuple[str, ...] = ()
    """The names of the regions around it."""


class Places:
    """The museum may have several records of one place, and it may be a region too.

    Such twins share a full name, which is compared in any case, as facets are.
    """

    def __init__(self, view: Published) -> None:
        self.with_position: list[Place] = []
        self._labels: dict[str, str] = {}
        self._paths_by_name: dict[str, list[str]] = defaultdict(list)
        self._identified: set[str] = set()
        """The paths of those that GeoNames agrees with."""
        for region in view.documents("region"):
            self._add_name(region)
        search_documents = SearchDocuments(view)
        for doc in view.documents("place"):
            path = self._add_name(doc)
            # A search document leaves out a point that is far from the place's name.
            flat = search_documents.flatten(doc)
            for position in flat["coordinates"]:
                point = (position["lat"], position["lon"])
                place = Place(path, doc["_label"], point, tuple(flat["within"]))
                self.with_position.append(place)
            if authority_links(doc, view.base_uri).exact:
                self._identified.add(path)
        self._ambiguous: set[str] = set()
        self._by_name = self._placed_regions() | self._placed_records()

    def named(self, name: str) -> Place | None:
        """None if the full name does not settle the position."""
        if name.casefold() in self._ambiguous:
            return None
        return self._by_name.get(name.casefold())

    def has_a_distant_namesake(self, path: str) -> bool:
        return self._name_at(path) in self._ambiguous

    def twins(self, path: str) -> list[str]:
        if self.has_a_distant_namesake(path):
            return []
        namesakes = self._paths_by_name.get(self._name_at(path), [])
        return [other for other in namesakes if other != path]

    def foremost(self, path: str) -> str:
        """The one that stands for it and its twins."""
        twins = sorted([path, *self.twins(path)])
        return max(twins, key=lambda twin: twin in self._identified)

    def in_order_of_name(self, paths: Iterable[str]) -> list[str]:
        return sorted(
            paths, key=lambda path: (words.fold(self._labels.get(path, "")), path)
        )

    def _add_name(self, doc: Json) -> str:
        path = path_of(doc["id"])
        self._labels[path] = doc["_label"]
        self._paths_by_name[self._name_at(path)].append(path)
        return path

    def _name_at(self, path: str) -> str:
        return _folded_full_name(self._labels.get(path, ""))

    def _placed_records(self) -> dict[str, Place]:
        namesakes = defaultdict(list)
        for place in self.with_position:
            namesakes[self._name_at(place.path)].append(place)
        by_name = {}
        for name, places in namesakes.items():
            # Of several places named Sydney, the one that GeoNames knows is meant.
            first = max(places, key=lambda place: place.path in self._identified)
            are_close = all(
                gazetteer.is_near(first.point, each.point) for each in places
            )
            if (
                are_close
                or first.path in self._identified
                or is_state_or_country(first.name)
            ):
                by_name[name] = first
            else:
                self._ambiguous.add(name)
        return by_name

    def _placed_regions(self) -> dict[str, Place]:
        """A region has no position, so its most central place stands in."""
        members = defaultdict(list)
        for place in self.with_position:
            for region in place.within:
                members[region].append(place)
        by_name = {}
        for region, places in members.items():
            paths = self._paths_by_name.get(region.casefold())
            if paths:
                central = _most_central(places)
                around = central.within[central.within.index(region) + 1 :]
                by_name[region.casefold()] = Place(
                    paths[0], region, central.point, around
                )
        return by_name


@lru_cache(maxsize=20_000)
def _folded_full_name(label: str) -> str:
    return full_name(label).casefold()


def is_state_or_country(name: str) -> bool:
    return not gazetteer.read_title(name).local


def _most_central(places: list[Place]) -> Place:
    latitudes, longitudes = zip(*(place.point for place in places), strict=True)
    middle = (median(latitudes), median(longitudes))
    return min(places, key=lambda place: math.dist(place.point, middle))


class PlacesCache:
    """Holds the places of the snapshot that was last asked about."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._position: Position | None = None
        self._places: Places | None = None

    def of(self, view: Published) -> Places:
        position = published_position(view)
        with self._lock:
            if not self._places or position != self._position:
                self._places = Places(view)
                self._position = position
            return self._places
