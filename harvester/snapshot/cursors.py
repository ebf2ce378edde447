"""Points in the change log.

A cursor is RUN-HISTORY in the manifest, and RUN-HISTORY-SEQUENCE on a line. In a line's
cursor, RUN is the last run that had changed anything when the line was printed, since
that run decided which lines there were.

A line of search documents may need more. One change can touch many of them, so -pRANK
says how far among those the line was. And -vVERSION gives the form of its document, if
that is not the form that RUN was published with.
"""

import re
from typing import NamedTuple

from harvester.errors import CursorRefused, SettingsError
from harvester.snapshot.published import Published

_RUN_NUMBER = re.compile(r"\+?[0-9]{1,18}")
_CURSOR = re.compile(
    r"(?P<run_cursor>(?P<run>[0-9]{1,18})-[0-9a-f]{12})"
    r"(?:-(?P<sequence>[0-9]{1,18})"
    r"(?:-p(?P<rank>[0-9a-f]{16}))?"
    r"(?:-v(?P<version>[0-9]{1,9}))?)?"
)
_START_AFRESH = (
    "First check that --out names the right folder. If it does, its store was rebuilt "
    "or restored: start afresh with --after 0, into a new copy that then replaces "
    "yours."
)


class Point(NamedTuple):
    sequence: int
    """The last change that the reader has had."""
    rank: str | None = None
    """If it had only some of that change's search documents, the last one's rank."""
    search_version: int | None = None
    """The form of the search documents that it has, if that is known."""

    @property
    def last_whole_change(self) -> int:
        return self.sequence - 1 if self.rank else self.sequence


class Cursors:
    def __init__(self, view: Published) -> None:
        self._view = view
        run = view.last_run_with_changes()
        self._run_cursor = view.cursor(run)
        self._version_of_run = view.search_version_of(run)

    def write(self, point: Point) -> str:
        cursor = f"{self._run_cursor}-{point.sequence}"
        if point.rank:
            cursor += f"-p{point.rank}"
        if point.search_version not in (None, self._version_of_run):
            cursor += f"-v{point.search_version}"
        return cursor

    def end_of(self, run: int) -> Point:
        view = self._view
        return Point(view.end_of(run), search_version=view.search_version_of(run))

    def read(self, after: str) -> Point:
        view = self._view
        if _RUN_NUMBER.fullmatch(after):
            if int(after) == 0:
                return self.end_of(0)
            raise self._refuse_run_number(int(after))

        match = _CURSOR.fullmatch(after)
        if not match:
            raise SettingsError(
                f"--after: {after[:80]!r} is not the cursor of a change or a manifest."
            )
        run = int(match["run"])
        end = self.end_of(run)
        sequence = int(match["sequence"] or end.sequence)
        if view.cursor(run) != match["run_cursor"] or sequence > end.sequence:
            raise CursorRefused(
                f"The cursor {after} is from another history than this folder's. "
                f"{_START_AFRESH}"
            )
        version = int(match["version"]) if match["version"] else end.search_version
        return Point(sequence, rank=match["rank"], search_version=version)

    def _refuse_run_number(self, run: int) -> SettingsError:
        refusal = "A run's number is used again after a restore, so give a cursor."
        if not self._view.has_run(run):
            return SettingsError(
                f"{refusal} This folder has no run {run}. {_START_AFRESH}"
            )
        cursor = self._view.cursor(self._view.last_published_by(run)) or 0
        return SettingsError(
            f"{refusal} Unless the folder was restored since you read run {run}, that "
            f"is --after {cursor}"
        )
