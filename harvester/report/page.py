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
        found = survey(
            view,
            untitled=findings["missing-name"].objects
            if "missing-name" in findings
            else 0,
        )
        links = count_links(view)
    status = read_status(settings, clock.now(), _RUNS)
    template = templates(Path(__file__).parent).get_template("report.html")
    return template.render(
        status=status,
        survey=found,
        links=links,
        findings=list(findings.values()),
        decades=_decade_columns(found.decades),
        kinds=sorted(
            ((_KIND_NAMES.get(kind, kind), n) for kind, n in status["counts"].items()),
            key=lambda row: -row[1],
        ),
        runs=[
            {"created": 0, "updated": 0, "deleted": 0, **run} for run in status["runs"]
        ],
        terms=notices,
    )


def _decade_columns(decades: Counter[int]) -> list[tuple[str, int]]:
    """Empty decades are kept, so that the axis is even. The earliest few share a column."""
    if not decades:
        return []
    first = max(min(decades), max(decades) - 10 * (_DECADES - 1))
    earlier = sum(count for decade, count in decades.items() if decade < first)
    columns = [
        (f"{decade}s", decades[decade]) for decade in range(first, max(decades) + 1, 10)
    ]
    return [("Earlier", earlier), *columns] if earlier else columns
