"""Reads the parameters of `/search`, and runs the search that they ask for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from harvester.errors import SettingsError
from harvester.indexes.file import QueryTooSlow
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import MATCHES, SORTS, Search
from harvester.indexes.search.results import Results, count_results, find
from harvester.serve.paging import Paging, Parameters
from harvester.serve.request import Request, RequestError
from transforms.views.search import KINDS

if TYPE_CHECKING:
    from harvester.indexes.meaning.vectors import Vectors

Answer = TypeVar("Answer")

# A page must rank every result before it. This is a whole number of pages, of either
# size that `paging.py` has.
_MOST_RESULTS = 4800
_MOST_SECONDS = 5
_PARAMETER_NAMES = (
    "q",
    "having",
    "kind",
    "type",
    "material",
    "place",
    "maker",
    "from_year",
    "to_year",
    "has_image",
    "commercial_image",
    "match",
    "sort",
)


class SearchPage(NamedTuple):
    search: Search
    paging: Paging
    results: Results


def requested_page(
    request: Request, parameters: Parameters, values_a_facet: int = 0
) -> SearchPage:
    paging = Paging.of(request, parameters, _MOST_RESULTS)
    default_match = "best" if request.wants_html else "all"
    search = _read_search(parameters, default_match)
    search = replace(
        search, limit=paging.size, offset=paging.offset, facets=values_a_facet
    )
    results = _ask(request, find, search)
    if search.match == "all" or not search.text or results.only_close:
        paging.set_total(results.total)
    elif not results.has_more:
        paging.set_total(paging.offset + len(results.hits))
    elif request.wants_html:
        # A page needs only a link to the next, which saves counting every close record.
        paging.set_more_to_come()
    else:
        paging.set_total(_ask(request, count_results, search))
    return SearchPage(search, paging, _without_withdrawn(request, results))


def run_search(request: Request, search: Search) -> Results:
    return _without_withdrawn(request, _ask(request, find, search))


def count(request: Request, search: Search) -> int:
    return _ask(request, count_results, replace(search, facets=0))


def fault_in_years(parameters: Parameters) -> str | None:
    """In words for a visitor."""
    values = dict(parameters)
    try:
        first = _year(values, "from_year")
        last = _year(values, "to_year")
    except RequestError:
        return "Write a year as up to four digits, such as 1900. Neither was applied."
    if first is not None and last is not None and first > last:
        return "The From year is after the To year, so neither was applied."
    return None


def _ask(
    request: Request,
    question: Callable[[SearchIndex, Search, "Vectors | None"], Answer],
    search: Search,
) -> Answer:
    index = request.needed_index(SearchIndex)
    vectors = None
    if search.match == "best" and search.text:
        vectors = request.vector_follower.vectors(request.view)
    try:
        with index.file.time_limit(_MOST_SECONDS):
            return question(index, search, vectors)
    except QueryTooSlow:
        raise RequestError(
            400,
            f"This search takes over {_MOST_SECONDS} seconds. "
            "Use fewer or longer words.",
        ) from None


def _without_withdrawn(request: Request, results: Results) -> Results:
    if request.is_current(SearchIndex):
        return results
    # Any of the index's words may be those of a record that has just been withdrawn.
    kept = [n for n, hit in enumerate(results.hits) if request.view.has(hit["id"])]
    return replace(
        results,
        hits=[results.hits[n] for n in kept],
        left_out=[results.left_out[n] for n in kept],
        is_close=[results.is_close[n] for n in kept],
        facets={},
        suggestion=None,
    )


def read_parameters(request: Request) -> Parameters:
    """As on the command line, only `having` repeats. Of the others, the last counts."""
    given = []
    for written_name, written_value in request.http.query.items():
        name = written_name.replace("-", "_")
        value = written_value.strip()
        if name in _PARAMETER_NAMES and value:
            given.append((name, value))
    last_values = dict(given)
    distinct = dict.fromkeys(given)
    return [
        (name, value)
        for name, value in distinct
        if name == "having" or value == last_values[name]
    ]


def _read_search(parameters: Parameters, default_match: str) -> Search:
    values = dict(parameters)
    search = Search(
        text=values.get("q", ""),
        kind=_choice(values, "kind", KINDS),
        type=values.get("type"),
        material=values.get("material"),
        place=values.get("place"),
        maker=values.get("maker"),
        from_year=_year(values, "from_year"),
        to_year=_year(values, "to_year"),
        has_image=_true_or_false(values, "has_image"),
        commercial_image=_true_or_false(values, "commercial_image") or False,
        match=_choice(values, "match", MATCHES) or default_match,
        sort=_choice(values, "sort", SORTS) or "relevance",
        having=tuple(value for name, value in parameters if name == "having"),
    )
    try:
        search.check()
    except SettingsError as error:
        # The message names the command line's flags.
        message = re.sub(r"--(from|to)-year", r"\1_year", str(error))
        raise RequestError(400, message) from None
    return search


def _choice(values: dict[str, str], name: str, choices: Sequence[str]) -> str | None:
    if name in values and values[name] not in choices:
        raise RequestError(400, f"{name} must be one of {', '.join(choices)}.")
    return values.get(name)


def _year(values: dict[str, str], name: str) -> int | None:
    if name not in values:
        return None
    if not re.fullmatch(r"[0-9]{1,4}", values[name]):
        raise RequestError(400, f"{name} must be a year.")
    return int(values[name])


def _true_or_false(values: dict[str, str], name: str) -> bool | None:
    if name not in values:
        return None
    if values[name] not in ("true", "false"):
        raise RequestError(400, f"{name} must be true or false.")
    return values[name] == "true"
