"""Puts a restore from the bucket before a run, and an upload after it."""

import asyncio
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from harvester.errors import HarvestError, Interrupted, SettingsError, StorageError
from harvester.settings import Settings
from harvester.snapshot.folders import BUCKET_NOTE, bucket_note
from harvester.store.failures import Damaged
from harvester.summary import Progress, Summary

_LONGEST_LEASE_SECONDS = 300


def require_the_extra(settings: Settings) -> None:
    if settings.bucket and not find_spec("obstore"):
        raise SettingsError(
            "--bucket needs the extra `bucket`. In a checkout, install it with: "
            "pip install --constraint config/constraints.txt '.[bucket]'"
        )


@asynccontextmanager
async def kept_in_bucket(
    settings: Settings, summary: Summary, progress: Progress
) -> AsyncIterator[None]:
    """The caller must hold the folder's lock, and close the store inside this."""
    if not settings.bucket:
        _refuse_a_working_copy(settings.out)
        yield
        return
    from harvester.bucket.lease import Lease
    from harvester.bucket.objects import Bucket
    from harvester.bucket.working_copy import WorkingCopy

    transfers = _Transfers(progress)
    lease_seconds = min(4 * settings.timeout, _LONGEST_LEASE_SECONDS)
    # No request may be tried again once the lease could have run out.
    bucket = Bucket(settings.bucket, retry_seconds=lease_seconds / 4)
    lease = Lease(bucket, lease_seconds)
    copy = WorkingCopy(bucket, lease, settings.out, transfers.report)
    save = partial(copy.save, distrust_shards=settings.full)
    held = ExitStack()
    try:
        await transfers.run(copy.refuse_what_is_not_ours)
        await transfers.run(partial(held.enter_context, lease.held()))
        await transfers.run(copy.restore, may_be_stopped=True)
        try:
            yield
        except SettingsError:
            raise
        except Damaged:
            copy.distrust_folder()
            raise StorageError(
                f"The store from {bucket.url}/state.tar is damaged, so nothing was "
                "uploaded. If the next run says the same, move that file out of the "
                "prefix. The run after that reads everything again."
            ) from None
        except BaseException:
            try:
                await transfers.run(save)
            except HarvestError as error:
                summary.attention.append(str(error))
            raise
        await transfers.run(save)
    finally:
        await transfers.run(held.close)


def _refuse_a_working_copy(out: Path) -> None:
    """A record that was taken down only here would stay published."""
    url = bucket_note(out).get("bucket")
    if url:
        raise SettingsError(
            f"{out.absolute()} is a copy of {url}, which this run would not change. "
            f"Give --bucket {url}. To make the folder a harvest of its own instead, "
            f"delete its {BUCKET_NOTE}."
        )


class _Transfers:
    """They run on a thread, which a request to stop must wait for."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._loop = asyncio.get_running_loop()
        self._must_stop = threading.Event()

    def report(self, step: str, done: int, total: int) -> None:
        if self._must_stop.is_set():
            raise Interrupted
        self._loop.call_soon_threadsafe(self._progress, step, done, total)

    async def run(
        self, work: Callable[[], object], may_be_stopped: bool = False
    ) -> None:
        job = asyncio.ensure_future(asyncio.to_thread(work))
        try:
            await asyncio.shield(job)
        except asyncio.CancelledError:
            if may_be_stopped:
                self._must_stop.set()
            with suppress(Interrupted):
                await job
            raise
