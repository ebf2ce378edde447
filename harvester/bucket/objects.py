"""The files under a bucket's prefix. obstore brings the credentials and the retries."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import obstore
from obstore.exceptions import AlreadyExistsError, BaseError, PreconditionError
from obstore.store import from_url

from harvester.errors import StorageError

if TYPE_CHECKING:
    from obstore import ObjectMeta, PutMode, PutResult, UpdateVersion

# The least that S3 takes for a part.
_PART_BYTES = 5 << 20
_PARTS_AT_ONCE = 3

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
    def __init__(self, url: str) -> None:
        self.url = url
        with self._errors("open"):
            # Any client option would replace all of those in the environment.
            self._store = from_url(url)

    def files(self) -> Files:
        """Those at the top and under current/, by path."""
        with self._errors("list"):
            top = obstore.list_with_delimiter(self._store)["objects"]
            current = obstore.list(self._store, "current").collect()
        return {file["path"]: file for file in (*top, *current)}

    def first_paths(self) -> list[str]:
        """A few, at any depth, however many there are."""
        with self._errors("list"):
            files = next(obstore.list(self._store), [])
        # A console makes an empty file with no name for a "folder".
        return [file["path"] for file in files if file["path"]]

    def read(self, path: str, most_bytes: int) -> tuple[bytes, "ObjectMeta"]:
        with self._errors("read", path):
            answer = obstore.get(self._store, path, options={"range": (0, most_bytes)})
            file = answer.meta
            return bytes(answer.bytes()), file

    def download(self, file: "ObjectMeta", to: Path, on_bytes: OnBytes) -> None:
        """In parts, since the library's time limit is for a whole request."""
        with to.open("wb") as stream:
            for start in range(0, file["size"], _PART_BYTES):
                part = (start, min(start + _PART_BYTES, file["size"]))
                with self._errors("download", file["path"]):
                    answer = obstore.get(
                        self._store, file["path"], options={"range": part}
                    )
                    content = answer.bytes()
                on_bytes(stream.write(content))

    def write_if(self, path: str, data: bytes, mode: "PutMode") -> "PutResult | None":
        """None if the condition failed."""
        with self._errors("write", path):
            try:
                return obstore.put(self._store, path, data, mode=mode)
            except (AlreadyExistsError, PreconditionError):
                return None

    def upload(
        self, file: Path, path: str, on_bytes: OnBytes, last_check: Callable[[], None]
    ) -> None:
        """`last_check` may raise, and the old file then stays.

        The library cannot make an upload in parts conditional.
        """

        def parts() -> Iterator[bytes]:
            with file.open("rb") as stream:
                while part := stream.read(_PART_BYTES):
                    yield part
                    on_bytes(len(part))
            # The library asks for each part from a thread that may not call it again.
            with ThreadPoolExecutor(1) as thread:
                thread.submit(last_check).result()

        is_small = file.stat().st_size <= _PART_BYTES
        content = b"".join(parts()) if is_small else parts()
        with self._errors("upload", path):
            obstore.put(self._store, path, content, max_concurrency=_PARTS_AT_ONCE)

    def delete(self, paths: list[str]) -> None:
        with self._errors("delete old files from"):
            obstore.delete(self._store, paths)

    @contextmanager
    def _errors(self, verb: str, path: str = "") -> Iterator[None]:
        try:
            yield
        except (BaseError, OSError, ValueError) as error:
            # The rest of the library's message is for its developers.
            cause = " ".join(str(error).partition("\n\nDebug source")[0].split())[:500]
            raise BucketError(
                f"Cannot {verb} {self.url}/{path}: {cause.rstrip('.')}. Check the "
                "bucket's name, its credentials and the network, and run again."
            ) from None
