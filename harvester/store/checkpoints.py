"""How far each read of a listing has come, and when each entity was last read."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from harvester.store.database import Database
from harvester.store.failures import UnreadableValue
from harvester.system.clock import stamp

EVERY_DAY = date.min
"""The first day of an entity that is copied whole."""

Bookmark = dict[str, str]
"""The first page of the latest writes, in order: each record's id and its digest."""


@dataclass
class Read:
    n: int
    started: datetime
    forced: bool
    """Whether --full began it."""
    pass_number: int
    resumed: bool
    """Whether it has pages from an earlier run."""
    bookmark: Bookmark | None = None
    """Of a full read: where the latest writes began before its first page."""


class Checkpoint(NamedTuple):
    """What one page of a read held. The store's table calls these spans."""

    start: int
    size: int
    total: int
    first: str | None
    last: str | None
    ascending: bool
    holes: dict[int, str]

    @property
    def reaches_end(self) -> bool:
        return self.start + self.size >= self.total


class Marks(NamedTuple):
    watermark: datetime
    last_full: datetime


def _time(text: str) -> datetime:
    try:
        return datetime.strptime(text, "%Y-%m-%dT%H:%M:%S%z")
    except (ValueError, TypeError):
        raise UnreadableValue("a stored time is unreadable") from None


def _bookmark_as_text(bookmark: Bookmark | None) -> str | None:
    return None if bookmark is None else json.dumps(list(bookmark.items()))


def _bookmark(text: bytes | None) -> Bookmark | None:
    """A damaged one is as good as none, which costs only a full read."""
    with suppress(ValueError, TypeError):
        return dict(json.loads(text or b""))
    return None


class Checkpoints:
    def __init__(self, db: Database) -> None:
        self._db = db

    def find(self, entity: str, search: str) -> Read | None:
        """An earlier read of the search, if it has any pages."""
        sql = """
            SELECT n, started, forced, pass, CAST(bookmark AS BLOB)
            FROM reads WHERE entity = ? AND filter = ? AND n IN (SELECT read FROM spans)
        """
        row = self._db.execute(sql, (entity, search)).fetchone()
        if row is None:
            return None
        n, started, forced, pass_number, bookmark = row
        return Read(
            n=n,
            started=_time(started),
            forced=bool(forced),
            pass_number=pass_number,
            resumed=True,
            bookmark=_bookmark(bookmark),
        )

    def begin(
        self,
        entity: str,
        search: str,
        started: datetime,
        forced: bool = False,
        bookmark: Bookmark | None = None,
    ) -> Read:
        """Starts a read afresh, and drops any earlier one of the same search."""
        delete = "DELETE FROM reads WHERE entity = ? AND filter = ?"
        insert = """
            INSERT INTO reads (entity, filter, started, forced, bookmark, last_record)
            VALUES (?, ?, ?, ?, ?, (SELECT coalesce(max(n), 0) FROM records))
        """
        row = (entity, search, stamp(started), forced, _bookmark_as_text(bookmark))
        with self._db.transaction():
            self._db.execute(delete, (entity, search))
            n = self._db.execute(insert, row).lastrowid
        assert n is not None
        return Read(n, started, forced, pass_number=1, resumed=False, bookmark=bookmark)

    def save(self, read: Read, page: Checkpoint, ids: list[str]) -> None:
        sql = """
            INSERT INTO spans (read, start, size, total, first, last, ascending, holes)
            VALUES (:read, :start, :size, :total, :first, :last, :ascending, :holes)
        """
        holes = json.dumps(list(page.holes.items()))
        self._db.execute(sql, {**page._asdict(), "read": read.n, "holes": holes})
        self._db.execute(
            "INSERT OR IGNORE INTO seen SELECT ?, value FROM json_each(?)",
            (read.n, json.dumps(ids)),
        )

    def pages(self, read: Read) -> list[Checkpoint]:
        """The pages of the current pass, in the order they were stored."""
        sql = """
            SELECT start, size, total, first, last, ascending, holes
            FROM spans WHERE read = ? ORDER BY n
        """
        rows = self._db.execute(sql, (read.n,))
        return [
            Checkpoint(
                start=start,
                size=size,
                total=total,
                first=first,
                last=last,
                ascending=ascending,
                holes=dict(json.loads(holes)),
            )
            for start, size, total, first, last, ascending, holes in rows
        ]

    def count_seen(self, read: Read) -> int:
        return int(self._db.one("SELECT count(*) FROM seen WHERE read = ?", (read.n,)))

    def unseen(self, read: Read, entity: str, *states: str) -> list[str]:
        """The ids of stored records in those states that the read has not met.

        A resumed read says nothing of records that other runs stored since it began.
        """
        sql = """
            SELECT id FROM records
            WHERE entity = :entity
            AND state IN (SELECT value FROM json_each(:states))
            AND NOT (:resumed AND n > (SELECT last_record FROM reads WHERE n = :read))
            AND NOT EXISTS (
                SELECT 1 FROM seen WHERE read = :read AND seen.id = records.id
            )
            ORDER BY id
        """
        parameters = {
            "entity": entity,
            "states": json.dumps(states),
            "read": read.n,
            "resumed": read.resumed,
        }
        return self._db.column(sql, parameters)

    def next_pass(self, read: Read, keep_seen: bool) -> None:
        read.pass_number += 1
        with self._db.transaction():
            self._db.execute(
                "UPDATE reads SET pass = ? WHERE n = ?", (read.pass_number, read.n)
            )
            self._db.execute("DELETE FROM spans WHERE read = ?", (read.n,))
            if not keep_seen:
                self._db.execute("DELETE FROM seen WHERE read = ?", (read.n,))

    def finish(self, read: Read) -> None:
        """The read is kept until its run publishes, so a kill does not repeat it."""
        self._db.execute("UPDATE reads SET finished = 1 WHERE n = ?", (read.n,))

    def abandon(self, read: Read) -> None:
        self._db.execute("DELETE FROM reads WHERE n = ?", (read.n,))

    def unfinished(self) -> list[str]:
        return self._db.column(
            "SELECT DISTINCT entity FROM reads WHERE NOT finished ORDER BY 1"
        )

    def marks(self) -> dict[str, Marks]:
        """Only for entities that have had a full read."""
        rows = self._db.execute("SELECT entity, watermark, last_full FROM entities")
        return {
            entity: Marks(watermark=_time(watermark), last_full=_time(last_full))
            for entity, watermark, last_full in rows
        }

    def forget_all(self) -> None:
        """Every entity will get a full read, from its first page."""
        self._db.execute("DELETE FROM reads")
        self._db.execute("DELETE FROM entities")
        self._db.execute("DELETE FROM facts WHERE name GLOB 'first day: *'")

    def read_everything(self) -> None:
        """Raises if a stored value is unreadable."""
        self.read_whole()
        searches = self._db.execute("SELECT entity, filter FROM reads").fetchall()
        for entity, search in searches:
            read = self.find(entity, search)
            if read:
                self.pages(read)

    def first_day(self, entity: str) -> date | None:
        """The folder copies the entity's records that are dated since this day."""
        text = self._db.fact(f"first day: {entity}")
        try:
            return date.fromisoformat(text) if text else None
        except (ValueError, TypeError):
            raise UnreadableValue("a stored day is unreadable") from None

    def set_first_day(self, entity: str, day: date) -> None:
        """The entity then counts as never read, since no read has covered that."""
        with self._db.transaction():
            self._db.set_fact(f"first day: {entity}", day.isoformat())
            self._db.execute("DELETE FROM entities WHERE entity = ?", (entity,))

    def has_unknown_days(self, entity: str) -> bool:
        """Whether it may hold records that are dated before its first day."""
        return bool(self._db.fact(f"unknown days: {entity}"))

    def mark_days_as_known(self, entity: str) -> None:
        self._db.set_fact(f"unknown days: {entity}", None)

    def read_whole(self) -> list[str]:
        """The entities that have had a full read, and not just of their latest days."""
        return [each for each in self.marks() if self.first_day(each) == EVERY_DAY]

    def mark_full_read(self, entity: str, read: Read) -> None:
        """Only an entity's first full read sets its watermark too."""
        sql = """
            INSERT INTO entities (entity, watermark, last_full)
            VALUES (:entity, :started, :started)
            ON CONFLICT (entity) DO UPDATE SET last_full = :started
        """
        self._db.execute(sql, {"entity": entity, "started": stamp(read.started)})
        self.move_bookmark(entity, read.bookmark)

    def mark_current(self, entity: str, started: datetime) -> None:
        """No read that was left unfinished is needed after this."""
        move = "UPDATE entities SET watermark = ? WHERE entity = ?"
        finish = "UPDATE reads SET finished = 1 WHERE entity = ?"
        with self._db.transaction():
            self._db.execute(move, (stamp(started), entity))
            self._db.execute(finish, (entity,))

    def backdate(self, moment: str) -> None:
        """The copy is known to be current only up to that moment."""
        sql = """
            UPDATE entities SET
                watermark = min(watermark, :moment),
                last_full = min(last_full, :moment),
                bookmark = NULL
        """
        self._db.execute(sql, {"moment": moment})

    def bookmark(self, entity: str) -> Bookmark | None:
        """We hold every write that is older than it."""
        sql = "SELECT CAST(bookmark AS BLOB) FROM entities WHERE entity = ?"
        return _bookmark(self._db.one(sql, (entity,)))

    def move_bookmark(self, entity: str, bookmark: Bookmark | None) -> None:
        """With no new one, the old one still holds."""
        if bookmark is not None:
            sql = "UPDATE entities SET bookmark = ? WHERE entity = ?"
            self._db.execute(sql, (_bookmark_as_text(bookmark), entity))

    def forget_bookmark(self, entity: str) -> None:
        sql = "UPDATE entities SET bookmark = NULL WHERE entity = ?"
        self._db.execute(sql, (entity,))
