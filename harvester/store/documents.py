"""Documents on their way to a snapshot.

A change is staged beside the published row, so readers keep seeing the last run until the next is published.
A change that is undone before then leaves no trace.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import orjson

from harvester.store.database import Database
from harvester.store.packing import Codec, DocumentRow


class Documents:
    def __init__(self, db: Database, codec: Codec) -> None:
        self._db = db
        self._unpack = codec.unpack

    def stage(
        self, run: int, wanted: Mapping[str, DocumentRow], unwanted: set[str]
    ) -> None:
        """Makes each wanted id hold its document. An id that is only among the unwanted holds none."""
        db, published = self._db, self._db.fact("published") or 0
        rows = db.execute(
            "SELECT n, value, added, removed, digest, size FROM json_each(?)"
            " CROSS JOIN documents ON documents.id = value",
            (orjson.dumps([*wanted, *sorted(unwanted - wanted.keys())]).decode(),),
        ).fetchall()
        new = dict(wanted)
        for n, uri, added, removed, digest, size in rows:
            if uri in new and self._holds(n, digest, size, new[uri]):
                del new[uri]
                if removed is not None:
                    db.execute("UPDATE documents SET removed = NULL WHERE n = ?", (n,))
            elif added > published:
                db.execute("DELETE FROM documents WHERE n = ?", (n,))
            elif removed is None:
                db.execute("UPDATE documents SET removed = ? WHERE n = ?", (run, n))
        db.executemany(
            "INSERT INTO documents (added, id, size, type, digest, places, body)"
            " VALUES (?, ?, ?, ?, ?, nullif(?, ''), ?)",
            [(run, uri, *row) for uri, row in new.items()],
        )

    def _holds(
        self, n: int, its_digest: bytes, its_size: int, doc: DocumentRow
    ) -> bool:
        size, _, digest, _, body = doc
        if digest == its_digest or size != its_size:
            return digest == its_digest
        # Rows that release 1.0 wrote have another kind of digest.
        return self._unpack(
            self._db.one("SELECT body FROM documents WHERE n = ?", (n,))
        ) == self._unpack(body)

    def count_users(self, changes: Counter[str]) -> list[str]:
        """Adjusts how many records yield each shared document. Returns those that none does now."""
        self._db.executemany(
            "INSERT INTO shared VALUES (?, ?) ON CONFLICT DO UPDATE SET users = users + excluded.users",
            ((uri, change) for uri, change in changes.items() if change),
        )
        return [
            uri
            for uri, change in changes.items()
            if change < 0
            and self._db.execute(
                "DELETE FROM shared WHERE id = ? AND users <= 0", (uri,)
            ).rowcount
        ]

    def staged_ids(self) -> Iterator[str]:
        rows = self._db.execute(
            "SELECT id FROM documents WHERE added > ? UNION ALL SELECT id FROM documents WHERE removed IS NOT NULL",
            (self._db.fact("published") or 0,),
        )
        return (row[0] for row in rows)

    def listing(self, prefix: str) -> Iterator[tuple[str, int, int]]:
        """Id, row number and size of each document of the next snapshot under the prefix, in id order."""
        return self._db.execute(
            "SELECT id, n, size FROM documents WHERE id > ? AND id < ? AND removed IS NULL ORDER BY id",
            (prefix, prefix + "\x7f"),
        )

    def bodies(self, rows: Iterable[int]) -> bytearray:
        """The packed lines of these rows, end to end."""
        frames = bytearray()
        sql = "SELECT body FROM json_each(?) CROSS JOIN documents ON n = value"
        for (body,) in self._db.execute(sql, (orjson.dumps(list(rows)).decode(),)):
            frames += body
        return frames
