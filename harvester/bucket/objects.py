"""The files under a bucket's prefix. obstore brings the credentials and the retries."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import obstore
from obstore.exceptions import AlreadyExistsError, BaseError, PreconditionError
from obstore.store import from_url

from harvester.errors import StorageError

if TYPE_CHECKING:
    from obstore import ObjectMeta, PutMode, PutResult, UpdateVersion
    from obstore.store import RetryConfig

# The least that S3 takes for a part.
PART_BYTES = 5 << 20
_START_BYTES = 4096
_PASSWORD = re.compile(r"//[^/@\s]+@")

Files = dict[str, "ObjectMeta"]
OnBytes = Callable[[int], None]


def version_of(file: "ObjectMeta | PutResult") -> "UpdateVersion":
    """Google goes by the version, and the others by the ETag. None is not allowed."""
    if file["version"]:
        return {"e_tag": file["e_tag"], "version": file["version"]}
    return {"e_tag": file["e_tag"]}


class BucketError(StorageError):
    pass


class Bucket:
    def __init__(self, url: str, retry_seconds: float) -> None:
        self.url = url
        retries: RetryConfig = {"retry_timeout": timedelta(seconds=retry_seconds)}
        with self._errors("open"):
            # Any client option would replace all of those in the environment.
            self._store = from_url(url, retry_config=retries)

    def files(self) -> Files:
        """Those at the top and under current/, by path."""
        with self._errors("list"):
            top = obstore.list_with_delimiter(self._store)["objects"]
            current = obstore.list(self._store, "current").collect()
        return {file["path"]: file for file in (*top, *current)}

    def first_files(self) -> Files:
        """A few, at any depth, however many there are."""
        with self._errors("list"):
            files = next(obstore.list(self._store), [])
        return {file["path"]: file for file in files}

    def read(self, path: str) -> tuple[bytes, "ObjectMeta"]:
        with self._errors("read", path):
            answer = obstore.get(self._store, path)
            file = answer.meta
            return bytes(answer.bytes()), file

    def start_of(self, file: "ObjectMeta") -> bytes:
        if not file["size"]:
            return b""
        with self._errors("read", file["path"]):
            end = min(file["size"], _START_BYTES)
            return bytes(obstore.get_range(self._store, file["path"], start=0, end=end))

    def download(self, file: "ObjectMeta", to: Path, on_bytes: OnBytes) -> None:
        """In parts, since the library's time limit is for a whole request."""
        with to.open("wb") as stream:
            for start in range(0, file["size"], PART_BYTES):
                part = (start, min(start + PART_BYTES, file["size"]))
                with self._errors("download", file["path"]):
                    answer = obstore.get(
                        self._store, file["path"], options={"range": part}
                    )
                    content = answer.bytes()
                on_bytes(stream.write(content))

    def write_if(self, path: str, data: bytes, mode: "PutMode") -> "PutResult | None":
        """None if the condition failed."""
        with self._errors("upload", path):
            try:
                return obstore.put(self._store, path, data, mode=mode)
            except (AlreadyExistsError, PreconditionError):
                return None

    def upload(
        self,
        file: Path,
        path: str,
        is_new: bool,
        on_bytes: OnBytes,
        last_check: Callable[[], None],
    ) -> None:
        """Nothing is replaced that was written after `last_check`, which may raise."""
        if file.stat().st_size > PART_BYTES:
            with self._errors("upload", path):
                parts = _parts_of(file, on_bytes, last_check)
                obstore.put(self._store, path, parts, max_concurrency=1)
            return
        with self._errors("upload", path):
            mode: PutMode = "create"
            if not is_new:
                mode = version_of(obstore.head(self._store, path))
        last_check()
        if not self.write_if(path, file.read_bytes(), mode):
            raise self.overtaken(path)
        on_bytes(file.stat().st_size)

    def overtaken(self, path: str) -> StorageError:
        return StorageError(
            f"Something else wrote {self.url}/{path} during this run, so this run left "
            "it alone. Run again when any other job is done."
        )

    def delete(self, paths: list[str]) -> None:
        with self._errors("delete old files from"):
            obstore.delete(self._store, paths)

    @contextmanager
    def _errors(self, verb: str, path: str = "") -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # The library panics at some variables, such as one that ends in a newline.
            is_a_panic = type(error).__name__ == "PanicException"
            if not is_a_panic and not isinstance(
                error, BaseError | OSError | ValueError
            ):
                raise
            # The rest of its message is for its developers, and a panic's may be a key.
            cause = str(error).partition("\n\nDebug source")[0]
            cause = _PASSWORD.sub("//", " ".join(cause.split()))[:500].rstrip(".")
            raise BucketError(
                f"Cannot {verb} {self.url}/{path}: "
                f"{'a variable is malformed' if is_a_panic else cause}. Check the "
                "bucket's name, the network, and variables such as AWS_ACCESS_KEY_ID, "
                "AWS_ENDPOINT and AWS_ALLOW_HTTP."
            ) from None


def _parts_of(
    file: Path, on_bytes: OnBytes, last_check: Callable[[], None]
) -> Iterator[bytes]:
    """The library cannot make such an upload conditional, so the check comes last."""
    with file.open("rb") as stream:
        while part := stream.read(PART_BYTES):
            yield part
            on_bytes(len(part))
    # It takes this only once the last whole part is up.
    yield b""
    # It asks from a thread that may not call it again.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(last_check).result()
