"""Keeps a server's vectors following the snapshot, and in memory.

No request waits for them. Until they are ready, search goes by words alone.
"""

import asyncio
import threading
from concurrent.futures import Future
from typing import TYPE_CHECKING

from harvester.indexes.base import Index
from harvester.indexes.following import Follower
from harvester.indexes.meaning.index import MeaningIndex
from harvester.indexes.meaning.model_files import NoModel
from harvester.indexes.owner import Indexes, IndexState
from harvester.snapshot.published import Published
from harvester.summary import Progress
from harvester.system.logs import log

if TYPE_CHECKING:
    from harvester.indexes.meaning.model import Model
    from harvester.indexes.meaning.vectors import Vectors


class VectorFollower(Follower):
    def __init__(self, indexes: Indexes, progress: Progress) -> None:
        super().__init__(indexes, progress, [MeaningIndex])
        self._model: Model | None = None
        self._vectors: Vectors | None = None
        self._reading = threading.Lock()

    async def run(self) -> None:
        """Raises NoModel at the start, if there is none."""
        self._model = await self._load_model()
        await super().run()

    async def _after_build(self, kind: type[Index]) -> None:
        """The builder reads the model's files afresh, and they may have been replaced.

        With our old model, its vectors would count as behind for ever.
        """
        await super()._after_build(kind)
        state = await asyncio.to_thread(self.indexes.state, kind)
        if state is IndexState.CURRENT:
            return
        self.indexes.forget_model()
        model = await self._load_model()
        if self._model and model.fingerprint != self._model.fingerprint:
            log.warning("model_changed", message="Search now uses the new model files.")
        self._model = model

    def vectors(self, view: Published) -> "Vectors | None":
        """They may be behind. Only records in the search index are ever given out."""
        if not self._model:
            return None
        from harvester.indexes.meaning.vectors import Vectors

        with self._reading, self.indexes.open(MeaningIndex, view) as opened:
            index = opened.index
            if not index or not index.can_answer(self._model.fingerprint):
                self._vectors = None
            elif not self._vectors or self._vectors.revision != index.revision():
                # The old ones go first, so that memory does not hold both.
                self._vectors = None
                self._vectors = Vectors(index, self._model)
            return self._vectors

    async def _load_model(self) -> "Model":
        """On a thread that does not hold up a stop, since a fetch may be slow."""
        loaded: Future[Model] = Future()

        def load() -> None:
            if not loaded.set_running_or_notify_cancel():
                return
            try:
                loaded.set_result(self.indexes.model())
            except NoModel as error:
                loaded.set_exception(error)

        threading.Thread(target=load, daemon=True).start()
        return await asyncio.wrap_future(loaded)
