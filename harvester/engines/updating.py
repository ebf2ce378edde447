"""Brings an engine up to the published snapshot.

A load goes into a new index, and the alias moves only once that index holds the right number of documents.
After that only changes are sent. Sending one twice is harmless, so a kill at any point loses nothing.
"""

import asyncio
import re
import secrets
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import aiohttp
import orjson

from harvester.engines.base import BatchTooLarge, Busy, Engine, Refusal
from harvester.engines.opensearch import OpenSearch
from harvester.engines.target_state import (
    TargetState,
    default_alias,
    read_state,
    state_path,
)
from harvester.engines.typesense import Typesense
from harvester.errors import EngineError
from harvester.settings import Settings, Target
from harvester.snapshot.position import published_position
from harvester.snapshot.published import open_published
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.store.database import STORE_NAME
from harvester.store.failures import storage_errors
from harvester.store.store import check_owner
from harvester.summary import Progress, no_progress
from harvester.system import clock
from harvester.system.files import exclusive
from harvester.system.logs import log
from harvester.system.ownership import make_folder

BATCH_DOCUMENTS = 500
BATCH_BYTES = 4 << 20
_COUNT_AGAIN_SECONDS = 0.25


@dataclass
class Indexed:
    alias: str
    run: int
    index: str = ""
    loaded: bool = False
    """Whether everything was sent, not just changes."""
    sent: int = 0
    deleted: int = 0
    documents: int = 0


async def update_target(
    settings: Settings,
    target: Target,
    rebuild: bool = False,
    progress: Progress = no_progress,
) -> Indexed:
    with open_published(settings.out) as view:
        alias = target.name or default_alias(view.is_demo)
        check_owner(settings.out)
        make_folder(settings.out / "targets", like=settings.out / STORE_NAME)
    name = f"{target.engine} index {alias} at {target.url}"
    lock = state_path(settings.out, target.url, alias).with_suffix(".lock")
    timeout = aiohttp.ClientTimeout(
        sock_connect=min(settings.timeout, 10), total=settings.timeout * 4
    )
    with (
        storage_errors(settings.out / STORE_NAME),
        exclusive(lock, f"Another process is updating the {name}."),
        open_published(settings.out) as view,
    ):
        async with aiohttp.ClientSession(timeout=timeout, trust_env=True) as session:
            engine = (Typesense if target.engine == "typesense" else OpenSearch)(
                session, settings, target
            )
            try:
                result = await _Indexer(
                    engine, SearchDocuments(view), settings, target, alias, progress
                ).run(rebuild)
            except (
                EngineError,
                ValueError,
                KeyError,
                TypeError,
                AttributeError,
            ) as error:
                # The rest come from reading an answer of some other shape.
                cause = (
                    error
                    if isinstance(error, EngineError)
                    else f"it does not answer as {target.engine} does"
                )
                raise EngineError(
                    f"The {name} is behind: {cause}. Once that is mended, the next update catches it up."
                ) from error
    log.info(
        "indexed",
        engine=target.engine,
        url=target.url,
        alias=alias,
        sent=result.sent,
        deleted=result.deleted,
    )
    return result


class _Indexer:
    def __init__(
        self,
        engine: Engine,
        feed: SearchDocuments,
        settings: Settings,
        target: Target,
        alias: str,
        progress: Progress,
    ) -> None:
        self._engine, self._feed, self._out, self._target = (
            engine,
            feed,
            settings.out,
            target,
        )
        self._alias, self._progress = alias, progress
        self._patience = settings.timeout
        self._result = Indexed(
            alias, published_position(feed.view).run, documents=feed.count()
        )

    async def run(self, rebuild: bool) -> Indexed:
        existing = await self._engine.indexes(self._alias)
        if self._alias in existing:
            raise EngineError(
                f"an index is already called {self._alias}, so no alias can be; choose another --name"
            )
        serving = [
            index
            for index in await self._engine.behind(self._alias)
            if index in existing
        ]
        cursor = read_state(state_path(self._out, self._target.url, self._alias))
        if cursor and not serving:
            cursor.alias_run = None
            cursor.save(self._out)
        usable = (
            cursor
            and cursor.index in existing
            and cursor.position.leads_to(self._feed.view)
        )
        # A --rebuild that was killed carries on; a finished one starts again.
        if not (
            cursor
            and usable
            and (not rebuild or cursor.loaded_to is not None)
            and await self._fill(cursor)
        ):
            await self._drop_ours(existing, keep=serving)
            cursor = await self._new_index(cursor.alias_run if cursor else None)
            if not await self._fill(cursor):
                await self._engine.drop(cursor.index)
                raise EngineError(
                    f"{cursor.index} did not hold the documents that it accepted, and was dropped"
                )
        await self._engine.point(self._alias, cursor.index)
        cursor.alias_run = cursor.position.run
        cursor.save(self._out)
        await self._drop_ours(existing, keep=[cursor.index])
        self._result.index = cursor.index
        return self._result

    async def _drop_ours(self, indexes: list[str], keep: list[str]) -> None:
        for index in indexes:
            if index not in keep and re.fullmatch(
                rf"{self._alias}-\d{{14}}-[0-9a-f]{{6}}", index
            ):
                await self._engine.drop(index)

    async def _new_index(self, alias_run: int | None) -> TargetState:
        index = f"{self._alias}-{clock.now():%Y%m%d%H%M%S}-{secrets.token_hex(3)}"
        await self._engine.create(index)
        target, position = self._target, published_position(self._feed.view)
        cursor = TargetState(
            target.engine,
            target.url,
            self._alias,
            index,
            position,
            loaded_to="",
            alias_run=alias_run,
        )
        cursor.save(self._out)
        return cursor

    async def _fill(self, cursor: TargetState) -> bool:
        """False if the index then has the wrong count, as after someone emptied it."""
        refusals: list[Refusal] = []
        if cursor.loaded_to is not None:
            self._result.loaded = True
            for batch in _batches(self._feed.everything(cursor.loaded_to)):
                refusals += await self._send(cursor.index, batch)
                self._progress(
                    self._target.engine, self._result.sent, self._result.documents
                )
                if not refusals:
                    cursor.loaded_to = batch[-1][0]
                    cursor.save(self._out)
        # One refused document must not hold back the removals behind it.
        for batch in _batches(self._feed.updates(cursor.position.run)):
            refusals += await self._send(cursor.index, batch)
        if refusals:
            raise EngineError(
                f"it refused {len(refusals):,} of the documents, first {refusals[0].id} ({refusals[0].reason})"
            )
        cursor.position, cursor.loaded_to = published_position(self._feed.view), None
        cursor.save(self._out)
        return await self._count_settles(cursor.index)

    async def _count_settles(self, index: str) -> bool:
        """In a cluster, the node that we ask may be a second or more behind the one that took the documents."""
        deadline = time.monotonic() + self._patience
        while await self._engine.count(index) != self._result.documents:
            if time.monotonic() > deadline:
                return False
            await asyncio.sleep(_COUNT_AGAIN_SECONDS)
        return True

    async def _send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        refused: list[Refusal] = []
        pending = batch
        async for attempt in self._engine.retrying():
            with attempt:
                refusals = await self._send_in_pieces(index, pending)
                refused += (refusal for refusal in refusals if not refusal.may_pass)
                again = {refusal.id for refusal in refusals if refusal.may_pass}
                if pending := [update for update in pending if update[0] in again]:
                    reason = next(
                        refusal.reason for refusal in refusals if refusal.may_pass
                    )
                    raise Busy(
                        f"it cannot take {len(again):,} documents just now ({reason})"
                    )
        deleted = sum(doc is None for _, doc in batch)
        self._result.deleted += deleted
        self._result.sent += len(batch) - deleted
        return refused

    async def _send_in_pieces(
        self, index: str, batch: Sequence[Update]
    ) -> list[Refusal]:
        try:
            return await self._engine.send(index, batch)
        except Busy as error:
            # The request has had its retries.
            raise EngineError(str(error)) from None
        except BatchTooLarge:
            if (half := len(batch) // 2) == 0:
                raise
            return await self._send_in_pieces(
                index, batch[:half]
            ) + await self._send_in_pieces(index, batch[half:])


def _batches(updates: Iterable[Update]) -> Iterator[list[Update]]:
    batch: list[Update] = []
    size = 0
    for update in updates:
        weight = len(orjson.dumps(update.document))
        if batch and (len(batch) == BATCH_DOCUMENTS or size + weight > BATCH_BYTES):
            yield batch
            batch, size = [], 0
        batch.append(update)
        size += weight
    if batch:
        yield batch
