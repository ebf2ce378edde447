"""What the terms of a search select, and the page that shows them."""

import json
import re
from collections.abc import Mapping

from harvester.replica.catalogue import Catalogue, Days

_CONTROLS = {"limit", "offset", "sort", "format", "apikey"}
_WORD_FIELDS = {"text", "title", "modified"}
_FIELDS = _WORD_FIELDS | {"datestamp", "status_code"}
_RANGE_END = r"(\*|\d{4}(?:-\d\d){0,2})"
_RANGE = re.compile(rf"\[{_RANGE_END} TO {_RANGE_END}\]")
_DEFAULT_LIMIT = 50
_MAX_LIMIT = 100


class BadSearch(Exception):
    """The message is the error's title."""

    def __init__(self, title: str, status: int = 400) -> None:
        super().__init__(title)
        self.status = status


class Search:
    """The parameters of one search. Raises BadSearch."""

    def __init__(self, entity: str, parameters: Mapping[str, str]) -> None:
        self.entity = entity
        self.offset = _offset(parameters.get("offset", "0"))
        self.limit = _limit(parameters.get("limit", ""))
        self.terms = {
            name: value
            for name, value in parameters.items()
            if name not in _CONTROLS and value.strip()
        }
        unknown = self.terms.keys() - _FIELDS
        if unknown:
            raise BadSearch(f"undefined field {min(unknown)}")
        self._days = _days(self.terms.get("datestamp"))

    def matches(
        self, catalogue: Catalogue, order: str | None, lists_tombstones: bool
    ) -> list[str]:
        """The ids of every match, on all pages."""
        withdrawn = None
        if "status_code" in self.terms:
            withdrawn = self.terms["status_code"] == "410"
        if "text" in self.terms and not lists_tombstones:
            withdrawn = False
        ids = catalogue.listing(self.entity, self._days, withdrawn, order)
        entries = catalogue.entries[self.entity]
        for word in self._words():
            ids = [key for key in ids if word in entries[key].text.lower()]
        return ids

    def _words(self) -> list[bytes]:
        text = " ".join(self.terms.get(name, "") for name in _WORD_FIELDS)
        return [word.encode() for word in text.lower().split() if word != "*"]


def _offset(text: str) -> int:
    if not re.fullmatch("[0-9]+", text):
        raise BadSearch(f'For input string: "{text}"')
    return int(text)


def _limit(text: str) -> int:
    if not re.fullmatch("-?[0-9]+", text):
        return _DEFAULT_LIMIT
    return max(1, min(_MAX_LIMIT, int(text)))


def _days(datestamp: str | None) -> Days | None:
    if datestamp is None:
        return None
    if re.fullmatch(_RANGE_END, datestamp):
        datestamp = f"[{datestamp} TO {datestamp}]"
    match = _RANGE.fullmatch(datestamp)
    if not match:
        raise BadSearch("That is no date or range of dates")
    # "~" sorts after any rest of a date, so a range that ends with a year or a month
    # includes all of it.
    days = Days(first=match[1].strip("*"), last=match[2].strip("*") + "~")
    if days.first > days.last:
        raise BadSearch("The range ends before it begins", status=500)
    return days


def page_body(records: list[bytes], total: int | str, next_page: str | None) -> bytes:
    """Stored texts joined together, valid or not, as on the real server."""
    tail = f'"meta": {{"results": {total}}}'
    if next_page:
        tail += f', "links": {{"next": {json.dumps(next_page)}}}'
    return b'{"data": [' + b", ".join(records) + b"], " + tail.encode() + b"}"
