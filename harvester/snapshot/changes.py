"""The change log, for programs that keep their own copy.

A cursor is RUN-HISTORY, as in the manifest, or RUN-HISTORY-PLACE on a line. A line's run is the last one that had
changed anything when it was printed, since that decided which lines there were.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harvester.errors import SettingsError
from harvester.snapshot.published import Published, open_published

_CURSOR = re.compile(
    r"(?P<history>(?P<run>[0-9]{1,18})-[0-9a-f]{12})(?:-(?P<place>[0-9]{1,18}))?"
)
_START_AFRESH = "Its store was rebuilt or restored, or it is another folder. Empty your copy, and start afresh from run 0."


def read_changes(out: Path, after: int | str) -> Iterator[dict[str, Any]]:
    with open_published(out) as view:
        history = view.cursor(view.last_run_with_changes())
        for change in view.changes(_place(view, str(after).strip())):
            op = "delete" if change.op == "Delete" else "upsert"
            line = {"op": op, "id": change.id, "type": change.type, "run": change.run}
            line["cursor"] = f"{history}-{change.place}"
            yield (
                line
                if op == "delete"
                else line | {"document": view.document(change.id)}
            )


def _place(view: Published, after: str) -> int:
    if re.fullmatch(r"\+?[0-9]{1,18}", after):
        if (run := int(after)) and not view.has_run(run):
            raise SettingsError(
                f"This folder has no run {run}; its latest is {view.run}. {_START_AFRESH}"
            )
        return view.end_of(run)
    if not (match := _CURSOR.fullmatch(after)):
        raise SettingsError(
            f"--after: {after[:80]!r} is not a run number, or the cursor of a change or a manifest."
        )
    end = view.end_of(run := int(match["run"]))
    if view.cursor(run) != match["history"] or int(match["place"] or end) > end:
        raise SettingsError(
            f"The cursor {after} is from another history than this folder's. {_START_AFRESH}"
        )
    return int(match["place"] or end)
