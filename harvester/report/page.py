"""Fills the template."""

from collections import Counter
from pathlib import Path

from harvester.report.findings import group_findings
from harvester.report.links import count_links
from harvester.report.status import read_status
from harvester.report.survey import survey
from harvester.settings import Settings
from harvester.snapshot import notices
from harvester.snapshot.published import open_published
from harvester.system import clock
from harvester.system.templates import templates
from transforms.linked_art.ids import record_path

_RUNS = 30
_DECADES = 26
_KIND_NAMES = {
    "object": "Objects",
    "media": "Images",
    "party": "People and organisations",
    "place": "Places",
    "collection": "Collections",
    "narrative": "Narratives",
    "visual": "Visual works",
    "event": "Events",
    "concept": "Terms",
    "gallery": "Galleries",
    "region": "Enclosing places",
    "group": "The museum",
}


def render_report(settings: Settings) -> str:
    with open_published(settings.out) as view:
        findings = group_findings(view)
        unnamed = findings.get("missing-name")
        counts = survey(view, untitled=unnamed.objects if unnamed else 0)
        links = count_links(view)
        lost_ids = {(loss.entity, loss.field): ids for loss, ids in view.lost_content()}
        excluded = view.excluded_paths()
    status = read_status(settings, clock.now(), _RUNS)
    status["quarantine"] = [
        entry
        for entry in status["quarantine"]
        if record_path(entry["entity"], entry["id"]) not in excluded
    ]
    no_changes = {"created": 0, "updated": 0, "deleted": 0}
    template = templates(Path(__file__).parent).get_template("report.html")
    return template.render(
        status=status,
        survey=counts,
        links=links,
        lost_ids=lost_ids,
        findings=list(findings.values()),
        decades=_decade_columns(counts.decades),
        kinds=_kind_rows(status["counts"]),
        kind_titles=_KIND_NAMES,
        runs=[no_changes | run for run in status["runs"]],
        notices=view.notices,
        cultural_warning=notices.CULTURAL_WARNING,
    )


def _kind_rows(counts: dict[str, int]) -> list[tuple[str, int]]:
    commonest_first = Counter(counts).most_common()
    return [(_KIND_NAMES.get(kind, kind), count) for kind, count in commonest_first]


def _decade_columns(decades: Counter[int]) -> list[tuple[str, int]]:
    """Empty decades are kept, so that the axis is even. The earliest share a column."""
    if not decades:
        return []
    last = max(decades)
    first_that_fits = last - 10 * (_DECADES - 1)
    first = max(min(decades), first_that_fits)
    columns = []
    earlier = sum(count for decade, count in decades.items() if decade < first)
    if earlier:
        columns.append(("Earlier", earlier))
    for decade in range(first, last + 1, 10):
        columns.append((f"{decade}s", decades[decade]))
    return columns
