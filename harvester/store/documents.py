"""Documents on their way to a snapshot.

A change is staged beside the published row, so readers keep seeing the last run until
the next is published. A change that is undone before then leaves no trace.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import orjson

from harvester.store.database import Database
from harvester.store.facts import Facts
from harvester.store.packing import DocumentRow


class ListedDocument(NamedTuple):
    id: str
    row: int
    size: int


class _StoredRow(NamedTuple):
    number: int
    id: str
    added: int
    removed: int | None
    digest: bytes


class Documents:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._facts = Facts(db)

    def stage(
        self, run: int, wanted: Mapping[str, DocumentRow], unwanted: set[str]
    ) -> None:
        """Makes each wanted id hold its document, and each other unwanted id none."""
        published_run = self._facts.published
        to_remove = sorted(unwanted - wanted.keys())
        to_insert = dict(wanted)
        for stored in self._stored_rows([*wanted, *to_remove]):
            doc = to_insert.get(stored.id)
            if doc and doc.digest == stored.digest:
                del to_insert[stored.id]
                if stored.removed is not None:
                    self._set_removed(stored, None)
            elif stored.added > published_run:
                # No reader has seen this row.
                self._db.execute("DELETE FROM documents WHERE n = ?", (stored.number,))
            elif stored.removed is None:
                self._set_removed(stored, run)
        self._insert(run, to_insert)

    def _stored_rows(self, ids: list[str]) -> list[_StoredRow]:
        sql = """
            SELECT n, value, added, removed, digest
            FROM json_each(?) CROSS JOIN documents ON documents.id = value
        """
        rows = self._db.execute(sql, (orjson.dumps(ids).decode(),))
        return [_StoredRow._make(row) for row in rows]

    def _set_removed(self, stored: _StoredRow, run: int | None) -> None:
        sql = "UPDATE documents SET removed = ? WHERE n = ?"
        self._db.execute(sql, (run, stored.number))

    def _insert(self, run: int, documents: Mapping[str, DocumentRow]) -> None:
        sql = """
            INSERT INTO documents (added, id, size, type, digest, body)
            VALUES (?, ?, ?, ?, ?, ?)
        """
        values = [
            (run, uri, doc.size, doc.type, doc.digest, doc.body)
            for uri, doc in documents.items()
        ]
        self._db.executemany(sql, values)

    def adjust_users(self, changes: Counter[str]) -> list[str]:
        """Adjusts how many records yield each shared document.

        Returns the ids of the documents that no record yields now.
        """
        adjust = """
            INSERT INTO shared VALUES (?, ?)
            ON CONFLICT (id) DO UPDATE SET users = users + excluded.users
        """
        changed = [(uri, change) for uri, change in changes.items() if change]
        self._db.executemany(adjust, changed)

        delete_if_unused = "DELETE FROM shared WHERE id = ? AND users <= 0"
        unused = []
        for uri, change in changed:
            if change < 0:
                deleted = self._db.execute(delete_if_unused, (uri,)).rowcount
                if deleted:
                    unused.append(uri)
        return unused

    def has_staged(self) -> bool:
        return next(self.staged_ids(), None) is not None

    def count_next(self) -> int:
        """The next snapshot's documents, counted in the table and not in an index."""
        sql = "SELECT count(*) FROM documents NOT INDEXED WHERE removed IS NULL"
        return int(self._db.one(sql))

    def staged_ids(self) -> Iterator[str]:
        sql = """
            SELECT id FROM documents WHERE added > ?
            UNION ALL SELECT id FROM documents WHERE removed IS NOT NULL
        """
        published_run = self._facts.published
        return (uri for (uri,) in self._db.execute(sql, (published_run,)))

    def listing(self, prefix: str) -> Iterator[ListedDocument]:
        """The next snapshot's documents whose ids have the prefix, in id order."""
        sql = """
            SELECT id, n, size FROM documents
            WHERE id > ? AND id < ? AND removed IS NULL ORDER BY id
        """
        rows = self._db.execute(sql, (prefix, prefix + "\x7f"))
        return map(ListedDocument._make, rows)

    def bodies(self, rows: Iterable[int]) -> bytearray:
        """The packed lines of these rows, end to end."""
        frames = bytearray()
        sql = "SELECT body FROM json_each(?) CROSS JOIN documents ON n = value"
        for (body,) in self._db.execute(sql, (orjson.dumps(list(rows)).decode(),)):
            frames += body
        return frames
