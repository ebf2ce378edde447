"""What the meaning index holds: a short text for each record, and its vector.

Taking a change only stores the text, which needs no model. So a withdrawn record is
erased even where the model is missing. `embedding.py` then fills in the vectors.
"""

import secrets
from collections.abc import Iterable, Mapping

from harvester.indexes.base import Index
from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments, Update
from transforms.linked_art.ids import path_of
from transforms.model import Json

# The model reads only the first few dozen words.
_LONGEST_TEXT = 400
_MOST_PLACES = 2


def text_to_embed(doc: Json) -> str:
    """What the record is, with the most telling parts first."""
    parts = [
        doc["title"] if doc["has_title"] else "",
        ", ".join(doc["types"]),
        ", ".join(doc["materials"]),
        "; ".join(doc["places"][:_MOST_PLACES]),
        doc["own_text"][:_LONGEST_TEXT],
    ]
    return ". ".join(part for part in parts if part)[:_LONGEST_TEXT]


class MeaningIndex(Index):
    NAME = "meaning index"
    FILE = "meaning.sqlite"
    VERSION = 1
    # It is of no use without the search index.
    NEEDS_FTS5 = True
    TABLES = (
        """CREATE TABLE entries (
            path TEXT UNIQUE,
            text TEXT,
            vector BLOB -- null while it waits for the model
        )""",
        "CREATE INDEX waiting ON entries (text) WHERE vector IS NULL",
    )

    # Reading

    def is_complete(self) -> bool:
        return not self.waiting_texts(1)

    def count_waiting(self) -> int:
        """Records that have the same text count as one."""
        sql = "SELECT count(DISTINCT text) FROM entries WHERE vector IS NULL"
        return int(self.file.one(sql))

    def waiting_texts(self, most: int) -> list[str]:
        sql = "SELECT DISTINCT text FROM entries WHERE vector IS NULL LIMIT ?"
        return self.file.column(sql, (most,))

    def model(self) -> str | None:
        """The fingerprint of the model that its vectors come from."""
        fingerprint: str | None = self.file.fact("model")
        return fingerprint

    def can_answer(self, model: str) -> bool:
        """Not during the first build, when the nearest record may have no vector."""
        return self.model() == model and bool(self.file.fact("was_complete"))

    def revision(self) -> str:
        """Changes whenever a vector does, so that a server can keep them in memory."""
        return str(self.file.fact("revision"))

    # Taking changes

    def count(self, view: Published) -> int:
        return SearchDocuments(view).count()

    def everything(self, view: Published) -> Iterable[Update]:
        return SearchDocuments(view).everything()

    def updates(self, view: Published, after_run: int) -> Iterable[Update]:
        for update in SearchDocuments(view).updates(after_run):
            # After a new base URI, the old id's removal must spare the new id.
            if update.document or not view.has(view.base_uri + path_of(update.id)):
                yield update

    def apply(self, update: Update) -> None:
        path = path_of(update.id)
        text = text_to_embed(update.document) if update.document else ""
        indexed = self.file.one("SELECT text FROM entries WHERE path = ?", (path,))
        if text == indexed:
            return
        if indexed is not None:
            self.file.execute("DELETE FROM entries WHERE path = ?", (path,))
            self.mark_for_scrubbing()
        if text:
            self.file.insert("entries", {"path": path, "text": text})

    def finish(self) -> None:
        self._note_a_change()

    # Taking vectors

    def use_model(self, model: str) -> None:
        """Vectors of two models cannot be compared, so any of another are dropped."""
        if self.model() != model:
            self.file.execute("UPDATE entries SET vector = NULL WHERE vector NOT NULL")
            self.file.set_fact("model", model)
            self.file.set_fact("was_complete", 0)
            self._note_a_change()
        self._note_if_complete()

    def store(self, vectors_by_text: Mapping[str, bytes]) -> None:
        self.file.execute_many(
            "UPDATE entries SET vector = ? WHERE text = ? AND vector IS NULL",
            [(vector, text) for text, vector in vectors_by_text.items()],
        )
        self._note_a_change()
        self._note_if_complete()

    def _note_if_complete(self) -> None:
        if self.is_complete():
            self.file.set_fact("was_complete", 1)

    def _note_a_change(self) -> None:
        self.file.set_fact("revision", secrets.token_hex(8))
