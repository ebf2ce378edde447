"""The history of runs, and the two steps around publishing one.

`seal` writes the change log just before `current` moves; `confirm` follows just after.
If a run dies between them, the manifest says which side of the move it died on.
"""

import json
import secrets
from datetime import datetime
from typing import Any

from harvester.store.database import Database
from harvester.store.facts import Facts
from harvester.store.packing import digest
from harvester.system.clock import stamp
from transforms.linked_art.ids import record_path
from transforms.model import ENTITIES

_LOG_DELETIONS = """
    INSERT INTO changes (run, op, id, type)
    SELECT :run, 'Delete', id, type
    FROM documents AS old INDEXED BY documents_by_removed
    WHERE removed NOT NULL
    AND NOT EXISTS (SELECT 1 FROM documents WHERE id = old.id AND removed IS NULL)
"""
# The test of :published spares a first run one look-up for each document.
_LOG_CREATIONS_AND_UPDATES = """
    INSERT INTO changes (run, op, id, type)
    SELECT
        :run,
        CASE
            WHEN :published > 0
            AND EXISTS (SELECT 1 FROM documents WHERE id = new.id AND removed NOT NULL)
            THEN 'Update'
            ELSE 'Create'
        END,
        id,
        type
    FROM documents AS new INDEXED BY documents_by_added
    WHERE added > :published
"""
_NEW_TOMBSTONES = """
    entity = 'object' AND state IN ('withdrawn', 'unlisted') AND is_news
"""


class Runs:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._facts = Facts(db)

    @property
    def published(self) -> int:
        return self._facts.published

    @property
    def latest(self) -> int:
        return self._db.one("SELECT max(run) FROM runs") or 0

    def begin(self, mode: str, started: datetime, after: int) -> int:
        run = max(after, self.latest) + 1
        self._db.execute(
            "INSERT INTO runs (run, mode, started, nonce) VALUES (?, ?, ?, ?)",
            (run, mode, stamp(started), secrets.token_hex(8)),
        )
        return int(run)

    def get(self, run: int) -> dict[str, Any]:
        """The run's columns. Empty if this history has no such run."""
        # As text, a number too large for SQLite finds nothing instead of raising.
        found = self._db.execute("SELECT * FROM runs WHERE run = ?", (str(run),))
        row = found.fetchone()
        if row is None:
            return {}
        names = [column[0] for column in found.description]
        return dict(zip(names, row, strict=True))

    def cursor(self, run: int) -> str:
        """Names the run and the history that led to it.

        The cursor stays the same for as long as the store holds the run.
        """
        nonce = self.get(run).get("nonce")
        history = digest(f"{self._facts.identity} {nonce}".encode()).hex()[:12]
        return f"{run}-{history}"

    def times_of_currency(self, run: int) -> list[str]:
        """That run's snapshot was current at the earliest of these times, if any.

        A rebuild or an unfinished run publishes without making the copy current, so the
        watermarks count. The run counts by its start, because a publication time
        never goes back, even after a wrong clock.
        """
        watermarks = self._db.column("SELECT watermark FROM entities")
        started = self.get(run).get("started")
        if not watermarks or not started or self._has_a_partly_read_entity():
            return []
        return [started, *watermarks]

    def _has_a_partly_read_entity(self) -> bool:
        sql = """
            SELECT 1 FROM json_each(?) WHERE value NOT IN (SELECT entity FROM entities)
            AND EXISTS (SELECT 1 FROM records WHERE entity = value AND state = 'live')
        """
        return bool(self._db.one(sql, (json.dumps(ENTITIES),)))

    def start_catching_up(self, snapshot: str) -> None:
        # The lost history may have published these very numbers.
        self._db.execute("DELETE FROM runs WHERE run > ?", (self.published,))
        self._facts.behind = snapshot

    def finish(self, run: int, summary: dict[str, Any]) -> None:
        self._db.execute(
            "UPDATE runs SET summary = ? WHERE run = ?", (json.dumps(summary), run)
        )

    def recent(self, limit: int) -> list[dict[str, Any]]:
        """Newest first. A run with no summary is still going, or was killed."""
        sql = """
            SELECT run, mode, started, published, summary FROM runs
            ORDER BY run DESC LIMIT ?
        """
        rows = self._db.execute(sql, (limit,))
        return [
            {
                "outcome": "unfinished",
                **json.loads(summary or "{}"),
                "run": run,
                "mode": mode,
                "started": started,
                "published": published,
            }
            for run, mode, started, published, summary in rows
        ]

    def publication_time(self, now: datetime) -> str:
        """Never earlier than the last one, even if the clock was set back.

        Readers of the activity feed rely on that.
        """
        sql = "SELECT published FROM runs WHERE published NOT NULL ORDER BY run DESC"
        last = self._db.one(sql) or ""
        return max(stamp(now), str(last))

    def seal(self, run: int, when: str, base_uri: str, search_version: int) -> None:
        # This commit must be on disk before `current` moves. What other commits hold
        # can be fetched again.
        self._db.execute("PRAGMA synchronous = FULL")
        with self._db.transaction():
            runs = {"run": run, "published": self.published}
            # Deletions go first, so that a consumer never holds both the old and the
            # new id of a record.
            self._db.execute(_LOG_DELETIONS, runs)
            if self.published or self._facts.behind:
                self._log_new_tombstones(run, base_uri)
            self._db.execute(_LOG_CREATIONS_AND_UPDATES, runs)
            self._db.execute(
                "UPDATE runs SET published = ?, base_uri = ?, search_version = ?"
                " WHERE run = ?",
                (when, base_uri, search_version, run),
            )
            self._facts.sealed = run
            self._facts.behind = None
            self._facts.is_refetching = False
        self._db.execute("PRAGMA synchronous = NORMAL")

    def _log_new_tombstones(self, run: int, base_uri: str) -> None:
        """After a restore, a consumer may hold a record that this folder never did."""
        sql = """
            INSERT INTO changes (run, op, id, type)
            VALUES (?, 'Delete', ?, 'HumanMadeObject')
        """
        ids = self._db.column(f"SELECT id FROM records WHERE {_NEW_TOMBSTONES}")
        uris = [base_uri + record_path("object", source_id) for source_id in ids]
        self._db.executemany(sql, [(run, uri) for uri in uris])

    def confirm(self, run_in_manifest: int | None) -> None:
        """Completes the sealed run if `current` shows it, and otherwise unseals it."""
        sealed = self._facts.sealed
        if not sealed:
            self._restore_published()
            return
        with self._db.transaction():
            if sealed == run_in_manifest:
                self._facts.published = sealed
                self._db.execute("DELETE FROM documents WHERE removed NOT NULL")
                self._db.execute("DELETE FROM reads WHERE finished")
                self._db.execute(
                    f"UPDATE records SET is_news = NULL WHERE {_NEW_TOMBSTONES}"
                )
            else:
                self._db.execute("DELETE FROM changes WHERE run = ?", (sealed,))
                self._db.execute(
                    "UPDATE runs SET published = NULL WHERE run = ?", (sealed,)
                )
            self._facts.sealed = 0

    def _restore_published(self) -> None:
        """So much hangs on this one number that it is held to the history each run."""
        last = self._db.one("SELECT max(run) FROM runs WHERE published NOT NULL") or 0
        if self.published != last:
            self._facts.published = last

    def count_changes(self, run: int) -> dict[str, int]:
        sql = "SELECT op, count(*) FROM changes WHERE run = ? GROUP BY op"
        return dict(self._db.execute(sql, (run,)))

    def count_changes_after(self, run: int) -> int:
        sql = "SELECT count(*) FROM changes WHERE run > ? AND run <= ?"
        return int(self._db.one(sql, (run, self.published)))

    def first_change_after(self, run: int) -> str | None:
        """When it was published."""
        sql = """
            SELECT published FROM runs
            WHERE run = (SELECT min(run) FROM changes WHERE run > ? AND run <= ?)
        """
        published: str | None = self._db.one(sql, (run, self.published))
        return published
