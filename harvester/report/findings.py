"""Data findings grouped by kind, each with a few examples."""

from dataclasses import dataclass, field
from typing import NamedTuple

from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments
from transforms.findings import MEANINGS
from transforms.linked_art.ids import record_path
from transforms.model import Finding

_EXAMPLES = 5


class Example(NamedTuple):
    title: str
    url: str
    field: str
    value: str


@dataclass
class Group:
    code: str
    title: str
    treatment: str
    records: int = 0
    objects: int = 0
    examples: list[Example] = field(default_factory=list)


def group_findings(view: Published) -> dict[str, Group]:
    """By code, the commonest first."""
    groups: dict[str, Group] = {}
    search_documents = SearchDocuments(view)
    for entity, source_id, findings in view.findings():
        uri = view.base_uri + record_path(entity, source_id)
        for finding in _one_of_each_code(findings):
            if finding.code not in groups:
                groups[finding.code] = _new_group(finding.code)
            group = groups[finding.code]
            group.records += 1
            if entity == "object":
                group.objects += 1
            if len(group.examples) < _EXAMPLES:
                _add_example(group, finding, uri, search_documents)
    commonest_first = sorted(groups.values(), key=lambda group: -group.records)
    return {group.code: group for group in commonest_first}


def _one_of_each_code(stored: list[list[str]]) -> list[Finding]:
    """A record counts once under a code, however often it has that finding."""
    findings = [Finding(*values) for values in stored]
    by_code = {finding.code: finding for finding in findings}
    return list(by_code.values())


def _new_group(code: str) -> Group:
    title, treatment = MEANINGS.get(code, (code, ""))
    return Group(code=code, title=title, treatment=treatment)


def _add_example(
    group: Group, finding: Finding, uri: str, search_documents: SearchDocuments
) -> None:
    doc = search_documents.view.document(uri)
    if doc:
        example = Example(
            title=doc["_label"],
            url=search_documents.flatten(doc)["url"],
            field=finding.field,
            value=finding.value,
        )
        group.examples.append(example)
