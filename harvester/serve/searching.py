"""`/search`: the embedded search, as data or as a page of results."""

import re
import sqlite3
import time
from dataclasses import replace
from typing import Any, NamedTuple

from aiohttp import web

from harvester.errors import SettingsError
from harvester.indexes.finding import Results, find
from harvester.indexes.fulltext import FullText
from harvester.indexes.query import Search
from harvester.serve import responses
from harvester.serve.cards import KIND_NAMES, card_of
from harvester.serve.paging import Paging
from harvester.serve.visit import Refusal, Visit
from transforms.views.search import KINDS

DEPTH = 4800
MOST_SECONDS = 5
_FACET_VALUES = 8
_FILTERS = {
    "kind": "Kind",
    "type": "Type",
    "material": "Material",
    "place": "Place",
    "from_year": "From",
    "to_year": "To",
    "has_image": "Image",
}
_CLASSES = {
    "object": "HumanMadeObject",
    "place": "Place",
    "collection": "Set",
    "narrative": "Set",
}


class Choice(NamedTuple):
    label: str
    url: str
    records: int = 0


def answer_search(visit: Visit) -> web.Response:
    given = (
        (name.replace("-", "_"), value.strip())
        for name, value in visit.request.query.items()
    )
    pairs = list(
        dict.fromkeys(
            pair for pair in given if pair[1] and pair[0] in ("q", "having", *_FILTERS)
        )
    )
    # As on the command line, the last of a repeated filter counts.
    last = dict(pairs)
    query = [
        (name, value)
        for name, value in pairs
        if name == "having" or last[name] == value
    ]
    paging = Paging.of(visit, query, DEPTH)
    facets = _FACET_VALUES * visit.is_for_a_person
    results = run_search(
        visit,
        replace(_read(query), limit=paging.size, offset=paging.offset, facets=facets),
    )
    paging.set_total(results.total)
    text = dict(query).get("q", "")
    if not visit.is_for_a_person:
        items = (
            (hit["id"], _CLASSES.get(hit["kind"]) or visit.view.class_of(hit["id"]))
            for hit in results.hits
        )
        summary = (
            {"summary": {"en": [f"Did you mean {results.suggestion}?"]}}
            if results.suggestion
            else {}
        )
        return paging.as_data(
            f"Search results for {text}" if text else "Search results", items, **summary
        )
    return responses.page(
        visit,
        "results.html",
        text=text,
        paging=paging,
        cards=[card_of(visit, hit, results.highlighter) for hit in results.hits],
        **_choices(visit, query, results),
    )


def _read(query: list[tuple[str, str]]) -> Search:
    values: dict[str, Any] = {name: value for name, value in query if name in _FILTERS}
    if values.get("kind", KINDS[0]) not in KINDS:
        raise Refusal(400, f"kind must be one of {', '.join(KINDS)}.")
    for name in values.keys() & {"from_year", "to_year"}:
        if not re.fullmatch(r"[0-9]{1,4}", values[name]):
            raise Refusal(400, f"{name} must be a year.")
        values[name] = int(values[name])
    if "has_image" in values:
        if values["has_image"] not in ("true", "false"):
            raise Refusal(400, "has_image must be true or false.")
        values["has_image"] = values["has_image"] == "true"
    search = Search(
        dict(query).get("q", ""),
        having=tuple(value for name, value in query if name == "having"),
        **values,
    )
    try:
        search.check()
    except SettingsError as error:
        raise Refusal(
            400, str(error).replace("--", "").replace("-year", "_year")
        ) from None
    return search


def run_search(visit: Visit, search: Search) -> Results:
    index, deadline = visit.needed_index(FullText), time.monotonic() + MOST_SECONDS
    index.db.set_progress_handler(lambda: time.monotonic() > deadline, 200_000)
    try:
        results = find(index, search)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_INTERRUPT:
            raise
        raise Refusal(
            400,
            f"This search takes over {MOST_SECONDS} seconds. Use fewer or longer words.",
        ) from None
    finally:
        index.db.set_progress_handler(None, 0)
    if not visit.is_index_behind:
        return results
    # Any of its words may be those of a record that has just been withdrawn.
    return replace(
        results,
        hits=[hit for hit in results.hits if visit.view.has(hit["id"])],
        facets={},
        suggestion=None,
    )


def _choices(
    visit: Visit, query: list[tuple[str, str]], results: Results
) -> dict[str, Any]:
    """The links that lead to a narrower, wider or mended search."""

    def url(without: tuple[str, str] | None, *added: tuple[str, str]) -> str:
        return visit.url(
            "search", [*(pair for pair in query if pair != without), *added]
        )

    filters = [pair for pair in query if pair[0] != "q"]
    facets = {
        facet.capitalize(): [
            Choice(value, url(None, pair), count)
            for value, count in counts
            if (pair := ("having", f"{facet}:{value}")) not in query
        ]
        for facet, counts in results.facets.items()
    }
    text = ("q", dict(query).get("q", ""))
    return {
        "filters": filters,
        "applied": [Choice(_describe(*pair), url(pair)) for pair in filters],
        "facets": {heading: choices for heading, choices in facets.items() if choices},
        "with_images": None
        if "has_image" in dict(query)
        else url(None, ("has_image", "true")),
        "suggestion": results.suggestion
        and Choice(results.suggestion, url(text, ("q", results.suggestion))),
    }


def _describe(name: str, value: str) -> str:
    if name == "has_image":
        return "With an image" if value == "true" else "With no image"
    heading, _, label = (
        value.partition(":") if name == "having" else (_FILTERS[name], "", value)
    )
    return f"{heading.capitalize()}: {KIND_NAMES[label] if name == 'kind' else label}"
