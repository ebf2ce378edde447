"""Typesense. Its indexes are called collections."""

from collections.abc import Sequence
from urllib.parse import quote

import orjson

from harvester.parsing.jsonl import json_line
from harvester.search.engines.base import Engine, Refusal
from harvester.search.feed import Update
from harvester.settings import secret
from harvester.system.tasks import for_each
from transforms.model import Json

_FACETS = {
    **dict.fromkeys(("kind", "collection", "gallery", "thumbnail_rights"), "string"),
    **dict.fromkeys(("types", "materials", "makers", "people", "places", "broader_types", "within"), "string[]"),
    **dict.fromkeys(("year_first", "year_last"), "int32"),
    "has_image": "bool",
}
_OTHERS = {**dict.fromkeys(("title", "accession_number", "text"), "string"), "location": "geopoint[]"}
FIELDS = [
    {"name": name, "type": kind, "facet": name in _FACETS, "optional": True}
    for name, kind in (_FACETS | _OTHERS).items()
]


def _with_location(doc: Json) -> Json:
    """Typesense indexes points only as [latitude, longitude]."""
    points = [[point["lat"], point["lon"]] for point in doc["coordinates"]]
    return {**doc, "location": points} if points else doc


class Typesense(Engine):
    def _credentials(self) -> dict[str, str]:
        key = secret(f"{self._prefix}_API_KEY")
        return {"X-TYPESENSE-API-KEY": key} if key else {}

    async def indexes(self, alias: str) -> list[str]:
        return [collection["name"] for collection in await self._json("GET", "collections")]

    async def create(self, index: str) -> None:
        await self._json("POST", "collections", {"name": index, "fields": FIELDS}, tolerate=(409,))

    async def drop(self, index: str) -> None:
        await self._json("DELETE", f"collections/{index}", tolerate=(404,))

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        async def delete(uri: str) -> None:
            await self._json("DELETE", f"collections/{index}/documents/{quote(uri, safe='')}", tolerate=(404,))

        await for_each((uri for uri, doc in batch if doc is None), delete, width=4)
        if not (docs := [doc for _, doc in batch if doc]):
            return []
        body = b"".join(json_line(_with_location(doc)) for doc in docs)
        answer = await self._request("POST", f"collections/{index}/documents/import?action=upsert", body, "text/plain")
        results = map(orjson.loads, (answer or b"").strip().split(b"\n"))
        return [
            Refusal(doc["id"], result.get("code", 400), str(result.get("error"))[:200])
            for doc, result in zip(docs, results, strict=True)
            if not result["success"]
        ]

    async def count(self, index: str) -> int:
        return int((await self._json("GET", f"collections/{index}"))["num_documents"])

    async def point(self, alias: str, index: str) -> None:
        await self._json("PUT", f"aliases/{alias}", {"collection_name": index})
