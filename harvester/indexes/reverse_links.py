"""Which documents point to each one, so that a maker can lead to what they made."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import orjson

from harvester.indexes.derived import DerivedIndex
from harvester.snapshot.search_documents import SearchDocuments, Update
from harvester.store.database import Database
from transforms.linked_art import aat
from transforms.linked_art.ids import path_of
from transforms.model import DERIVED_KINDS, ENTITIES, Json
from transforms.views.pictures import pictures
from transforms.views.relations import relations

_KINDS = ENTITIES + DERIVED_KINDS
# These alone are asked about targets that are not ours.
TO_AUTHORITIES = ("la:conceptBroaderConcept", "la:placePartOfPlace")
_MATCHING = """FROM links WHERE target IN (SELECT n FROM names WHERE name IN (SELECT value FROM json_each(:targets)))
    AND relation IN (SELECT n FROM names WHERE name IN (SELECT value FROM json_each(:relations)))"""


class Source(NamedTuple):
    path: str
    type: str


class ReverseLinks(DerivedIndex):
    FILE = "links.sqlite"
    VERSION = 1
    TABLES = (
        # Paths of documents, addresses of authorities and names of relations. None is text from a record.
        "TABLE names (n INTEGER PRIMARY KEY, name TEXT UNIQUE, type TEXT)",
        # Documents with an image are listed first.
        "TABLE links (target INT, relation INT, plain INT, source INT, PRIMARY KEY (target, relation, plain, source))"
        " WITHOUT ROWID",
        "INDEX links_by_source ON links (source)",
    )

    def __init__(self, db: Database) -> None:
        super().__init__(db)
        self._base_uri = ""
        self._is_new = False

    def everything(self, feed: SearchDocuments) -> tuple[int, Iterable[Update]]:
        view, self._base_uri, self._is_new = feed.view, feed.view.base_uri, True
        return sum(map(view.count, _KINDS)), (
            Update(doc["id"], doc) for kind in _KINDS for doc in view.documents(kind)
        )

    def updates(self, feed: SearchDocuments, run: int) -> Iterable[Update]:
        view, self._base_uri = feed.view, feed.view.base_uri
        # By path, so that a change of base URI removes nothing.
        changed = sorted(
            {
                view.base_uri + path_of(change.id)
                for change in view.changes(view.end_of(run))
            }
        )
        return (Update(uri, view.document(uri)) for uri in changed)

    def put(self, uri: str, doc: Json | None) -> None:
        if not self._is_new:
            self.db.execute(
                "DELETE FROM links WHERE source = (SELECT n FROM names WHERE name = ?)",
                (path_of(uri),),
            )
        found = [
            (name, target.removeprefix(self._base_uri))
            for name, target in sorted(relations(doc) if doc else ())
            if not target.startswith(aat.URI) or name in TO_AUTHORITIES
        ]
        if not (doc and found):
            return
        upsert = "INSERT INTO names VALUES (NULL, ?, ?) ON CONFLICT DO UPDATE SET type = excluded.type RETURNING n"
        source = self.db.one(upsert, (path_of(uri), doc["type"]))
        plain = not any(picture.files for picture in pictures(doc))
        self.db.executemany(
            "INSERT OR IGNORE INTO names (name) VALUES (?)",
            ((name,) for pair in found for name in pair),
        )
        self.db.executemany(
            "INSERT INTO links SELECT t.n, r.n, ?, ? FROM names AS r, names AS t WHERE r.name = ? AND t.name = ?",
            ((plain, source, *pair) for pair in found),
        )

    def finish(self) -> None:
        pass

    def _ask(
        self, sql: str, targets: Sequence[str], names: Sequence[str], **more: int
    ) -> Any:
        lists = {
            "targets": orjson.dumps(targets).decode(),
            "relations": orjson.dumps(names).decode(),
        }
        return self.db.execute(sql, lists | more)

    def relations_to(self, targets: Sequence[str], names: Sequence[str]) -> set[str]:
        """Those of `names` that are not empty."""
        sql = """SELECT r.name FROM json_each(:relations) CROSS JOIN names AS r ON r.name = value WHERE EXISTS (
            SELECT 1 FROM links WHERE relation = r.n
            AND target IN (SELECT n FROM names WHERE name IN (SELECT value FROM json_each(:targets))))"""
        return {name for (name,) in self._ask(sql, targets, names)}

    def count(self, targets: Sequence[str], names: Sequence[str]) -> int:
        what = "*" if len(targets) == len(names) == 1 else "DISTINCT source"
        return int(
            self._ask(f"SELECT count({what}) {_MATCHING}", targets, names).fetchone()[0]
        )

    def sources(
        self, targets: Sequence[str], names: Sequence[str], offset: int, limit: int
    ) -> list[Source]:
        # One target and relation are in order already, and sorting them again would cost more than the rest.
        single = len(targets) == len(names) == 1
        matching = (
            _MATCHING.replace(" IN (SELECT n", " = (SELECT n") if single else _MATCHING
        )
        page = f"SELECT {'' if single else 'DISTINCT'} plain, source {matching} ORDER BY 1, 2 LIMIT :limit OFFSET :offset"
        sql = f"SELECT name, type FROM ({page}) CROSS JOIN names ON n = source"
        return [
            *map(
                Source._make, self._ask(sql, targets, names, offset=offset, limit=limit)
            )
        ]
