"""Every finding of every record, as a sheet for whoever mends the catalogue."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from harvester.snapshot.published import Published, open_published
from harvester.text.csv_writing import guard, write_csv
from transforms.linked_art import aat
from transforms.linked_art.ids import record_path
from transforms.views.reading import content
from transforms.views.search import catalogue_record

HEADINGS = (
    "entity",
    "id",
    "accession_number",
    "title",
    "code",
    "field",
    "value",
    "url",
)


def work_list(out: Path) -> Iterator[bytes]:
    with open_published(out, needs_todays_mapping=True) as view:
        yield from write_csv(HEADINGS, chain(_lost_content(view), _rows(view)))


def _lost_content(view: Published) -> Iterator[list[str]]:
    """By id only, since the museum may have had a reason to take the content away."""
    for loss, ids in view.lost_content():
        for source_id in ids:
            cells = {"entity": loss.entity, "id": guard(source_id)}
            cells |= {"code": "content-lost", "field": loss.field}
            yield [cells.get(heading, "") for heading in HEADINGS]


def _rows(view: Published) -> Iterator[list[str]]:
    for entity, source_id, findings in view.findings():
        doc = view.document(view.base_uri + record_path(entity, source_id))
        if doc is None:
            continue
        accession_number = content(doc["identified_by"], aat.ACCESSION_NUMBER["_label"])
        record = [entity, source_id, accession_number or "", doc["_label"]]
        url = catalogue_record(doc)["url"]
        for code, field, value in findings:
            yield [guard(cell) for cell in (*record, code, field, value, url)]
