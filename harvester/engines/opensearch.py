"""OpenSearch and Elasticsearch, through the part of the REST API that they share."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import orjson

from harvester.engines.base import Engine, Refusal, Refused
from harvester.engines.bulk import bulk_lines
from harvester.engines.opensearch_mapping import DEFINITION
from harvester.settings import secret
from harvester.snapshot.search_documents import Update


class OpenSearch(Engine):
    def _credentials(self) -> dict[str, str]:
        if key := secret(f"{self._prefix}_API_KEY"):
            return {"Authorization": f"ApiKey {key}"}
        if user := secret(f"{self._prefix}_USERNAME"):
            pair = f"{user}:{secret(f'{self._prefix}_PASSWORD') or ''}"
            return {"Authorization": f"Basic {b64encode(pair.encode()).decode()}"}
        return {}

    async def _aliases(self, alias: str) -> dict[str, Any]:
        """By index. Asking under the alias's own name needs no rights on other indexes."""
        return dict(await self._json("GET", f"{alias}*/_alias", tolerate=(404,)) or {})

    async def indexes(self, alias: str) -> list[str]:
        return list(await self._aliases(alias))

    async def behind(self, alias: str) -> list[str]:
        return [
            index
            for index, found in (await self._aliases(alias)).items()
            if alias in found["aliases"]
        ]

    async def create(self, index: str) -> None:
        try:
            await self._json("PUT", index, DEFINITION)
        except Refused as error:
            # The name is random, so it was our own attempt whose answer was lost.
            if b"resource_already_exists_exception" not in error.answer:
                raise

    async def drop(self, index: str) -> None:
        await self._json("DELETE", index, tolerate=(404,))

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        body = b"".join(bulk_lines(uri, doc) for uri, doc in batch)
        answer = orjson.loads(
            await self._request("POST", f"{index}/_bulk", body, "application/x-ndjson")
            or b""
        )
        refusals = []
        for (uri, _), item in zip(batch, answer["items"], strict=True):
            (result,) = item.values()
            # Deleting what is not there gives 404 with no error, and is what we wanted.
            if error := result.get("error"):
                refusals.append(Refusal(uri, result["status"], _item_reason(error)))
        return refusals

    async def count(self, index: str) -> int | None:
        await self._json("POST", f"{index}/_refresh")
        return int((await self._json("GET", f"{index}/_count"))["count"])

    async def point(self, alias: str, index: str) -> None:
        holders = await self.behind(alias)
        if holders != [index]:
            removals = [
                {"remove": {"index": name, "alias": alias}}
                for name in holders
                if name != index
            ]
            await self._json(
                "POST",
                "_aliases",
                {"actions": [*removals, {"add": {"index": index, "alias": alias}}]},
            )


def _item_reason(error: Any) -> str:
    """Other reasons may quote the document, and are kept in the run's history."""
    if not isinstance(error, dict):
        return str(error)
    is_about_the_engine = error["type"] in (
        "cluster_block_exception",
        "security_exception",
    )
    return str(error["reason"] if is_about_the_engine else error["type"])[:400]
