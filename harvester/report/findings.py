"""Data findings grouped by kind, each with a few examples."""

from dataclasses import dataclass, field
from typing import NamedTuple

from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments
from transforms.findings import MEANINGS
from transforms.linked_art.ids import record_path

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
    feed = SearchDocuments(view)
    for entity, source_id, findings in view.findings():
        for code, (field_name, value) in {
            code: rest for code, *rest in findings
        }.items():
            group = groups.setdefault(
                code, Group(code, *MEANINGS.get(code, (code, "")))
            )
            group.records += 1
            group.objects += entity == "object"
            if len(group.examples) < _EXAMPLES and (
                doc := view.document(view.base_uri + record_path(entity, source_id))
            ):
                group.examples.append(
                    Example(doc["_label"], feed.flatten(doc)["url"], field_name, value)
                )
    return dict(sorted(groups.items(), key=lambda item: -item[1].records))
