"""Keeps two jobs apart. Each write of the lease is conditional on the one before.

A thread renews it, since a harvest can be busy for long. So only a job that is killed,
frozen or cut off loses it.
"""

import json
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING, NamedTuple

from harvester.bucket.objects import Bucket, BucketError, version_of
from harvester.errors import FolderBusy, StorageError
from harvester.system import clock

if TYPE_CHECKING:
    from obstore import PutMode

LEASE = "harvest.lease"
_RENEWALS_PER_TERM = 6


class _Found(NamedTuple):
    holder: str
    seconds_left: float
    version: "PutMode"


class Lease:
    def __init__(self, bucket: Bucket, seconds: float) -> None:
        self._bucket = bucket
        self._seconds = seconds
        self._holder = secrets.token_hex(8)
        self._version: PutMode = "create"
        self._writing = threading.Lock()

    @contextmanager
    def held(self) -> Iterator[None]:
        self._take()
        is_over = threading.Event()
        renewer = threading.Thread(target=self._keep_renewing, args=[is_over])
        renewer.start()
        try:
            yield
        finally:
            is_over.set()
            renewer.join()
            # If this fails, the lease runs out by itself.
            with suppress(BucketError):
                self._write(seconds=0)

    def renew(self) -> None:
        if not self._write(self._seconds):
            raise StorageError(
                f"Another job has taken the lease on {self._bucket.url}, so this one "
                "uploaded no more. Run again when that job is done."
            )

    def _take(self) -> None:
        if self._write(self._seconds):
            return
        found = self._read()
        self._version = found.version
        if found.seconds_left > 0 or not self._write(self._seconds):
            raise FolderBusy(
                f"Another harvest is already running on {self._bucket.url}. Wait for "
                "it to finish. If it was killed, its lease runs out in "
                f"{max(found.seconds_left, 1):.0f} s."
            )

    def _keep_renewing(self, is_over: threading.Event) -> None:
        while not is_over.wait(self._seconds / _RENEWALS_PER_TERM):
            # Each upload renews it too, and reports any failure.
            with suppress(BucketError):
                self._write(self._seconds)

    def _write(self, seconds: float) -> bool:
        """False if another job wrote it last."""
        # Without a nonce, a renewal would keep its ETag.
        lease = {"holder": self._holder, "seconds": seconds}
        body = json.dumps(lease | {"nonce": secrets.token_hex(8)}).encode()
        with self._writing:
            written = self._bucket.write_if(LEASE, body, self._version)
            if not written:
                # It may have been our own write, whose answer was lost.
                found = self._read()
                if found.holder == self._holder:
                    written = self._bucket.write_if(LEASE, body, found.version)
            if written:
                self._version = version_of(written)
        return bool(written)

    def _read(self) -> _Found:
        body, file = self._bucket.read(LEASE)
        holder, seconds = "", self._seconds
        with suppress(ValueError, LookupError, TypeError):
            lease = json.loads(body)
            holder, seconds = lease["holder"], float(lease["seconds"])
        ends = file["last_modified"] + timedelta(seconds=seconds)
        return _Found(
            holder=holder,
            # One that was given up is free, whatever the clocks say.
            seconds_left=(ends - clock.now()).total_seconds() if seconds else 0,
            version=version_of(file),
        )
