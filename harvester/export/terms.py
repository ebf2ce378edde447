"""The spreadsheet of terms, places and parties, which `--alignments` reads back."""

from collections import Counter
from collections.abc import Iterator
from urllib.parse import unquote

from harvester.parsing.spreadsheets import guard, write_csv
from harvester.snapshot.published import Published
from harvester.snapshot.usage import KINDS, TERM_KINDS, Usage, read_usage
from transforms.entities import places
from transforms.rules import alignment_key, built_in_rules

HEADINGS = ("kind", "id", "term", "uses", "uri", "match", "label")


def write_terms(view: Published) -> Iterator[bytes]:
    """Spellings that share their links, such as "Tin" and "tin", share a row."""
    uses: Counter[tuple[str, str]] = Counter()
    rows: dict[tuple[str, str], tuple[int, list[list[str]]]] = {}
    for usage in read_usage(view):
        source_id = "" if usage.kind in TERM_KINDS else unquote(usage.name)
        key = alignment_key(usage.kind, source_id or usage.doc["_label"])
        uses[key] += usage.uses
        if key not in rows or usage.uses > rows[key][0]:
            start = [usage.kind, _id_cell(source_id), guard(usage.doc["_label"])]
            rows[key] = (
                usage.uses,
                [
                    [*start, *link]
                    for link in _link_cells(usage, view.is_mapped_as_today)
                ],
            )
    order = sorted(rows, key=lambda key: (-uses[key], KINDS.index(key[0]), key[1]))
    return write_csv(
        HEADINGS,
        ([*row[:3], str(uses[key]), *row[3:]] for key in order for row in rows[key][1]),
    )


def _id_cell(source_id: str) -> str:
    """A spreadsheet keeps a small whole number as it is."""
    return (
        source_id
        if source_id.isdecimal() and source_id[0] != "0" and len(source_id) < 10
        else guard(source_id)
    )


def _link_cells(usage: Usage, is_mapped_as_today: bool) -> list[tuple[str, str, str]]:
    if usage.links:
        return [
            (guard(link.uri), link.match, guard(link.label or ""))
            for link in usage.links
        ]
    if usage.kind == "place":
        ours = places.built_in_links(usage.doc)
    else:
        ours = (
            built_in_rules().links(usage.kind, usage.doc["_label"]) or ()
            if usage.kind in TERM_KINDS
            else ()
        )
    # A link that was struck out has to stay so when the file is read back.
    return [("", "none" if ours and is_mapped_as_today else "", "")]
