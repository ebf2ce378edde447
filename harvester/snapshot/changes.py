"""The change log, for programs that keep their own copy.

A cursor is RUN-HISTORY in the manifest, and RUN-HISTORY-SEQUENCE on a line. In a line's
cursor, RUN is the last run that had changed anything when the line was printed, since
that run decided which lines there were.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harvester.errors import SettingsError
from harvester.snapshot.published import Published, open_published

_RUN_NUMBER = re.compile(r"\+?[0-9]{1,18}")
_CURSOR = re.compile(
    r"(?P<run_cursor>(?P<run>[0-9]{1,18})-[0-9a-f]{12})"
    r"(?:-(?P<sequence>[0-9]{1,18}))?"
)
_START_AFRESH = (
    "First check that --out names the right folder. If it does, its store was rebuilt "
    "or restored: start afresh from run 0, into a new copy that then replaces yours."
)


def read_changes(out: Path, after: int | str) -> Iterator[dict[str, Any]]:
    with open_published(out) as view:
        run_cursor = view.cursor(view.last_run_with_changes())
        last_seen = _sequence_of(view, str(after).strip())
        for change in view.changes(last_seen):
            is_deletion = change.op == "Delete"
            line: dict[str, Any] = {
                "op": "delete" if is_deletion else "upsert",
                "id": change.id,
                "type": change.type,
                "run": change.run,
                "cursor": f"{run_cursor}-{change.sequence}",
            }
            if not is_deletion:
                line["document"] = view.document(change.id)
            yield line


def _sequence_of(view: Published, after: str) -> int:
    """The sequence number of the last change that a run number or a cursor covers."""
    if _RUN_NUMBER.fullmatch(after):
        run = int(after)
        if run != 0 and not view.has_run(run):
            raise SettingsError(
                f"This folder has no run {run}; its latest is {view.run}. "
                f"{_START_AFRESH}"
            )
        return view.end_of(run)

    match = _CURSOR.fullmatch(after)
    if not match:
        raise SettingsError(
            f"--after: {after[:80]!r} is not a run number, "
            "or the cursor of a change or a manifest."
        )
    run = int(match["run"])
    end_of_run = view.end_of(run)
    sequence = int(match["sequence"] or end_of_run)
    if view.cursor(run) != match["run_cursor"] or sequence > end_of_run:
        raise SettingsError(
            f"The cursor {after} is from another history than this folder's. "
            f"{_START_AFRESH}"
        )
    return sequence
