"""OpenSearch and Elasticsearch, through the part of the REST API that they share."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import orjson

from harvester.engines.base import Engine, Refusal, Refused
from harvester.engines.bulk import bulk_lines
from harvester.engines.mended_texts import mended_texts
from harvester.engines.opensearch_mapping import DEFINITION
from harvester.engines.state import State, state_from_json
from harvester.errors import EngineError
from harvester.settings import secret
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.system.logs import log
from harvester.text.decades import decades
from harvester.text.titles import title_sort
from transforms.model import Json

_STATE_KEY = "nma_harvester"
_LAYS_ITSELF_OUT = (
    "a serverless project chooses its own shards and replicas; "
    "take `shards` and `replicas` out of the target"
)


class _NoRefresh(EngineError):
    def __init__(self) -> None:
        super().__init__(
            "it answers 404 to _refresh, as Amazon OpenSearch Serverless does, so we "
            "could not check that a load is whole; "
            "use an OpenSearch domain or cluster instead"
        )


class OpenSearch(Engine):
    def _credentials(self) -> dict[str, str]:
        key = secret(f"{self._prefix}_API_KEY")
        if key:
            return {"Authorization": f"ApiKey {key}"}
        return self._basic_credentials()

    async def _aliases(self) -> dict[str, Any]:
        """By index. Asking under the alias's name needs no rights on other indexes."""
        found = await self._json("GET", f"{self.alias}*/_alias")
        return {index: each["aliases"] for index, each in found.items()}

    async def indexes(self) -> list[str]:
        return list(await self._aliases())

    async def aliased(self) -> list[str]:
        by_index = await self._aliases()
        return [index for index, aliases in by_index.items() if self.alias in aliases]

    async def create(self, index: str) -> None:
        layout = {}
        if self._target.shards is not None:
            layout["number_of_shards"] = self._target.shards
        if self._target.replicas is not None:
            layout["number_of_replicas"] = self._target.replicas
        settings = DEFINITION["settings"] | layout
        try:
            await self._json("PUT", index, DEFINITION | {"settings": settings})
        except Refused as error:
            if layout and error.status == 400 and b"serverless" in error.answer:
                raise EngineError(_LAYS_ITSELF_OUT) from None
            # The name is random, so it was our own attempt whose answer was lost.
            if b"resource_already_exists_exception" not in error.answer:
                raise
        try:
            # Better to learn now than after the load that it cannot be counted.
            await self._refresh(index)
        except _NoRefresh:
            with suppress(EngineError):
                await self.drop(index)
            raise
        if self._target.replicas is None:
            await self._fit_replicas_to_nodes(index)

    async def _fit_replicas_to_nodes(self, index: str) -> None:
        """The engine's default of one replica would leave a single node yellow."""
        settings = await self._settings_of(index)
        # Anything else comes from the operator's template.
        is_default = settings.get("number_of_replicas") == "1"
        if is_default and "auto_expand_replicas" not in settings:
            change = {"index": {"auto_expand_replicas": "0-1"}}
            await self._json("PUT", f"{index}/_settings", change, tolerate=(400,))

    async def _settings_of(self, index: str) -> dict[str, Any]:
        answer = await self._json("GET", f"{index}/_settings")
        return dict(answer[index]["settings"]["index"])

    async def _refresh(self, index: str) -> Any:
        try:
            return await self._json("POST", f"{index}/_refresh")
        except Refused as error:
            if error.status != 404 or b"index_not_found" in error.answer:
                raise
            raise _NoRefresh from None

    async def drop(self, index: str) -> None:
        await self._delete(index, if_gone=b"index_not_found_exception")

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        body = b"".join(_lines(update) for update in batch)
        path = f"{index}/_bulk"
        answer = await self._request("POST", path, body, "application/x-ndjson")
        items = orjson.loads(answer or b"")["items"]
        refusals = []
        for update, item in zip(batch, items, strict=True):
            (result,) = item.values()
            # Deleting what is not there gives 404 with no error, and is what we wanted.
            error = result.get("error")
            if error:
                refusal = Refusal(
                    id=update.id, status=result["status"], reason=_item_reason(error)
                )
                refusals.append(refusal)
        return refusals

    async def count(self, index: str) -> int | None:
        refreshed = await self._refresh(index)
        # A replica that no node holds is neither refreshed nor failed.
        if refreshed["_shards"]["failed"]:
            raise _shard_failure("refreshed", refreshed["_shards"])
        counted = await self._json("GET", f"{index}/_count")
        if counted["_shards"]["successful"] < counted["_shards"]["total"]:
            raise _shard_failure("counted", counted["_shards"])
        return int(counted["count"])

    async def read_state(self, index: str) -> State | None:
        return state_from_json((await self._meta(index)).get(_STATE_KEY))

    async def write_state(
        self, index: str, state: State, documents: SearchDocuments
    ) -> None:
        # The engine replaces all of `_meta`, where the operator may keep things too.
        meta = await self._meta(index) | {_STATE_KEY: state.as_json()}
        await self._json("PUT", f"{index}/_mapping", {"_meta": meta})

    async def _meta(self, index: str) -> dict[str, Any]:
        answer = await self._json("GET", f"{index}/_mapping")
        return dict(answer[index]["mappings"].get("_meta", {}))

    async def point(self, index: str, replaced: list[str]) -> None:
        settings = await self._settings_of(index)
        if "folded_query" not in settings.get("analysis", {}).get("analyzer", {}):
            # A write to a missing index makes a plain one, whose count can be right.
            await self.drop(index)
            raise EngineError(
                f"{index} was deleted during the load, "
                "and the engine made it again without our analysers"
            )
        await self._move_aliases(index, replaced)
        await self._follow_layout(index, settings)

    async def _move_aliases(self, index: str, replaced: list[str]) -> None:
        """All in one step, each with its filter and routing."""
        by_index = await self._aliases()
        actions: list[dict[str, Any]] = []
        moved: dict[str, Any] = {}
        if self.alias not in by_index[index]:
            moved[self.alias] = {}
        for old in sorted(by_index.keys() & replaced):
            # Elasticsearch leaves out of `_alias` those that the account may not move.
            aliases = (await self._json("GET", old))[old]["aliases"]
            actions += [{"remove": {"index": old, "alias": each}} for each in aliases]
            moved |= aliases
        for alias, definition in moved.items():
            actions.append({"add": {"index": index, "alias": alias, **definition}})
        if not actions:
            return
        answer = await self._json("POST", "_aliases", {"actions": actions})
        if not answer["acknowledged"]:
            # Some nodes may still serve the old index, so it must not be dropped yet.
            raise EngineError(f"not every node confirmed the move of {self.alias}")

    async def _follow_layout(self, index: str, settings: dict[str, Any]) -> None:
        """An index can change its replicas, but keeps the shards that it began with."""
        replicas = self._target.replicas
        if "number_of_shards" not in settings:
            if replicas is not None or self._target.shards is not None:
                log.warning("layout_ignored", message=f"{index}: {_LAYS_ITSELF_OUT}.")
            return
        expands = settings.get("auto_expand_replicas", "false") != "false"
        differs = expands or replicas != int(settings["number_of_replicas"])
        if replicas is not None and differs:
            change = {"number_of_replicas": replicas, "auto_expand_replicas": False}
            await self._json("PUT", f"{index}/_settings", {"index": change})
        shards = int(settings["number_of_shards"])
        if self._target.shards not in (None, shards):
            message = (
                f"The target asks for shards = {self._target.shards}, but {index} has "
                f"{shards}. Run `harvest index --rebuild` to change that."
            )
            log.warning("shards_differ", message=message)


def prepared(doc: Json) -> Json:
    added = {"decades": decades(doc), "title_sort": title_sort(doc)}
    words = mended_texts(doc)
    return doc | added | ({"words": words} if words else {})


def _lines(update: Update) -> bytes:
    return bulk_lines(update.id, update.document and prepared(update.document))


def _shard_failure(action: str, shards: dict[str, Any]) -> EngineError:
    message = (
        f"only {shards['successful']} of {shards['total']} shards could be {action}"
    )
    if shards.get("failures"):
        message += f" ({_item_reason(shards['failures'][0]['reason'])})"
    return EngineError(message)


def _item_reason(error: Any) -> str:
    if not isinstance(error, dict):
        return str(error)
    if error["type"] in ("cluster_block_exception", "security_exception"):
        return str(error["reason"])[:400]
    # Any other reason may quote the document, and would stay in the run's history.
    return str(error["type"])[:400]
