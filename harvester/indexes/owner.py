"""The one owner of a harvest's embedded indexes.

It opens an index, says whether it is current, behind or missing, and heals it. Where
the output folder cannot be written, it keeps indexes of its own in a scratch folder.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from harvester.errors import StorageError
from harvester.indexes import building
from harvester.indexes.base import Index
from harvester.indexes.file import (
    IndexDamaged,
    IndexFile,
    delete_index,
    index_errors,
    inode_of,
)
from harvester.indexes.links import LinkIndex
from harvester.indexes.meaning.index import MeaningIndex
from harvester.indexes.meaning.model_files import load_model
from harvester.indexes.search.index import SearchIndex
from harvester.snapshot.position import Position, published_position
from harvester.snapshot.published import Published
from harvester.snapshot.without_store import open_documents
from harvester.store import opening
from harvester.store.long_work import interruptibly
from harvester.summary import Progress
from harvester.system.scratch import clear_abandoned_scratch, scratch_folder
from harvester.system.sqlite_build import require_fts5

if TYPE_CHECKING:
    from harvester.indexes.meaning.model import Model

NEEDED_BY_PAGES: tuple[type[Index], ...] = (SearchIndex, LinkIndex)
INDEXES: tuple[type[Index], ...] = (*NEEDED_BY_PAGES, MeaningIndex)
# A harvest may publish again while we catch up with its last run.
_TRIES_TO_CATCH_UP = 3

AnyIndex = TypeVar("AnyIndex", bound=Index)
Answer = TypeVar("Answer")


class IndexState(Enum):
    CURRENT = "current"
    BEHIND = "behind"
    """It may list records that were withdrawn since."""
    MISSING = "missing"
    """Or of no use: damaged, or made from another store or by another release."""


@dataclass(frozen=True)
class OpenIndex(Generic[AnyIndex]):
    state: IndexState
    index: AnyIndex | None
    """None if it is missing."""


class Indexes:
    def __init__(
        self,
        out: Path,
        warn: Callable[[str], None] | None = None,
        model_folder: Path | None = None,
    ) -> None:
        self.out = out
        self.model_folder = model_folder
        self._model: Model | None = None
        self._warn = warn
        self._scratch: Path | None = None
        self._scratch_in_use = ExitStack()
        self._kinds_in_scratch: set[type[Index]] = set()
        self._changing_scratch = threading.Lock()
        self._damaged_inodes: set[int | None] = set()
        """Of files that we found damaged and may not delete."""
        clear_abandoned_scratch()

    @contextmanager
    def open(
        self, kind: type[AnyIndex], view: Published
    ) -> Iterator[OpenIndex[AnyIndex]]:
        """A query may still raise IndexDamaged. Pass that to `discard`."""
        scratch = self._scratch
        with ExitStack() as held:
            opened = self._open_file(kind, self.out, view, held)
            if scratch and opened.state is not IndexState.CURRENT:
                opened = self._open_file(kind, scratch, view, held)
            yield opened

    def state(self, kind: type[Index]) -> IndexState:
        with open_documents(self.out) as view, self.open(kind, view) as opened:
            return opened.state

    def existing(self) -> list[type[Index]]:
        """Those that someone has asked for. A harvest keeps them current."""
        return [kind for kind in INDEXES if (self.out / kind.FILE).exists()]

    def position(self, kind: type[Index]) -> Position | None:
        """Of the output folder's own file. None if that is missing or unreadable."""
        with suppress(StorageError), ExitStack() as held:
            return self._connect(kind, self.out, held).position()
        return None

    def model(self) -> "Model":
        """Raises NoModel. Once it is loaded, vectors of any other count as behind."""
        if not self._model:
            self._model = load_model(self.model_folder)
        return self._model

    def forget_model(self) -> None:
        self._model = None

    async def refresh(self, kind: type[Index], progress: Progress) -> None:
        """Raises NoModel if all is done but for vectors that cannot be made."""
        await self.take_changes(kind, progress)
        if kind is MeaningIndex and kind.is_supported():
            path = self.path_to_write(kind)
            if self._lacks_vectors(path):
                await building.embed(self.out, path, self.model(), progress)

    async def take_changes(self, kind: type[Index], progress: Progress) -> None:
        if kind.is_supported():
            await building.build(kind, self.out, self.path_to_write(kind), progress)
        else:
            # Another SQLite built it. Left behind, it would keep withdrawn words.
            delete_index(self.out / kind.FILE)

    def discard(self, damage: IndexDamaged) -> None:
        """The index then counts as missing, so the next refresh builds it afresh."""
        if inode_of(damage.path) != damage.inode:
            # Someone else has replaced it already.
            return
        if damage.path.parent == self.out and not opening.may_write(self.out):
            self._damaged_inodes.add(damage.inode)
        else:
            delete_index(damage.path)

    async def discard_if_damaged(self, kind: type[Index]) -> None:
        """Looks through the whole file, for damage that no query has met yet."""
        path = self.out / kind.FILE
        try:
            with index_errors(path), opening.reading(path) as db:
                check = partial(db.one, "PRAGMA integrity_check(1)")
                verdict = await interruptibly(db, check)
            if verdict != "ok":
                raise IndexDamaged(path, verdict)
        except IndexDamaged as damage:
            self.discard(damage)

    async def ask(
        self,
        kind: type[AnyIndex],
        question: Callable[[AnyIndex], Answer],
        progress: Progress,
    ) -> Answer:
        """Builds, updates or heals the index first, if need be."""
        if kind.NEEDS_FTS5:
            require_fts5(f"The {kind.NAME}")
        for _ in range(_TRIES_TO_CATCH_UP):
            try:
                with open_documents(self.out) as view, self.open(kind, view) as opened:
                    if opened.index and opened.state is IndexState.CURRENT:
                        return question(opened.index)
            except IndexDamaged as damage:
                self.discard(damage)
            await self.refresh(kind, progress)
        raise StorageError(
            f"The {kind.NAME} in {self.out.absolute()} was built, but is still of no "
            "use. Check the disk, and run the command again."
        )

    def path_to_write(self, kind: type[Index]) -> Path:
        """In the output folder if we may write there, and else in a scratch folder."""
        shared = self.out / kind.FILE
        if opening.may_write(self.out):
            return shared
        with self._changing_scratch:
            if not self._scratch:
                self._scratch = self._scratch_in_use.enter_context(scratch_folder())
            self._kinds_in_scratch.add(kind)
            private = self._scratch / kind.FILE
            if not private.exists():
                self._start_private_copy(kind, shared, private)
        return private

    def drop_scratch_if_unneeded(self) -> None:
        """The folder's owner may have caught its own indexes up."""
        if not self._scratch:
            return
        with self._changing_scratch, open_documents(self.out) as view:
            for kind in self._kinds_in_scratch:
                with ExitStack() as held:
                    shared = self._open_file(kind, self.out, view, held)
                if shared.state is not IndexState.CURRENT:
                    return
            self.close()

    def close(self) -> None:
        """Deletes any scratch indexes."""
        self._scratch = None
        self._kinds_in_scratch.clear()
        self._scratch_in_use.close()

    def _lacks_vectors(self, path: Path) -> bool:
        with suppress(StorageError), ExitStack() as held:
            return not self._is_complete(self._connect(MeaningIndex, path.parent, held))
        return True

    def _is_complete(self, index: Index) -> bool:
        if self._model and isinstance(index, MeaningIndex):
            return index.is_complete() and index.can_answer(self._model.fingerprint)
        return index.is_complete()

    def _start_private_copy(
        self, kind: type[Index], shared: Path, private: Path
    ) -> None:
        is_usable = self.position(kind) is not None
        if self._warn:
            state = IndexState.BEHIND if is_usable else IndexState.MISSING
            self._warn(
                f"The index {shared.absolute()} is {state.value} and cannot be written "
                "from here, so a temporary one is used. To save that time, have the "
                "folder's owner run this command once."
            )
        if not is_usable:
            return
        with (
            index_errors(private),
            opening.reading(shared) as theirs,
            opening.writing(private) as ours,
        ):
            theirs.backup(ours)

    def _open_file(
        self, kind: type[AnyIndex], folder: Path, view: Published, held: ExitStack
    ) -> OpenIndex[AnyIndex]:
        try:
            index = self._connect(kind, folder, held)
            position = index.position()
            is_complete = position is not None and self._is_complete(index)
        except StorageError:
            return OpenIndex(IndexState.MISSING, None)
        wanted = published_position(view)
        if position == wanted and is_complete:
            return OpenIndex(IndexState.CURRENT, index)
        if position and position.has_same_origin(wanted):
            return OpenIndex(IndexState.BEHIND, index)
        return OpenIndex(IndexState.MISSING, None)

    def _connect(self, kind: type[AnyIndex], folder: Path, held: ExitStack) -> AnyIndex:
        path = folder / kind.FILE
        if self._damaged_inodes and inode_of(path) in self._damaged_inodes:
            raise IndexDamaged(path, "as we found before")
        with index_errors(path):
            db = held.enter_context(opening.reading(path))
        return kind(IndexFile(db, path))
