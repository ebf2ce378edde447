"""The store as of its last published run: steady, read-only, and safe to use during a harvest."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from harvester.errors import NothingPublished, SettingsError
from harvester.snapshot.manifest import current_run
from harvester.store import database
from harvester.store.store import Store

_VISIBLE = "added <= :run AND (removed IS NULL OR removed > :run)"


class Activity(NamedTuple):
    op: str
    id: str
    type: str
    published: str


class Published:
    def __init__(self, store: Store) -> None:
        self._db = db = store.db
        self._unpack = store.codec.unpack
        sealed = db.fact("sealed")
        self.run: int = sealed if sealed and sealed == current_run(store.path.parent) else store.runs.published
        self.base_uri: str = db.one("SELECT base_uri FROM runs WHERE run = ?", (self.run,))
        self.identity: str = db.fact("identity")
        self.is_demo = str(db.fact("source")).startswith("demo")

    def _rows(self, sql: str, **parameters: Any) -> Any:
        return self._db.execute(sql, {"run": self.run, **parameters})

    def line(self, uri: str) -> tuple[bytes, bytes] | None:
        """The document's line and digest."""
        row = self._rows(f"SELECT body, digest FROM documents WHERE id = :id AND {_VISIBLE}", id=uri).fetchone()
        return (self._unpack(row[0]), row[1]) if row else None

    def document(self, uri: str) -> dict[str, Any] | None:
        found = self.line(uri)
        return orjson.loads(found[0]) if found else None

    def _under(self, kind: str) -> dict[str, str]:
        return {"low": f"{self.base_uri}{kind}/", "high": f"{self.base_uri}{kind}0"}

    def documents(self, kind: str, after: str = "") -> Iterator[dict[str, Any]]:
        """In id order."""
        sql = f"SELECT body FROM documents WHERE id > max(:low, :after) AND id < :high AND {_VISIBLE} ORDER BY id"
        return (orjson.loads(self._unpack(body)) for (body,) in self._rows(sql, after=after, **self._under(kind)))

    def count(self, kind: str) -> int:
        sql = f"SELECT count(*) FROM documents WHERE id > :low AND id < :high AND {_VISIBLE}"
        return int(self._rows(sql, **self._under(kind)).fetchone()[0])

    def referring_to(self, places: set[str]) -> Iterator[str]:
        """The ids of documents that refer to any of these places, given by the last part of their ids."""
        rows = self._rows(f"SELECT id, places FROM documents WHERE places NOT NULL AND {_VISIBLE}")
        return (uri for uri, linked in rows if not places.isdisjoint(linked.split()))

    def changes(self, after: int) -> Iterator[tuple[str, str, str, int]]:
        """Op, id, type and run of the latest change to each document since a run, oldest first."""
        first = self._db.one("SELECT min(run) FROM runs")
        if after > self._db.one("SELECT max(run) FROM runs") or after < 0 or 0 < after < first:
            raise SettingsError(
                f"This folder has no run {after}: its published runs are {first} to {self.run}. If its store was "
                "rebuilt or restored, start your copy afresh from run 0."
            )
        sql = (
            "SELECT op, id, type, run, max(seq) FROM changes WHERE run > :after AND run <= :run GROUP BY id ORDER BY 5"
        )
        return (row[:4] for row in self._rows(sql, after=after))

    def is_in_history(self, run: int, published: str) -> bool:
        """Whether a cursor's run is one of ours. After a restore from backup, the number may mean another."""
        return run <= self.run and self.published_at(run) == published

    def published_at(self, run: int) -> str:
        return str(self._db.one("SELECT published FROM runs WHERE run = ?", (run,)))

    def was_deleted(self, uri: str) -> bool:
        sql = "SELECT 1 FROM changes INDEXED BY deletions WHERE op = 'Delete' AND id = :id AND run <= :run"
        return self._rows(sql, id=uri).fetchone() is not None

    def count_activities(self) -> int:
        row = self._rows("SELECT seq FROM changes WHERE run <= :run ORDER BY run DESC, seq DESC LIMIT 1").fetchone()
        return row[0] if row else 0

    def activities(self, start: int, size: int) -> list[Activity]:
        sql = """SELECT op, id, type, published FROM changes NOT INDEXED JOIN runs USING (run)
            WHERE seq > :start AND seq <= :start + :size AND run <= :run ORDER BY seq"""
        return [Activity(*row) for row in self._rows(sql, start=start, size=size)]

    def findings(self) -> Iterator[tuple[str, str, list[list[str]]]]:
        """Entity, record id and findings, as of the latest mapping."""
        rows = self._db.execute("SELECT entity, id, findings FROM records WHERE findings NOT NULL ORDER BY entity, id")
        return ((entity, source_id, orjson.loads(findings)) for entity, source_id, findings in rows)


@contextmanager
def read_store(out: Path) -> Iterator[Store]:
    path = out / database.STORE_NAME
    with database.storage_errors(path):
        if not path.is_file():
            raise NothingPublished(out)
        with closing(database.connect(path, read_only=True)) as db:
            db.execute("BEGIN")
            if not database.store_version(db, path):
                raise NothingPublished(out)
            yield Store(db, path)


@contextmanager
def open_published(out: Path) -> Iterator[Published]:
    with read_store(out) as store:
        view = Published(store)
        if not view.run:
            raise NothingPublished(out)
        yield view
