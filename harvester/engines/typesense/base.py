"""Typesense. Its indexes are called collections."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import orjson

from harvester.engines.base import Engine, Refusal
from harvester.engines.typesense.schema import prepared
from harvester.parsing.jsonl import json_line
from harvester.settings import secret
from harvester.snapshot.search_documents import Update
from harvester.system.tasks import for_each
from transforms.model import Json


class Typesense(Engine):
    """What every version shares. They differ in where rules and state are kept."""

    def _credentials(self) -> dict[str, str]:
        key = secret(f"{self._prefix}_API_KEY")
        return {"X-TYPESENSE-API-KEY": key} if key else {}

    @abstractmethod
    async def _carry_rules_over(self, old: str, index: str) -> None:
        """The operator's synonyms and overrides."""

    async def indexes(self) -> list[str]:
        collections = await self._json("GET", "collections")
        return [collection["name"] for collection in collections]

    async def aliased(self) -> list[str]:
        collection = (await self._aliases()).get(self.alias)
        # An alias outlives its collection.
        return [collection] if collection in await self.indexes() else []

    async def _aliases(self) -> dict[str, Any]:
        # Not by name: a proxy's 404 would look like no alias, and the collection in use
        # could then be dropped.
        aliases = (await self._json("GET", "aliases"))["aliases"]
        return {each["name"]: each["collection_name"] for each in aliases}

    async def _create_collection(self, definition: Json, query: str = "") -> None:
        # The name is random, so a conflict is our own attempt whose answer was lost.
        await self._json("POST", "collections" + query, definition, tolerate=(409,))

    async def drop(self, index: str) -> None:
        await self._delete(f"collections/{index}", if_gone=b"No collection with name")

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        async def delete(uri: str) -> None:
            path = f"collections/{index}/documents/{quote(uri, safe='')}"
            await self._delete(path, if_gone=b"Could not find a document")

        deleted_ids = [update.id for update in batch if update.document is None]
        await for_each(deleted_ids, delete, width=4)
        docs = [update.document for update in batch if update.document]
        if not docs:
            return []
        return await self._upsert(index, docs)

    async def _upsert(self, index: str, docs: list[Json]) -> list[Refusal]:
        body = b"".join(json_line(prepared(doc)) for doc in docs)
        path = f"collections/{index}/documents/import?action=upsert"
        answer = await self._request("POST", path, body, "text/plain")
        lines = (answer or b"").strip().split(b"\n")
        refusals = []
        for doc, line in zip(docs, lines, strict=True):
            result = orjson.loads(line)
            if not result["success"]:
                refusal = Refusal(
                    id=doc["id"],
                    status=result.get("code", 400),
                    reason=str(result.get("error"))[:200],
                )
                refusals.append(refusal)
        return refusals

    async def count(self, index: str) -> int | None:
        found = await self._json("GET", f"collections/{index}", tolerate=(404,))
        return int(found["num_documents"]) if found else None

    async def point(self, index: str, replaced: list[str]) -> None:
        aliases = await self._aliases()
        theirs = [alias for alias in aliases if aliases[alias] in replaced]
        old = await self.aliased() or [aliases[alias] for alias in theirs]
        if old and old[0] != index:
            # Only now, since the operator may have added some during the load.
            await self._carry_rules_over(old[0], index)
        for alias in dict.fromkeys([self.alias, *theirs]):
            path = f"aliases/{quote(alias, safe='')}"
            await self._json("PUT", path, {"collection_name": index})
