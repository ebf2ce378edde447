"""The replica's records, and the ways in which the museum changes them."""

import json
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import orjson

from transforms.compact import compact

ENTITIES = ("object", "narrative", "party", "place", "collection", "media")
_UNDATED = "2018-01-01"


class Entry(NamedTuple):
    text: bytes
    """Pages are these joined together, valid or not, as on the real server."""
    datestamp: str
    withdrawn: bool


class Catalogue:
    def __init__(self, records: Iterable[dict[str, Any]] = ()) -> None:
        # Dict order is the unsorted order: a rewritten record moves to the end, as in Solr.
        self.entries: dict[str, dict[str, Entry]] = {entity: {} for entity in ENTITIES}
        self._listings: dict[tuple[Any, ...], list[str]] = {}
        for record in records:
            self.put(record)

    def put(self, record: dict[str, Any], day: date | None = None) -> None:
        """With no day, the datestamp stays as it was, or is the record's own edit day."""
        meta = record.get("_meta")
        meta = meta if isinstance(meta, dict) else {}
        entity, record_id = record["type"], str(record["id"])
        earlier = self.entries[entity].get(record_id)
        stamp = str(
            day or (earlier and earlier.datestamp) or meta.get("modified") or _UNDATED
        )
        text = compact(orjson.dumps(record))
        self._store(
            entity, record_id, Entry(text, stamp, str(meta.get("statusCode")) == "410")
        )

    def put_text(
        self, entity: str, record_id: str, text: bytes, day: date | None = None
    ) -> None:
        earlier = self.entries[entity].get(record_id)
        self._store(
            entity,
            record_id,
            Entry(text, str(day or (earlier and earlier.datestamp) or _UNDATED), False),
        )

    def _store(self, entity: str, record_id: str, entry: Entry) -> None:
        self.remove(entity, record_id)
        self.entries[entity][record_id] = entry

    def remove(self, entity: str, record_id: str) -> None:
        """Silently, as the museum removes everything but objects."""
        self.entries[entity].pop(record_id, None)
        self._listings.clear()

    def withdraw(self, record_id: str, day: date | None = None) -> None:
        meta = {"modified": str(day or _UNDATED), "statusCode": "410", "reason": "Gone"}
        self.put({"id": record_id, "type": "object", "_meta": meta}, day)

    def garble(self, entity: str, record_id: str, day: date | None = None) -> None:
        """Stores XML in the record's place, as the museum does when it cannot serialise one."""
        xml = f'<map xmlns="http://www.w3.org/2005/xpath-functions"><string key="id">{escape(record_id)}</string></map>'
        self.put_text(entity, record_id, xml.encode(), day)

    def get(self, entity: str, record_id: str) -> dict[str, Any]:
        record: dict[str, Any] = json.loads(self.entries[entity][record_id].text)
        return record

    def live_ids(self, entity: str) -> list[str]:
        return self.listing(entity, withdrawn=False, order="asc")

    def listing(
        self,
        entity: str,
        days: tuple[str, str] | None = None,
        withdrawn: bool | None = None,
        order: str | None = None,
    ) -> list[str]:
        key = (entity, days, withdrawn, order)
        if key not in self._listings:
            ids = [
                record_id
                for record_id, entry in self.entries[entity].items()
                if withdrawn in (None, entry.withdrawn)
                and (not days or days[0] <= entry.datestamp <= days[1])
            ]
            self._listings[key] = sorted(ids, reverse=order == "desc") if order else ids
        return self._listings[key]
