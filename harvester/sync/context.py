"""What the entities of one run share."""

import asyncio
from dataclasses import dataclass
from datetime import datetime

from harvester.mapping.workers import Mapper
from harvester.nma.client import Api
from harvester.settings import Settings
from harvester.store.store import Store
from harvester.summary import Progress

# These and the pages in flight are all that a kill can lose.
_PAGES_BEING_MAPPED = 2


class MemoryBounds:
    """Bounds how much of the API's text is in memory at a time."""

    def __init__(self, concurrency: int) -> None:
        self.pages_at_once = concurrency + _PAGES_BEING_MAPPED
        self.unsaved_pages = asyncio.Semaphore(self.pages_at_once)
        self.one_large_page = asyncio.Lock()
        self.one_part = asyncio.Lock()


@dataclass(frozen=True)
class RunContext:
    run: int
    started: datetime
    settings: Settings
    api: Api
    store: Store
    mapper: Mapper
    memory: MemoryBounds
    progress: Progress
