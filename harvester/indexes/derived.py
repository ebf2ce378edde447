"""An index in a SQLite file of its own, made from the snapshot, which can always be made again."""

import json
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar

from harvester.snapshot.position import Position
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.store.database import Database
from transforms.model import Json


class DerivedIndex(ABC):
    FILE: ClassVar[str]
    VERSION: ClassVar[int]
    TABLES: ClassVar[tuple[str, ...]]
    """What follows CREATE, for each."""

    def __init__(self, db: Database) -> None:
        self.db = db

    @abstractmethod
    def everything(self, feed: SearchDocuments) -> tuple[int, Iterable[Update]]:
        """How many documents it indexes, and all of them."""

    @abstractmethod
    def updates(self, feed: SearchDocuments, run: int) -> Iterable[Update]: ...

    @abstractmethod
    def put(self, uri: str, doc: Json | None) -> None: ...

    @abstractmethod
    def finish(self) -> None:
        """After the last of some changes."""

    def position(self) -> Position | None:
        # Words are folded by Python's Unicode tables, and deleting one means folding it the same way again.
        if (
            self.db.one("PRAGMA user_version") != self.VERSION
            or self.db.fact("unicode") != unicodedata.unidata_version
        ):
            return None
        return Position(*json.loads(self.db.fact("position")))

    def set_position(self, position: Position) -> None:
        self.db.set_fact("position", json.dumps(position))

    def clear(self) -> None:
        # Virtual tables go first, and take their own tables with them.
        tables = self.db.column(
            "SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY rootpage, name"
        )
        for table in tables:
            self.db.execute(f'DROP TABLE IF EXISTS "{table}"')
        for definition in (
            "TABLE facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID",
            *self.TABLES,
        ):
            self.db.execute(f"CREATE {definition}")
        self.db.execute(f"PRAGMA user_version = {self.VERSION}")
        self.db.set_fact("unicode", unicodedata.unidata_version)
        self.db.set_fact("scrub", len(tables))
