"""Mends a damaged store from what is sound in it.

SQLite's indexes come from the tables, and documents come from the records, so both
are made again. Only a damaged record has to come from the museum again. The change
log is added to, never cut, so that consumers carry on.
"""

import gc
from contextlib import closing

from harvester.store import inspection
from harvester.store.database import Database
from harvester.store.failures import Damaged
from harvester.store.store import Store
from transforms.linked_art.ids import kind_of
from transforms.model import ENTITIES

# No mapped document has this size, so a row that has it is always replaced.
_STALE_SIZE = -1


def mend(store: Store) -> int:
    """Returns how many records were lost. Raises Damaged if it cannot be mended.

    The records must be mapped again before the next snapshot.
    """
    db = store.db
    # The frames of the failure that led here may hold half-read queries, and VACUUM
    # refuses to run beside one.
    gc.collect()
    with inspection.lenient_text(db):
        with db.transaction():
            definitions = _forget_indexes(db)
            dropped = _drop_unsound_records(store)
            _mend_document_rows(store)
            lost = max(dropped, _count_documents_without_records(db))
            _mend_history(store)
            _take_back_all_documents(store)
            store.field_counts.distrust()
            for definition in definitions:
                db.execute(definition)
            if lost or inspection.has_unreadable_checkpoints(store):
                store.checkpoints.forget_all()
                store.facts.is_refetching = True
        # This drops the old indexes' pages, and writes the list of free pages anew.
        db.execute("VACUUM")
        remaining = inspection.structural_damage(db)
    if remaining:
        raise Damaged(store.path, remaining, may_be_mended=False)
    return lost


def _forget_indexes(db: Database) -> list[str]:
    """Returns their definitions. DROP INDEX would have to walk their damaged pages."""
    ours = "type = 'index' AND sql NOT NULL"
    version = db.one("PRAGMA schema_version")
    db.execute("PRAGMA writable_schema = ON")
    db.execute(f"DELETE FROM sqlite_master WHERE {ours}")
    # A new version makes every connection read the schema again.
    db.execute(f"PRAGMA schema_version = {version + 1}")
    db.execute("PRAGMA writable_schema = OFF")
    with closing(inspection.model_store()) as model:
        return model.column(f"SELECT sql FROM sqlite_master WHERE {ours}")


def _drop_unsound_records(store: Store) -> int:
    db = store.db
    unsound = [(n,) for n in inspection.unsound_records(store)]
    db.executemany("DELETE FROM records WHERE n = ?", unsound)
    # A damaged index lets a record be stored twice. The later copy is the true one.
    db.execute(
        "DELETE FROM records"
        " WHERE n NOT IN (SELECT max(n) FROM records GROUP BY entity, id)"
    )
    return len(unsound)


def _count_documents_without_records(db: Database) -> int:
    """A record's row can vanish without a trace, except for its own document."""
    documents = 0
    for (uri,) in db.execute("SELECT id FROM documents WHERE removed IS NULL"):
        if kind_of(uri) in ENTITIES:
            documents += 1
    return documents - int(db.one("SELECT count(yields) FROM records"))


def _mend_document_rows(store: Store) -> None:
    db = store.db
    restore = "UPDATE documents SET id = :id, type = :type, size = :size WHERE n = :n"
    for n, facts in list(inspection.unsound_documents(store)):
        if facts:
            db.execute(restore, {"n": n, **facts._asdict()})
        else:
            _mark_stale(db, "n = :n", n=n)
    # A stale row stays so that its update or removal is logged. That needs a true id.
    has_no_true_id = "typeof(id) != 'text' OR id NOT IN (SELECT id FROM changes)"
    db.execute(
        f"DELETE FROM documents WHERE size = ? AND ({has_no_true_id})", (_STALE_SIZE,)
    )
    db.execute(
        "UPDATE documents SET added = ? WHERE added NOT BETWEEN 0 AND ?",
        (store.runs.published, store.runs.latest),
    )


def _mark_stale(db: Database, condition: str, **parameters: int) -> None:
    sql = f"""
        UPDATE documents
        SET size = {_STALE_SIZE}, digest = x'', body = coalesce(body, x'')
        WHERE {condition}
    """
    db.execute(sql, parameters)


def _mend_history(store: Store) -> None:
    """Has the next run log whatever brings a replay of the log back to the truth."""
    db = store.db
    published = store.runs.published
    db.execute("UPDATE runs SET summary = NULL WHERE NOT json_valid(summary)")
    # The feed's pages go by position, so a garbled entry keeps its own, harmlessly.
    db.execute(
        f"""
        UPDATE changes
        SET op = 'Delete', type = 'Type', id = 'https://damaged.invalid/entry/' || seq
        WHERE {inspection.GARBLED_CHANGE}
        """
    )
    unlogged = f"id IN (SELECT id FROM ({inspection.ONLY_PUBLISHED}))"
    _mark_stale(db, unlogged, published=published)
    # A removed row that no snapshot shows makes the next run log a removal.
    db.execute(
        f"""
        INSERT INTO documents (id, type, added, removed, size, digest, body)
        SELECT id, type, 0, :published, {_STALE_SIZE}, x'', x''
        FROM ({inspection.ONLY_LOGGED}) WHERE id NOT IN (SELECT id FROM documents)
        """,
        {"published": published},
    )


def _take_back_all_documents(store: Store) -> None:
    """Stages the removal of every document. Mapping a record brings its own back."""
    db = store.db
    published = store.runs.published
    db.execute("DELETE FROM documents WHERE added > ?", (published,))
    db.execute(
        "UPDATE documents SET removed = ? WHERE removed IS NOT ?",
        (published + 1, published),
    )
    db.execute("DELETE FROM shared")
    db.execute("UPDATE records SET yields = NULL WHERE yields NOT NULL")
    store.facts.mapping = None
