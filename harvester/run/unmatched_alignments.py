"""Warns of rows in the alignments file that link nothing in the published snapshot."""

from collections.abc import Collection
from pathlib import Path

from harvester.errors import HarvestError
from harvester.settings import Settings
from harvester.settings.alignments import AlignmentRow, Key, keys_reached
from harvester.settings.rules import read_alignment_rows
from harvester.snapshot.published import open_published
from harvester.snapshot.usage import alignment_keys
from harvester.store.store import Store
from harvester.summary import Summary

_MOST_NAMED = 5
_LONGEST_NAME = 80
# Until the entity has been read whole, a row's record may just be yet to come.
_ENTITY_OF_KIND = {
    "type": "object",
    "material": "object",
    "role": "object",
    "gender": "party",
    "party": "party",
    "place": "place",
}


def warn_of_unmatched(store: Store, settings: Settings, summary: Summary) -> None:
    path = settings.alignments
    # A pipe cannot be read a second time.
    if path is None or not path.is_file():
        return
    try:
        rows = _unmatched(path, settings.out, store.checkpoints.read_whole())
    except HarvestError as error:
        summary.warnings.append(f"Could not check what the alignments match. {error}")
        return
    if rows:
        summary.warnings.append(_warning(path, rows))


def _unmatched(
    path: Path, out: Path, read_whole: Collection[str]
) -> list[AlignmentRow]:
    rows = read_alignment_rows(path)
    given: set[Key] = {row.key for row in rows}
    kinds = {kind for kind, _ in given if _ENTITY_OF_KIND[kind] in read_whole}
    with open_published(out) as view:
        present = alignment_keys(view, kinds)
    unmatched = []
    for row in rows:
        if row.kind not in kinds or row.key in present:
            continue
        if present.isdisjoint(keys_reached(row.key, given)):
            unmatched.append(row)
    return unmatched


def _warning(path: Path, rows: list[AlignmentRow]) -> str:
    named = []
    for row in rows[:_MOST_NAMED]:
        named.append(f"line {row.line}, the {row.kind} {row.name[:_LONGEST_NAME]!r}")
    if len(rows) > _MOST_NAMED:
        named.append(f"and {len(rows) - _MOST_NAMED:,} more")
    subject = "1 row matches" if len(rows) == 1 else f"{len(rows):,} rows match"
    return (
        f"{path}: {subject} nothing in the snapshot: {'; '.join(named)}. "
        "Check each term or id against what `harvest terms` lists. "
        "A row whose record has gone does no harm, and works again if it returns."
    )
