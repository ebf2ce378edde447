"""Brings a store of any released version up to today's. No other code knows its age."""

import json
from contextlib import suppress
from functools import cache
from pathlib import Path

from harvester.store import schema
from harvester.store.database import Database
from harvester.store.packing import UNPACKING_ERRORS, Codec, quick_digest
from harvester.system.files import replacing

# Earlier stores may have files in `targets` that release 1.0 wrote.
_FIRST_WITH_WHOLE_TARGETS = 5


def migrate_folder(db: Database, version: int, out: Path) -> None:
    if version < _FIRST_WITH_WHOLE_TARGETS:
        _note_the_runs_of_aliases(out)
    migrate(db, version)


def migrate(db: Database, version: int = 0) -> None:
    """Each step is one transaction. From version 0, it makes an empty store."""
    db.create_function("digest_of", 2, _digest_of)
    for new_version, step in enumerate(schema.MIGRATIONS[version:], start=version + 1):
        db.executescript(
            f"""
            BEGIN IMMEDIATE;
            {step}
            PRAGMA application_id = {schema.APPLICATION_ID};
            PRAGMA user_version = {new_version};
            COMMIT;
            """
        )


def _digest_of(body: bytes, dictionary: bytes) -> bytes:
    """Empty for a damaged body, which an inspection will find."""
    with suppress(*UNPACKING_ERRORS):
        return quick_digest(_codec(dictionary).unpack(body))
    return b""


_codec = cache(Codec)


def _note_the_runs_of_aliases(out: Path) -> None:
    for path in (out / "targets").glob("*.json"):
        # An unusable file costs only a fresh load.
        with suppress(ValueError, LookupError, TypeError):
            state = json.loads(path.read_bytes())
            if "alias_run" not in state and state["loaded_to"] is None:
                _, _, state["alias_run"], _ = state["position"]
                with replacing(path) as stream:
                    stream.write(json.dumps(state).encode())
