"""The store as of its last published run: steady, read-only, and safe to use during a harvest."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from harvester.errors import NothingPublished
from harvester.snapshot.history import CurrentSnapshot, StoreBehind, current_snapshot
from harvester.store import database, opening
from harvester.store.failures import storage_errors
from harvester.store.store import Store
from transforms.model import MAPPING_VERSION

_VISIBLE = "added <= :run AND (removed IS NULL OR removed > :run)"


class Activity(NamedTuple):
    op: str
    id: str
    type: str
    published: str


class Change(NamedTuple):
    op: str
    id: str
    type: str
    run: int
    place: int


class Published:
    def __init__(self, store: Store, shown: CurrentSnapshot) -> None:
        self._db = db = store.db
        self._runs = store.runs
        self._unpack = store.codec.unpack
        sealed = db.fact("sealed")
        self.run: int = (
            sealed if sealed and sealed == shown.run else store.runs.published
        )
        self.base_uri: str = db.one(
            "SELECT base_uri FROM runs WHERE run = ?", (self.run,)
        )
        self.identity: str = db.fact("identity")
        self.source = str(db.fact("source"))
        self.is_mapped_as_today = shown.mapping_version == MAPPING_VERSION
        self.is_demo = self.source.startswith("demo")

    def _rows(self, sql: str, **parameters: Any) -> Any:
        return self._db.execute(sql, {"run": self.run, **parameters})

    def line(self, uri: str) -> bytes | None:
        """The document as it stands in a shard."""
        row = self._rows(
            f"SELECT body FROM documents WHERE id = :id AND {_VISIBLE}", id=uri
        ).fetchone()
        return self._unpack(row[0]) if row else None

    def class_of(self, uri: str) -> str:
        """Empty if there is no such document."""
        row = self._rows(
            f"SELECT type FROM documents WHERE id = :id AND {_VISIBLE}", id=uri
        ).fetchone()
        return row[0] if row else ""

    def has(self, uri: str) -> bool:
        return bool(self.class_of(uri))

    def changed_on(self, uri: str) -> str:
        """When this copy last took a change to the document."""
        (added,) = self._rows(
            f"SELECT added FROM documents WHERE id = :id AND {_VISIBLE}", id=uri
        ).fetchone()
        return str(
            self._db.one(
                "SELECT started FROM runs WHERE run >= ? AND published NOT NULL ORDER BY run",
                (added,),
            )
        )

    @property
    def current_as_of(self) -> str | None:
        return min(self._runs.times_of_currency(self.run), default=None)

    def document(self, uri: str) -> dict[str, Any] | None:
        line = self.line(uri)
        return orjson.loads(line) if line else None

    def source_record(self, entity: str, source_id: str) -> dict[str, Any] | None:
        """As last fetched, which during a harvest may be later than the snapshot."""
        source = self._db.one(
            "SELECT source FROM records WHERE entity = ? AND id = ?",
            (entity, source_id),
        )
        return orjson.loads(self._unpack(source)) if source else None

    def _under(self, kind: str) -> dict[str, str]:
        return {"low": f"{self.base_uri}{kind}/", "high": f"{self.base_uri}{kind}0"}

    def lines(self, kind: str, after: str = "") -> Iterator[bytes]:
        """In id order."""
        sql = f"SELECT body FROM documents WHERE id > max(:low, :after) AND id < :high AND {_VISIBLE} ORDER BY id"
        return (
            self._unpack(body)
            for (body,) in self._rows(sql, after=after, **self._under(kind))
        )

    def documents(self, kind: str, after: str = "") -> Iterator[dict[str, Any]]:
        return map(orjson.loads, self.lines(kind, after))

    def ids(self, kind: str) -> Iterator[str]:
        sql = f"SELECT id FROM documents WHERE id > :low AND id < :high AND {_VISIBLE}"
        return (uri for (uri,) in self._rows(sql, **self._under(kind)))

    def count(self, kind: str) -> int:
        sql = f"SELECT count(*) FROM documents WHERE id > :low AND id < :high AND {_VISIBLE}"
        return int(self._rows(sql, **self._under(kind)).fetchone()[0])

    def referring_to(self, places: set[str]) -> Iterator[str]:
        """The ids of documents that refer to any of these places, given by the last part of their ids."""
        rows = self._rows(
            f"SELECT id, places FROM documents WHERE places NOT NULL AND {_VISIBLE}"
        )
        return (uri for uri, linked in rows if not places.isdisjoint(linked.split()))

    def changes(self, after: int) -> Iterator[Change]:
        """The latest change to each document since a place in the log, oldest first."""
        sql = "SELECT op, id, type, run, max(seq) FROM changes WHERE seq > :after AND seq <= :end GROUP BY id ORDER BY 5"
        return map(
            Change._make, self._rows(sql, after=after, end=self.count_activities())
        )

    def end_of(self, run: int) -> int:
        """The place in the log after that run's changes."""
        sql = (
            "SELECT seq FROM changes WHERE run <= ? ORDER BY run DESC, seq DESC LIMIT 1"
        )
        return self._db.one(sql, (run,)) or 0

    def last_run_with_changes(self) -> int:
        return (
            self._db.one("SELECT max(run) FROM changes WHERE run <= ?", (self.run,))
            or self.run
        )

    def has_run(self, run: int) -> bool:
        return bool(self._runs.get(run))

    def cursor(self, run: int) -> str | None:
        """None unless that run is among those that led to this snapshot."""
        return (
            self._runs.cursor(run)
            if run <= self.run and self._runs.get(run).get("published")
            else None
        )

    def was_deleted(self, uri: str) -> bool:
        sql = "SELECT 1 FROM changes INDEXED BY deletions WHERE op = 'Delete' AND id = :id AND run <= :run"
        return self._rows(sql, id=uri).fetchone() is not None

    def count_activities(self) -> int:
        return self.end_of(self.run)

    def activities(self, start: int, size: int) -> list[Activity]:
        sql = """SELECT op, id, type, published FROM changes NOT INDEXED JOIN runs USING (run)
            WHERE seq > :start AND seq <= :start + :size AND run <= :run ORDER BY seq"""
        return [Activity(*row) for row in self._rows(sql, start=start, size=size)]

    def findings(self) -> Iterator[tuple[str, str, list[list[str]]]]:
        """Entity, record id and findings, as of the latest mapping."""
        rows = self._db.execute(
            "SELECT entity, id, findings FROM records WHERE findings NOT NULL ORDER BY entity, id"
        )
        return (
            (entity, source_id, orjson.loads(findings))
            for entity, source_id, findings in rows
        )


@contextmanager
def read_store(out: Path) -> Iterator[tuple[Store, CurrentSnapshot]]:
    path = out / database.STORE_NAME
    with storage_errors(path):
        # Read first: a run reaches the store before the manifest, so a later view of the store must hold it.
        shown = current_snapshot(out)
        missing = StoreBehind(out) if shown.run else NothingPublished(out)
        if not path.is_file():
            raise missing
        with opening.reading(path) as db:
            if not database.store_version(db, path):
                raise missing
            yield Store(db, path), shown


@contextmanager
def open_published(out: Path) -> Iterator[Published]:
    with read_store(out) as (store, shown):
        if shown.is_ahead_of(store):
            raise StoreBehind(out)
        view = Published(store, shown)
        if not view.run:
            raise NothingPublished(out)
        yield view
