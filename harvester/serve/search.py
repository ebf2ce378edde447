"""Reads the parameters of `/search`, and runs the search that they ask for."""

import re
from dataclasses import replace
from typing import NamedTuple

from harvester.errors import SettingsError
from harvester.indexes.file import QueryTooSlow
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.query import Search
from harvester.indexes.search.results import Results, find
from harvester.serve.paging import Paging, Parameters
from harvester.serve.request import Request, RequestError
from transforms.views.search import KINDS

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
    "from_year",
    "to_year",
    "has_image",
)


class SearchPage(NamedTuple):
    text: str
    paging: Paging
    results: Results


def requested_page(request: Request, values_a_facet: int = 0) -> SearchPage:
    parameters = _read_parameters(request)
    paging = Paging.of(request, parameters, _MOST_RESULTS)
    search = _read_search(parameters)
    search = replace(
        search, limit=paging.size, offset=paging.offset, facets=values_a_facet
    )
    results = run_search(request, search)
    paging.set_total(results.total)
    return SearchPage(search.text, paging, results)


def run_search(request: Request, search: Search) -> Results:
    index = request.needed_index(SearchIndex)
    try:
        with index.file.time_limit(_MOST_SECONDS):
            results = find(index, search)
    except QueryTooSlow:
        raise RequestError(
            400,
            f"This search takes over {_MOST_SECONDS} seconds. "
            "Use fewer or longer words.",
        ) from None
    if request.is_current(SearchIndex):
        return results
    # Any of the index's words may be those of a record that has just been withdrawn.
    hits = [hit for hit in results.hits if request.view.has(hit["id"])]
    return replace(results, hits=hits, facets={}, suggestion=None)


def _read_parameters(request: Request) -> Parameters:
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


def _read_search(parameters: Parameters) -> Search:
    values = dict(parameters)
    if "kind" in values and values["kind"] not in KINDS:
        raise RequestError(400, f"kind must be one of {', '.join(KINDS)}.")
    search = Search(
        text=values.get("q", ""),
        kind=values.get("kind"),
        type=values.get("type"),
        material=values.get("material"),
        place=values.get("place"),
        from_year=_year(values, "from_year"),
        to_year=_year(values, "to_year"),
        has_image=_true_or_false(values, "has_image"),
        having=tuple(value for name, value in parameters if name == "having"),
    )
    try:
        search.check()
    except SettingsError as error:
        # The message names the command line's flags.
        message = re.sub(r"--(from|to)-year", r"\1_year", str(error))
        raise RequestError(400, message) from None
    return search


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
