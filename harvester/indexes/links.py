"""Which documents point to each one, so that a maker can lead to what they made."""

from collections.abc import Iterator, Sequence

from harvester.indexes.base import Index
from harvester.indexes.file import IndexFile
from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import Update
from transforms.linked_art import aat
from transforms.linked_art.ids import path_of
from transforms.model import DERIVED_KINDS, ENTITIES, Json
from transforms.views.pictures import media_paths, pictures
from transforms.views.relations import relations

# These alone are asked about targets that are not ours.
TO_AUTHORITIES = ("la:conceptBroaderConcept", "la:placePartOfPlace")
NAMES_IMAGE = "namesImage"
"""No link is offered for this. It says which images the site may show."""
_KINDS = ENTITIES + DERIVED_KINDS


class LinkIndex(Index):
    """A source is the path of a document. A target is a path, or an authority's URI."""

    NAME = "link index"
    FILE = "links.sqlite"
    VERSION = 3
    TABLES = (
        # Targets and relations recur, so links hold their numbers. None is record text.
        "CREATE TABLE names (n INTEGER PRIMARY KEY, name TEXT UNIQUE)",
        # The key is the order of a list: those with an image first, then by path.
        """CREATE TABLE links (
            target INTEGER, relation INTEGER, lacks_image INTEGER, source TEXT,
            PRIMARY KEY (target, relation, lacks_image, source)
        ) WITHOUT ROWID""",
        "CREATE INDEX links_by_source ON links (source)",
    )

    def __init__(self, file: IndexFile) -> None:
        super().__init__(file)
        self._base_uri = ""

    def count(self, view: Published) -> int:
        return sum(view.count(kind) for kind in _KINDS)

    def everything(self, view: Published) -> Iterator[Update]:
        self._base_uri = view.base_uri
        for kind in _KINDS:
            for doc in view.documents(kind):
                yield Update(doc["id"], doc)

    def updates(self, view: Published, after_run: int) -> Iterator[Update]:
        self._base_uri = view.base_uri
        # By path, so that a change of base URI removes nothing.
        changes = view.changes(view.end_of(after_run))
        for path in sorted({path_of(change.id) for change in changes}):
            uri = view.base_uri + path
            yield Update(uri, view.document(uri))

    def apply(self, update: Update) -> None:
        source = path_of(update.id)
        self.file.execute("DELETE FROM links WHERE source = ?", (source,))
        if update.document:
            self._add(source, update.document)

    def _add(self, source: str, doc: Json) -> None:
        lacks_image = not any(picture.files for picture in pictures(doc))
        names = []
        links = []
        images = {(NAMES_IMAGE, path) for path in media_paths(doc)}
        for relation, uri in sorted(relations(doc) | images):
            if uri.startswith(aat.URI) and relation not in TO_AUTHORITIES:
                continue
            target = uri.removeprefix(self._base_uri)
            names += [{"name": target}, {"name": relation}]
            links.append(
                {
                    "target": target,
                    "relation": relation,
                    "lacks_image": lacks_image,
                    "source": source,
                }
            )
        self.file.execute_many(
            "INSERT OR IGNORE INTO names VALUES (NULL, :name)", names
        )
        self.file.execute_many(
            """INSERT INTO links VALUES (
                (SELECT n FROM names WHERE name = :target),
                (SELECT n FROM names WHERE name = :relation),
                :lacks_image,
                :source
            )""",
            links,
        )

    def finish(self) -> None:
        pass

    def relations_to(self, targets: Sequence[str], names: Sequence[str]) -> set[str]:
        """Those of the named relations that lead to any of the targets."""
        sql = f"""SELECT name FROM names WHERE name IN ({_marks(names)}) AND EXISTS (
            SELECT 1 FROM links
            WHERE relation = names.n AND target IN ({self._numbers(targets)})
        )"""
        return set(self.file.column(sql, list(names)))

    def targets(self, name: str) -> set[str]:
        """Everything that a relation leads to."""
        sql = f"""SELECT name FROM names WHERE EXISTS (
            SELECT 1 FROM links
            WHERE target = names.n AND relation IN ({self._numbers([name])})
        )"""
        return set(self.file.column(sql))

    def count_sources(self, targets: Sequence[str], names: Sequence[str]) -> int:
        # One list holds each source once, and is much quicker to count as it stands.
        counted = "*" if len(targets) == len(names) == 1 else "DISTINCT source"
        sql = f"SELECT count({counted}) FROM links WHERE {self._among(targets, names)}"
        return int(self.file.one(sql))

    def sources(
        self, targets: Sequence[str], names: Sequence[str], offset: int, limit: int
    ) -> list[str]:
        sql = f"""SELECT DISTINCT source, lacks_image FROM links
            WHERE {self._among(targets, names)}
            ORDER BY lacks_image, source LIMIT ? OFFSET ?"""
        return self.file.column(sql, (limit, offset))

    def _among(self, targets: Sequence[str], names: Sequence[str]) -> str:
        target_numbers = self._numbers(targets)
        relation_numbers = self._numbers(names)
        return f"target IN ({target_numbers}) AND relation IN ({relation_numbers})"

    def _numbers(self, names: Sequence[str]) -> str:
        """As an SQL list."""
        sql = f"SELECT n FROM names WHERE name IN ({_marks(names)})"
        return ", ".join(str(n) for n in self.file.column(sql, list(names)))


def _marks(values: Sequence[str]) -> str:
    return ", ".join("?" for _ in values)
