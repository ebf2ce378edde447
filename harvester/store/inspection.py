"""Looks through the whole store for damage. `mending.py` acts on what is found.

SQLite checks its own structure, but not the values in it. Each packed value has a
checksum, and the tables must agree with one another.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import orjson

from harvester.store.database import Database
from harvester.store.failures import UnreadableValue, is_damage
from harvester.store.migrating import migrate
from harvester.store.packing import UNPACKING_ERRORS
from harvester.store.records import EMPTY, LIVE, UNLISTED, UNREAD, WITHDRAWN
from harvester.store.store import Store
from transforms.linked_art.ids import record_id
from transforms.model import ENTITIES

_STATES_WITH_NO_SOURCE = (UNREAD, WITHDRAWN, UNLISTED, EMPTY)

# What replaying the change log gives, and what it should give.
_LOGGED = """
    SELECT id, type FROM (SELECT id, type, op, max(seq) FROM changes GROUP BY id)
    WHERE op != 'Delete'
"""
_PUBLISHED = """
    SELECT id, type FROM documents
    WHERE added <= :published AND (removed IS NULL OR removed > :published)
"""
ONLY_LOGGED = f"{_LOGGED} EXCEPT {_PUBLISHED}"
ONLY_PUBLISHED = f"{_PUBLISHED} EXCEPT {_LOGGED}"
# Ids are escaped, so a sound entry is all printable ASCII.
GARBLED_CHANGE = """
    op NOT IN ('Create', 'Update', 'Delete')
    OR typeof(id) != 'text' OR typeof(type) != 'text'
    OR id NOT GLOB 'http*/*/*' OR id || type GLOB '*[^!-~]*'
"""


class DocumentFacts(NamedTuple):
    """The columns of a document's row that follow from its body."""

    id: str
    type: str
    size: int


def find_damage(store: Store) -> str | None:
    """The first fault that is found, in words."""
    with lenient_text(store.db):
        try:
            return (
                structural_damage(store.db)
                or _damaged_record(store)
                or _damaged_references(store)
                or _damaged_document(store)
                or _wrong_bookkeeping(store)
                or _damaged_history(store)
            )
        except sqlite3.Error as error:
            if not is_damage(error):
                raise
            return str(error)


def _damaged_references(store: Store) -> str | None:
    try:
        for _ in store.records.references():
            pass
    except UnreadableValue as error:
        return str(error)
    return None


def structural_damage(db: Database) -> str | None:
    """SQLite's own check, which also holds each index to its table."""
    verdict = db.one("PRAGMA integrity_check(1)")
    if verdict != "ok":
        return " ".join(verdict.split()).removeprefix("*** in database main *** ")
    with closing(model_store()) as model:
        missing = _layout(model) - _layout(db)
    if missing:
        return f"the definition of {min(missing)[0]} has changed"
    return None


def model_store() -> Database:
    """An empty store, to show how one is laid out."""
    model = sqlite3.connect(":memory:", factory=Database)
    migrate(model)
    return model


def _layout(db: Database) -> set[tuple[Any, ...]]:
    columns = """
        SELECT owner.name, cid, part.name, part.type, pk
        FROM sqlite_master AS owner, pragma_table_info(owner.name) AS part
    """
    indexes = "SELECT name, tbl_name FROM sqlite_master WHERE type = 'index'"
    return {*db.execute(columns), *db.execute(indexes)}


@contextmanager
def lenient_text(db: Database) -> Iterator[None]:
    """Text that is no longer UTF-8 would otherwise end a scan."""
    db.text_factory = lambda data: data.decode(errors="replace")
    try:
        yield
    finally:
        db.text_factory = str


def unsound_records(store: Store) -> Iterator[int]:
    """Their row numbers."""
    rows = store.db.execute("SELECT n, entity, id, state, source FROM records")
    for n, entity, source_id, state, source in rows:
        if state == LIVE:
            record = _unpacked(store, source)
            is_sound = isinstance(record, dict) and record_id(record["id"]) == source_id
        else:
            is_sound = state in _STATES_WITH_NO_SOURCE and _is_text(source_id)
        if entity not in ENTITIES or not is_sound:
            yield n


def unsound_documents(store: Store) -> Iterator[tuple[int, DocumentFacts | None]]:
    """Each one's row number, and what its row should say, if its body is readable."""
    rows = store.db.execute("SELECT n, id, type, size, body FROM documents")
    for n, uri, of_class, size, body in rows:
        facts = _read_document(store, body)
        if facts != DocumentFacts(uri, of_class, size):
            yield n, facts


def has_unreadable_checkpoints(store: Store) -> bool:
    try:
        store.checkpoints.read_everything()
        return not store.checkpoints.marks().keys() <= set(ENTITIES)
    except (ValueError, TypeError):
        return True
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        return True


def _is_text(value: object) -> bool:
    return isinstance(value, str) and "\N{REPLACEMENT CHARACTER}" not in value


def _unpacked(store: Store, packed: Any) -> Any:
    """None if it is unreadable."""
    try:
        return orjson.loads(store.codec.unpack(packed, allow_extra_data=False))
    except UNPACKING_ERRORS:
        return None


def _read_document(store: Store, body: Any) -> DocumentFacts | None:
    try:
        line = store.codec.unpack(body, allow_extra_data=False)
        doc = orjson.loads(line)
    except UNPACKING_ERRORS:
        return None
    return DocumentFacts(doc["id"], doc["type"], len(line))


def _damaged_record(store: Store) -> str | None:
    return "a record is unreadable" if list(unsound_records(store)) else None


def _damaged_document(store: Store) -> str | None:
    return "a document is unreadable" if list(unsound_documents(store)) else None


def _wrong_bookkeeping(store: Store) -> str | None:
    """The documents must be exactly those that the records yield."""
    db = store.db
    users: Counter[str] = Counter()
    # Sums of hashes compare the two sets of ids without holding either in memory.
    yielded = 0
    for (packed,) in db.execute("SELECT yields FROM records WHERE yields NOT NULL"):
        lists = _unpacked(store, packed)
        if lists is None:
            return "a record's list of documents is unreadable"
        own_ids, shared_ids = lists
        yielded += sum(map(hash, set(own_ids)))
        users.update(shared_ids)
    if users != dict(db.execute("SELECT id, users FROM shared")):
        return "the uses of a shared document are miscounted"
    yielded += sum(map(hash, users))
    held = db.execute("SELECT id FROM documents WHERE removed IS NULL")
    if yielded != sum(hash(uri) for (uri,) in held):
        return "the documents are not those that the records yield"
    return None


def _damaged_history(store: Store) -> str | None:
    db = store.db
    if has_unreadable_checkpoints(store):
        return "a checkpoint is unreadable"
    if db.one("SELECT 1 FROM runs WHERE summary NOT NULL AND NOT json_valid(summary)"):
        return "a run's summary is unreadable"
    if db.one(f"SELECT 1 FROM changes WHERE {GARBLED_CHANGE}"):
        return "an entry of the change log is unreadable"
    published = {"published": store.runs.published}
    for difference in (ONLY_LOGGED, ONLY_PUBLISHED):
        if db.one(f"SELECT 1 FROM ({difference})", published):
            return "the change log does not lead to the documents"
    return None
