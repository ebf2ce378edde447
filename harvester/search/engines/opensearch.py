"""OpenSearch and Elasticsearch, through the part of the REST API that they share."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import orjson

from harvester.search.bulk import bulk_lines
from harvester.search.engines.base import Engine, Refusal
from harvester.search.feed import Update
from harvester.settings import secret

_PROSE = {"type": "text", "analyzer": "folded_english"}
_FACET = {"type": "keyword", "ignore_above": 1024}
_FACET_AND_PROSE = {**_FACET, "fields": {"text": _PROSE}}
_STORED = {"type": "keyword", "index": False, "doc_values": False}
DEFINITION: dict[str, Any] = {
    "settings": {
        "analysis": {
            "filter": {"possessives": {"type": "stemmer", "language": "possessive_english"}},
            "analyzer": {
                "folded_english": {
                    "type": "custom",
                    "tokenizer": "standard",
                    "filter": ["possessives", "lowercase", "asciifolding", "porter_stem"],
                }
            },
        }
    },
    "mappings": {
        "dynamic": "strict",
        "properties": {
            **dict.fromkeys(("id", "kind", "accession_number", "thumbnail_rights"), _FACET),
            **dict.fromkeys(
                (
                    "types",
                    "materials",
                    "makers",
                    "people",
                    "places",
                    "collection",
                    "gallery",
                    "broader_types",
                    "within",
                ),
                _FACET_AND_PROSE,
            ),
            **dict.fromkeys(("thumbnail", "url", "credit"), _STORED),
            **{field: {"type": "integer"} for field in ("year_first", "year_last")},
            "title": {**_PROSE, "fields": {"keyword": _FACET}},
            "text": _PROSE,
            "coordinates": {"type": "geo_point"},
            "has_image": {"type": "boolean"},
            "modified": {"type": "date", "format": "strict_date"},
        },
    },
}


class OpenSearch(Engine):
    def _credentials(self) -> dict[str, str]:
        if key := secret(f"{self._prefix}_API_KEY"):
            return {"Authorization": f"ApiKey {key}"}
        if user := secret(f"{self._prefix}_USERNAME"):
            pair = f"{user}:{secret(f'{self._prefix}_PASSWORD') or ''}"
            return {"Authorization": f"Basic {b64encode(pair.encode()).decode()}"}
        return {}

    async def indexes(self, alias: str) -> list[str]:
        return list(await self._json("GET", f"{alias}*/_alias", tolerate=(404,)) or {})

    async def create(self, index: str) -> None:
        await self._json("PUT", index, DEFINITION)

    async def drop(self, index: str) -> None:
        await self._json("DELETE", index, tolerate=(404,))

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        body = b"".join(bulk_lines(uri, doc) for uri, doc in batch)
        answer = orjson.loads(await self._request("POST", f"{index}/_bulk", body, "application/x-ndjson") or b"")
        refusals = []
        for (uri, _), item in zip(batch, answer["items"], strict=True):
            (result,) = item.values()
            # Deleting what is not there gives 404 with no error, and is what we wanted.
            if error := result.get("error"):
                refusals.append(
                    Refusal(uri, result["status"], str(error["type"] if isinstance(error, dict) else error))
                )
        return refusals

    async def count(self, index: str) -> int:
        await self._json("POST", f"{index}/_refresh")
        return int((await self._json("GET", f"{index}/_count"))["count"])

    async def point(self, alias: str, index: str) -> None:
        holders = list(await self._json("GET", f"_alias/{alias}", tolerate=(404,)) or {})
        if holders != [index]:
            removals = [{"remove": {"index": name, "alias": alias}} for name in holders if name != index]
            await self._json("POST", "_aliases", {"actions": [*removals, {"add": {"index": index, "alias": alias}}]})
