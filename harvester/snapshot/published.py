"""The store as of its last published run: steady, read-only, and safe in a harvest."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import orjson

from harvester.errors import NothingPublished, StorageError
from harvester.snapshot.history import CurrentSnapshot, StoreBehind
from harvester.snapshot.notices import notices_for
from harvester.snapshot.store_reading import read_store
from harvester.store.field_shares import Loss
from harvester.store.packing import hidden_from_text
from harvester.store.store import Store
from transforms.hiding import Hidden
from transforms.linked_art.ids import kind_of, name_of, owner_of, path_of, record_path
from transforms.model import MAPPING_VERSION, Json

_VISIBLE = "added <= :run AND (removed IS NULL OR removed > :run)"
_LINK = re.compile(r'"id":"([^"]+)"')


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
    sequence: int
    """Its number in the change log."""


class ChangeDate(NamedTuple):
    id: str
    changed_on: str


class RecordFindings(NamedTuple):
    entity: str
    id: str
    findings: list[list[str]]


class Published:
    def __init__(self, store: Store, snapshot: CurrentSnapshot) -> None:
        self._db = store.db
        self._runs = store.runs
        self._records = store.records
        self._field_shares = store.field_shares
        self._staged_ids = store.documents.staged_ids
        self._unpack = store.codec.unpack
        self.run = store.runs.published
        sealed = store.facts.sealed
        if sealed and sealed == snapshot.run:
            # `current` has moved to this run, though the store has yet to confirm it.
            self.run = sealed
        self.base_uri: str = self._db.one(
            "SELECT base_uri FROM runs WHERE run = ?", (self.run,)
        )
        self._facts = store.facts
        self.identity = store.facts.identity
        self.source = str(store.facts.source)
        notices = notices_for(self.source, store.facts.dataset)
        self.notices = notices._replace(is_partial=not snapshot.is_complete)

    def _rows(self, sql: str, **parameters: Any) -> Any:
        return self._db.execute(sql, {"run": self.run, **parameters})

    def _column_of(self, uri: str, column: str) -> Any:
        """None if there is no such document."""
        sql = f"SELECT {column} FROM documents WHERE id = :id AND {_VISIBLE}"
        return self._db.one(sql, {"run": self.run, "id": uri})

    def line(self, uri: str) -> bytes | None:
        """The document as it stands in a shard."""
        body = self._column_of(uri, "body")
        return None if body is None else self._unpack(body)

    def class_of(self, uri: str) -> str:
        """Empty if there is no such document."""
        return self._column_of(uri, "type") or ""

    def has(self, uri: str) -> bool:
        return bool(self.class_of(uri))

    def changed_on(self, uri: str) -> str:
        """When this copy last took a change to the document."""
        return self._date_of_change(self._column_of(uri, "added"))

    def _date_of_change(self, added: int) -> str:
        # The run that staged the change may have failed, and left it to a later one.
        sql = """
            SELECT started FROM runs WHERE run >= ? AND published NOT NULL ORDER BY run
        """
        return str(self._db.one(sql, (added,)))

    @property
    def published_at(self) -> str:
        return str(self._runs.get(self.run)["published"])

    @property
    def started_at(self) -> str:
        return str(self._runs.get(self.run)["started"])

    @property
    def current_as_of(self) -> str | None:
        return min(self._runs.times_of_currency(self.run), default=None)

    def document(self, uri: str) -> dict[str, Any] | None:
        line = self.line(uri)
        return orjson.loads(line) if line else None

    def stored_record(self, uri: str) -> tuple[Json, Hidden] | None:
        """The museum's record. During a harvest it may be later than the snapshot."""
        sql = "SELECT source, hidden FROM records WHERE entity = ? AND id = ?"
        row = self._db.execute(sql, (kind_of(uri), unquote(name_of(uri)))).fetchone()
        if not row or not row[0]:
            return None
        source, hidden = row
        return orjson.loads(self._unpack(source)), hidden_from_text(hidden)

    def awaiting_hiding(self) -> set[str]:
        """The ids of records that have changed since a run last hid anything."""
        if self._facts.hiding:
            return set()
        return set(map(owner_of, self._staged_ids()))

    def _id_range(self, kind: str) -> dict[str, str]:
        """Every id of the kind lies between these, since "0" comes right after "/"."""
        return {"low": f"{self.base_uri}{kind}/", "high": f"{self.base_uri}{kind}0"}

    def lines(self, kind: str, after: str = "") -> Iterator[bytes]:
        """In id order."""
        sql = f"""
            SELECT body FROM documents
            WHERE id > max(:low, :after) AND id < :high AND {_VISIBLE} ORDER BY id
        """
        rows = self._rows(sql, after=after, **self._id_range(kind))
        return (self._unpack(body) for (body,) in rows)

    def documents(self, kind: str, after: str = "") -> Iterator[dict[str, Any]]:
        return map(orjson.loads, self.lines(kind, after))

    def ids(self, kind: str) -> Iterator[str]:
        sql = f"SELECT id FROM documents WHERE id > :low AND id < :high AND {_VISIBLE}"
        return (uri for (uri,) in self._rows(sql, **self._id_range(kind)))

    def count(self, kind: str) -> int:
        sql = f"""
            SELECT count(*) FROM documents WHERE id > :low AND id < :high AND {_VISIBLE}
        """
        (count,) = self._rows(sql, **self._id_range(kind)).fetchone()
        return int(count)

    def longest_path(self, kind: str) -> int:
        """The length of the longest id of that kind, without the base URI."""
        sql = f"""
            SELECT coalesce(max(length(id)) - length(:base_uri), 0) FROM documents
            WHERE id > :low AND id < :high AND {_VISIBLE}
        """
        rows = self._rows(sql, base_uri=self.base_uri, **self._id_range(kind))
        (length,) = rows.fetchone()
        return int(length)

    def change_dates(self, kind: str, offset: int, limit: int) -> Iterator[ChangeDate]:
        """`changed_on` for many documents, in id order."""
        sql = f"""
            SELECT id, added FROM documents
            WHERE id > :low AND id < :high AND {_VISIBLE}
            ORDER BY id LIMIT :limit OFFSET :offset
        """
        rows = self._rows(sql, limit=limit, offset=offset, **self._id_range(kind))
        date_of_change = cache(self._date_of_change)
        for uri, added in rows:
            yield ChangeDate(id=uri, changed_on=date_of_change(added))

    def names_by_record(self) -> Iterator[tuple[str, list[str]]]:
        """The id of each record that names others, and their paths."""
        for record in self._records.references():
            uri = self.base_uri + record_path(record.entity, record.id)
            yield uri, record.names.split()
        # A record that a run has changed, but not yet published, may have named more.
        sql = f"""
            SELECT id, body FROM documents INDEXED BY documents_by_removed
            WHERE removed NOT NULL AND {_VISIBLE}
        """
        for uri, body in self._rows(sql):
            links = _LINK.findall(self._unpack(body).decode())
            yield owner_of(uri), [path_of(link) for link in links]

    def changes(self, after: int) -> Iterator[Change]:
        """The latest change to each document after a sequence number, oldest first."""
        # Beside max(), SQLite takes the other columns from the row with the maximum.
        sql = """
            SELECT op, id, type, run, max(seq) AS latest FROM changes
            WHERE seq > :after AND seq <= :end GROUP BY id ORDER BY latest
        """
        rows = self._rows(sql, after=after, end=self.end_of(self.run))
        return map(Change._make, rows)

    def end_of(self, run: int) -> int:
        """The sequence number of the last change up to that run; 0 if none."""
        sql = """
            SELECT seq FROM changes WHERE run <= ? ORDER BY run DESC, seq DESC LIMIT 1
        """
        return self._db.one(sql, (run,)) or 0

    def last_run_with_changes(self) -> int:
        sql = "SELECT max(run) FROM changes WHERE run <= ?"
        return self._db.one(sql, (self.run,)) or self.run

    def last_run_before(self, day: date) -> int:
        """0 if none was published before that day began, in UTC."""
        sql = "SELECT max(run) FROM runs WHERE published < ? AND run <= ?"
        return self._db.one(sql, (day.isoformat(), self.run)) or 0

    def search_version_of(self, run: int) -> int | None:
        """Of the snapshot as of that run. None if that was not recorded."""
        return self._runs.get(self.last_published_by(run)).get("search_version")

    def last_published_by(self, run: int) -> int:
        """That run, or the last before it that published. 0 if none."""
        sql = "SELECT max(run) FROM runs WHERE run <= ? AND published NOT NULL"
        return self._db.one(sql, (run,)) or 0

    def has_run(self, run: int) -> bool:
        return bool(self._runs.get(run))

    def cursor(self, run: int) -> str | None:
        """None unless that run is among those that led to this snapshot."""
        if run > self.run or not self._runs.get(run).get("published"):
            return None
        return self._runs.cursor(run)

    def knows(self, cursor: str) -> bool:
        """Whether that run's cursor is from the history that led to this snapshot."""
        run = cursor.partition("-")[0]
        return run.isdecimal() and self.cursor(int(run)) == cursor

    def excluded_paths(self) -> set[str]:
        return set(str(self._facts.excluded or "").split())

    def was_deleted(self, uri: str) -> bool:
        """Whether a document that is not here once was, or is excluded.

        It may have been here under any of our base URIs.
        """
        path = uri.removeprefix(self.base_uri)
        if path in self.excluded_paths():
            return True
        sql = """
            SELECT 1 FROM changes INDEXED BY deletions
            WHERE op = 'Delete' AND run <= :run
            AND id IN (SELECT :id UNION SELECT base_uri || :path FROM runs)
        """
        return self._rows(sql, id=uri, path=path).fetchone() is not None

    def count_activities(self) -> int:
        return self.end_of(self.run)

    def activities(self, start: int, size: int) -> list[Activity]:
        sql = """
            SELECT op, id, type, published
            FROM changes NOT INDEXED JOIN runs USING (run)
            WHERE seq > :start AND seq <= :start + :size AND run <= :run ORDER BY seq
        """
        return [Activity(*row) for row in self._rows(sql, start=start, size=size)]

    def lost_content(self) -> Iterator[tuple[Loss, list[str]]]:
        """Each recent loss, and the museum's ids of the records that still lack it."""
        sql = """
            SELECT id FROM emptied WHERE entity = ? AND field = ?
            ORDER BY length(id), id
        """
        for loss in self._field_shares.read().losses:
            ids = self._db.column(sql, (loss.entity, loss.field))
            uris = {
                self.base_uri + record_path(loss.entity, each): each for each in ids
            }
            yield loss, [uris[uri] for uri in uris if self.has(uri)]

    def findings(self) -> Iterator[RecordFindings]:
        """As of the latest mapping."""
        sql = """
            SELECT entity, id, findings FROM records
            WHERE findings NOT NULL ORDER BY entity, id
        """
        for entity, source_id, text in self._db.execute(sql):
            yield RecordFindings(
                entity=entity, id=source_id, findings=orjson.loads(text)
            )


@contextmanager
def open_published(
    out: Path, needs_todays_mapping: bool = False
) -> Iterator[Published]:
    with read_store(out) as (store, snapshot):
        if snapshot.is_ahead_of(store):
            raise StoreBehind(out)
        view = Published(store, snapshot)
        if not view.run:
            raise NothingPublished(out)
        if needs_todays_mapping and snapshot.mapping_version != MAPPING_VERSION:
            raise StorageError(
                "Another release mapped this snapshot, with other links and findings. "
                "First run `harvest` or `harvest rebuild`, with your usual settings."
            )
        yield view
