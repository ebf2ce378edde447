"""SolrCloud. Each index is a collection, with a configuration of the same name."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import aiohttp

from harvester.engines.base import Refusal, Refused
from harvester.engines.index_names import is_our_index
from harvester.engines.solr.base import Forbidden, Solr
from harvester.engines.solr.configset import configset_zip
from harvester.errors import EngineError
from harvester.settings import Settings, Target
from harvester.snapshot.search_documents import Update
from harvester.system.logs import log
from transforms.model import Json

_LOOKS_FOR_A_NEW_COLLECTION = 25


class Layout(NamedTuple):
    """A collection's shards, and the least that any of them has."""

    shards: int
    copies: int
    """Those that are sent each change. A PULL replica fetches changes later."""
    nodes_per_shard: int


class SolrCloud(Solr):
    def __init__(
        self, session: aiohttp.ClientSession, settings: Settings, target: Target
    ) -> None:
        super().__init__(session, settings, target)
        self._layouts: dict[str, Layout] = {}
        self._has_warned_of_copies = False

    async def is_running(self) -> bool:
        """False if the server is a single Solr."""
        advice = "give the one that ends in /solr, with no core or collection after it"
        try:
            system = await self._call("GET", "admin/info/system", tolerate=(404,))
        except Forbidden as error:
            raise EngineError(f"{error}, or else the URL is wrong; {advice}") from error
        if system is None:
            raise EngineError(f"there is no Solr at that URL (HTTP 404); {advice}")
        return bool(system["mode"] == "solrcloud")

    def _holder(self, index: str) -> str:
        return index

    def _query_for(self, index: str) -> str:
        return "*:*"

    async def indexes(self) -> list[str]:
        found = await self._call("GET", "admin/collections", {"action": "LIST"})
        return list(found["collections"])

    async def aliased(self) -> list[str]:
        return _collections_of(self.alias, await self._aliases())

    async def _aliases(self) -> dict[str, list[str]]:
        found = await self._call("GET", "admin/collections", {"action": "LISTALIASES"})
        return {alias: names.split(",") for alias, names in found["aliases"].items()}

    async def _prepare(self, index: str) -> None:
        # With overwrite, an upload whose answer was lost can be sent again.
        upload = f"admin/configs?action=UPLOAD&name={index}&overwrite=true"
        await self._request("POST", upload, configset_zip(), "application/octet-stream")
        try:
            await self._create_collection(index)
        except Refused as error:
            # The name is random, so it was our own attempt whose answer was lost.
            if b"collection already exists" not in error.answer:
                raise
        await self._wait_until_known(index)

    async def _wait_until_known(self, index: str) -> None:
        """For a moment, the node that we ask may refuse a new collection's paths."""
        for _ in range(_LOOKS_FOR_A_NEW_COLLECTION):
            with suppress(Forbidden, Refused):
                await self._search(index, "*:*")
                return
            await asyncio.sleep(0.2)

    async def _create_collection(self, index: str) -> None:
        parameters = {
            "name": index,
            "collection.configName": index,
            "numShards": self._target.shards or 1,
            "waitForFinalState": "true",
        }
        if self._target.replicas is not None:
            parameters["replicationFactor"] = 1 + self._target.replicas
        answer = await self._manage("CREATE", parameters)
        if answer.get("failure"):
            reason = self._reason(str(answer["failure"]).encode())
            raise EngineError(f"it could not create all of {index}: {reason}")

    async def drop(self, index: str) -> None:
        try:
            await self._manage("DELETE", {"name": index})
        except Refused:
            # Solr gives the same status for a collection that is already gone.
            if index in await self.indexes():
                raise
        await self._drop_configuration(index)

    async def point(self, index: str, replaced: list[str]) -> None:
        """Solr moves one alias at a time, and keeps its properties."""
        aliases = await self._aliases()
        aliases.setdefault(self.alias, [])
        for alias, names in aliases.items():
            wanted = [index if name in replaced else name for name in names]
            if alias == self.alias and index not in wanted:
                wanted = [index]
            if wanted != names:
                collections = ",".join(dict.fromkeys(wanted))
                parameters = {"name": alias, "collections": collections}
                await self._manage("CREATEALIAS", parameters)
        await self._drop_stray_configurations()
        await self._warn_of_another_layout(index)

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        """Reads the batch back, because a 200 does not show that it all arrived.

        A node passes updates to their leader in one stream. If that breaks, it sends
        only the first of them again, and reports success.
        """
        before = await self._versions(index, batch)
        refusals = await super().send(index, batch)
        after = await self._versions(index, batch)
        refused_ids = {refusal.id for refusal in refusals}
        for update in batch:
            if update.document is None:
                has_arrived = update.id not in after
            else:
                has_arrived = after.get(update.id, 0) > before.get(update.id, 0)
            if not has_arrived and update.id not in refused_ids:
                reason = "they were lost between its nodes"
                refusals.append(Refusal(id=update.id, status=503, reason=reason))
        return refusals

    async def _versions(self, index: str, batch: Sequence[Update]) -> dict[str, int]:
        """Of the documents that Solr has, committed or not. Our ids hold no comma."""
        ids = ",".join(update.id for update in batch)
        body = {"params": {"ids": ids, "fl": "id,_version_"}}
        found = await self._call("POST", f"{index}/get", body=body)
        return {doc["id"]: doc["_version_"] for doc in found["response"]["docs"]}

    async def _update(self, index: str, body: Json | list[Json]) -> Json:
        """A replica that is down catches up later, and cannot lead until it has."""
        header = await super()._update(index, body)
        if "rf" in header and not self._has_warned_of_copies:
            layout = await self._layout(index)
            if header["rf"] < layout.copies:
                self._has_warned_of_copies = True
                message = (
                    f"Changes to {index} reached only {header['rf']} of "
                    f"{layout.copies} copies. Solr updates a node when it returns."
                )
                log.warning("copies_missing", message=message)
        return header

    async def _warn_of_another_layout(self, index: str) -> None:
        """Solr puts two copies on one node if it has no other, and does not say so."""
        layout = await self._layout(index)
        replicas = layout.nodes_per_shard - 1
        has_other_shards = self._target.shards not in (None, layout.shards)
        has_other_replicas = self._target.replicas not in (None, replicas)
        if has_other_shards or has_other_replicas:
            message = (
                f"{index} has shards = {layout.shards} and, on nodes of their own, "
                f"replicas = {replicas}, which is not what the target asks for. "
                "With enough nodes up, run `harvest index --rebuild` to change that."
            )
            log.warning("layout_differs", message=message)

    async def _layout(self, index: str) -> Layout:
        if index not in self._layouts:
            parameters = {"action": "CLUSTERSTATUS", "collection": index}
            found = await self._call("GET", "admin/collections", parameters)
            self._layouts[index] = _layout_of(found["cluster"]["collections"][index])
        return self._layouts[index]

    async def _manage(self, action: str, parameters: Json) -> Any:
        return await self._call(
            "POST", "admin/collections", {"action": action, **parameters}
        )

    async def _drop_stray_configurations(self) -> None:
        """A kill can leave a configuration without its collection."""
        found = await self._call("GET", "admin/configs", {"action": "LIST"})
        collections = await self.indexes()
        for name in found["configSets"]:
            if is_our_index(name, self.alias) and name not in collections:
                await self._drop_configuration(name)

    async def _drop_configuration(self, name: str) -> None:
        try:
            await self._call(
                "POST", "admin/configs", {"action": "DELETE", "name": name}
            )
        except Refused as error:
            # The user may have made a collection of their own from it.
            if b"currently being used" not in error.answer:
                raise


def _collections_of(alias: str, aliases: dict[str, list[str]]) -> list[str]:
    """An alias may name other aliases, one level deep."""
    return [
        collection
        for name in aliases.get(alias, [])
        for collection in aliases.get(name, [name])
    ]


def _layout_of(collection: Json) -> Layout:
    copies = []
    nodes = []
    for shard in collection["shards"].values():
        # A shard that was split stays in the list.
        if shard["state"] != "active":
            continue
        replicas = shard["replicas"].values()
        copies.append(sum(replica["type"] != "PULL" for replica in replicas))
        nodes.append(len({replica["node_name"] for replica in replicas}))
    return Layout(shards=len(copies), copies=min(copies), nodes_per_shard=min(nodes))
