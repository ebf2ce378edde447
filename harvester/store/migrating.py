"""Brings a store of any released version up to today's. No other code knows its age."""

import ast
import json
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from harvester.store import schema
from harvester.store.database import Database
from harvester.store.packing import UNPACKING_ERRORS, Codec, quick_digest
from harvester.system.files import replacing

# Before this, `targets` held the only state that an engine had.
_FIRST_WITH_NOTES = 5
_DESCRIBED_VALUE = re.compile(r"""having (\w+):('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")""")


def migrate_folder(db: Database, version: int, out: Path) -> None:
    if version < _FIRST_WITH_NOTES:
        _make_notes_of_states(out)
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


def _make_notes_of_states(out: Path) -> None:
    for path in (out / "targets").glob("*.json"):
        # Without its note, an index is still adopted, under the removal guard.
        with suppress(ValueError, LookupError, TypeError):
            state = json.loads(path.read_bytes())
            _, _, run, cursor = state["position"]
            note = {key: state[key] for key in ("engine", "url", "alias", "index")}
            is_loaded = state["loaded_to"] is None
            note["run"] = state.get("alias_run", run if is_loaded else None)
            note["cursor"] = cursor or ""
            note["filter"] = _described_filter(state.get("filter", ""))
            with replacing(path) as stream:
                stream.write(json.dumps(note).encode())


def _described_filter(text: str) -> dict[str, Any]:
    """Of a text such as "kind object, having type:'canoes', with an image"."""
    values = _DESCRIBED_VALUE.findall(text)
    rest = _DESCRIBED_VALUE.sub("", text)
    return {
        "kinds": re.findall(r"kind (\w+)", rest),
        "having": [(facet, ast.literal_eval(value)) for facet, value in values],
        "has_image": "an image" in rest if "image" in rest else None,
    }
