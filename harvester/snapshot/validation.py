"""Checks a snapshot from its files alone: checksums, unique ids, links and schemas."""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import orjson

from harvester.snapshot.manifest import Shard
from harvester.snapshot.reading import SHARD_ERRORS, open_snapshot
from harvester.snapshot.schemas import Schemas
from harvester.snapshot.shards import is_intact, read_lines
from transforms.model import DERIVED_KINDS, ENTITIES

_EXAMPLES = 20
# These hold addresses from the source, which may lie under our base URI and yet not
# be ours.
_OUTWARD = frozenset({"equivalent", "access_point"})


@dataclass
class Verdict:
    shards: int = 0
    documents: int = 0
    schemas_checked: bool = False
    dangling_links: int = 0
    """Links to records that the museum does not serve. They are not faults of ours."""
    class_mismatches: int = 0
    """References whose class is not their target's.

    For instance, the museum may call one party both a person and an organisation.
    """
    problems: Counter[str] = field(default_factory=Counter)
    examples: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.schemas_checked and not self.problems

    def fault(self, kind: str, detail: str) -> None:
        self.problems[kind] += 1
        if self.problems[kind] <= _EXAMPLES:
            self.examples.append(f"{kind}: {detail}")


def validate(out: Path, schemas: Schemas | None) -> Verdict:
    folder, manifest = open_snapshot(out)
    base_uri = manifest["base_uri"]
    part_of = manifest.get("part_of", "one")
    shards = manifest["shards"]
    verdict = Verdict(shards=len(shards), schemas_checked=schemas is not None)
    _check_for_stray_files(folder, shards, verdict)

    # To save memory, both hold paths: ids without the base URI.
    classes: dict[str, str] = {}
    links: Counter[tuple[str, str]] = Counter()
    for shard in shards:
        for where, doc in _documents(folder, shard, verdict):
            verdict.documents += 1
            path = doc["id"].removeprefix(base_uri)
            if path in classes:
                verdict.fault("repeated id", f"{where}: {doc['id']}")
            classes[path] = sys.intern(str(doc.get("type")))
            links.update(_internal_links(doc, base_uri))
            if schemas:
                error = next(schemas.errors(doc, part_of), None)
                if error:
                    verdict.fault("invalid document", f"{where}: {error}")
    _check_links(links, classes, base_uri, verdict)
    return verdict


def _check_for_stray_files(folder: Path, shards: list[Shard], verdict: Verdict) -> None:
    listed = {shard["path"] for shard in shards}
    found = {str(path.relative_to(folder)) for path in folder.rglob("*.jsonl*")}
    for stray in sorted(found - listed):
        verdict.fault("not in the manifest", stray)


def _internal_links(doc: dict[str, Any], base_uri: str) -> Iterator[tuple[str, str]]:
    """The path and class of each."""
    for uri, of_class in references(doc):
        if uri.startswith(base_uri):
            yield uri.removeprefix(base_uri), of_class


def _check_links(
    links: Counter[tuple[str, str]],
    classes: dict[str, str],
    base_uri: str,
    verdict: Verdict,
) -> None:
    broken = set()
    for (path, of_class), count in links.items():
        kind = path.partition("/")[0]
        if path in classes:
            if classes[path] != of_class:
                verdict.class_mismatches += count
        elif kind in ENTITIES:
            verdict.dangling_links += count
        elif kind in DERIVED_KINDS:
            broken.add(path)
    for path in sorted(broken):
        verdict.fault("broken link", base_uri + path)


def _documents(
    folder: Path, shard: Shard, verdict: Verdict
) -> Iterator[tuple[str, dict[str, Any]]]:
    if not is_intact(folder, shard, by_checksum=True):
        verdict.fault("bad checksum", shard["path"])
    number = 0
    try:
        for number, line in enumerate(read_lines(folder, shard), 1):
            where = f"{shard['path']}:{number}"
            try:
                doc = orjson.loads(line)
            except orjson.JSONDecodeError:
                doc = None
            if isinstance(doc, dict) and isinstance(doc.get("id"), str):
                yield where, doc
            else:
                verdict.fault(
                    "invalid document", f"{where}: not a JSON object with an id"
                )
    except SHARD_ERRORS as error:
        verdict.fault("unreadable shard", f"{shard['path']}: {error}")
    if number != shard["records"]:
        verdict.fault(
            "wrong count", f"{shard['path']} has {number} lines, not {shard['records']}"
        )


def references(doc: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The id and class of each."""
    pending: list[Any] = [doc]
    while pending:
        node = pending.pop()
        if type(node) is list:
            pending += node
        elif type(node) is dict:
            if node is not doc and type(node.get("id")) is str:
                yield node["id"], sys.intern(str(node.get("type")))
            for key, value in node.items():
                if type(value) is not str and key not in _OUTWARD:
                    pending.append(value)
