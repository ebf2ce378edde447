"""The replica's records, and the ways in which the museum changes them."""

import json
import re
from collections.abc import Iterable
from datetime import date
from random import Random
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import orjson

from transforms.compact import compact

ENTITIES = ("object", "narrative", "party", "place", "collection", "media")
_UNDATED = "2018-01-01"
_TOMBSTONE_MARK = re.compile(rb'"statusCode"\s*:\s*"410"')


class Entry(NamedTuple):
    text: bytes
    """Pages are these joined together, valid or not, as on the real server."""
    datestamp: str
    withdrawn: bool


class Days(NamedTuple):
    """A range of datestamps, with both ends included. They are compared as text."""

    first: str
    last: str


class Catalogue:
    def __init__(self, records: Iterable[dict[str, Any]] = ()) -> None:
        # Dict order is the order of writing. As in Solr, a rewritten record goes last.
        self.entries: dict[str, dict[str, Entry]] = {entity: {} for entity in ENTITIES}
        self._listings: dict[tuple[Any, ...], list[str]] = {}
        for record in records:
            self.put(record)

    def put(self, record: dict[str, Any], day: date | None = None) -> None:
        """With no day, the datestamp stays as it was, or is the record's edit day."""
        entity = record["type"]
        record_id = str(record["id"])
        meta = record.get("_meta")
        if not isinstance(meta, dict):
            meta = {}
        entry = Entry(
            text=compact(orjson.dumps(record)),
            datestamp=self._datestamp(entity, record_id, day, meta.get("modified")),
            withdrawn=str(meta.get("statusCode")) == "410",
        )
        self._store(entity, record_id, entry)

    def put_text(
        self, entity: str, record_id: str, text: bytes, day: date | None = None
    ) -> None:
        datestamp = self._datestamp(entity, record_id, day)
        withdrawn = bool(_TOMBSTONE_MARK.search(text))
        entry = Entry(text=text, datestamp=datestamp, withdrawn=withdrawn)
        self._store(entity, record_id, entry)

    def _datestamp(
        self, entity: str, record_id: str, day: date | None, edit_day: object = None
    ) -> str:
        if day:
            return str(day)
        earlier = self.entries[entity].get(record_id)
        if earlier:
            return earlier.datestamp
        return str(edit_day or _UNDATED)

    def _store(self, entity: str, record_id: str, entry: Entry) -> None:
        self.remove(entity, record_id)
        self.entries[entity][record_id] = entry

    def remove(self, entity: str, record_id: str) -> None:
        """Silently, as the museum removes everything but objects."""
        self.entries[entity].pop(record_id, None)
        self._listings.clear()

    def rewrite_everything(self, random: Random) -> None:
        """As Friday's reload does. The order of writing then shows no edit."""
        for entity, entries in self.entries.items():
            shuffled = random.sample(list(entries.items()), len(entries))
            self.entries[entity] = dict(shuffled)
        self._listings.clear()

    def withdraw(self, record_id: str, day: date | None = None) -> None:
        meta = {"modified": str(day or _UNDATED), "statusCode": "410", "reason": "Gone"}
        self.put({"id": record_id, "type": "object", "_meta": meta}, day)

    def garble(self, entity: str, record_id: str, day: date | None = None) -> None:
        """Stores XML for the record, as the museum does if it cannot serialise one."""
        xml = (
            '<map xmlns="http://www.w3.org/2005/xpath-functions">'
            f'<string key="id">{escape(record_id)}</string></map>'
        )
        self.put_text(entity, record_id, xml.encode(), day)

    def get(self, entity: str, record_id: str) -> dict[str, Any]:
        record: dict[str, Any] = json.loads(self.entries[entity][record_id].text)
        return record

    def live_ids(self, entity: str) -> list[str]:
        return self.listing(entity, withdrawn=False, order="asc")

    def listing(
        self,
        entity: str,
        days: Days | None = None,
        withdrawn: bool | None = None,
        order: str | None = None,
    ) -> list[str]:
        """The ids that pass the filters. None means no filter, or no order.

        The orders are "asc" and "desc" by id, and "latest" by the time of writing.
        """
        key = (entity, days, withdrawn, order)
        if key not in self._listings:
            ids = [
                record_id
                for record_id, entry in self.entries[entity].items()
                if _passes(entry, days, withdrawn)
            ]
            if order == "latest":
                ids.reverse()
            elif order:
                ids.sort(reverse=order == "desc")
            self._listings[key] = ids
        return self._listings[key]


def _passes(entry: Entry, days: Days | None, withdrawn: bool | None) -> bool:
    if withdrawn is not None and entry.withdrawn != withdrawn:
        return False
    return days is None or days.first <= entry.datestamp <= days.last
