"""The National Museum of Australia's collection as Linked Art.

The names in `__all__` are the whole public API. Each function imports what it needs, so
that commands and worker processes start quickly.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from harvester.errors import HarvestError, SettingsError
from harvester.summary import Summary
from harvester.system.unix import require_unix
from harvester.version import VERSION as __version__
from transforms.model import Finding, RecordRejected

__all__ = [
    "Finding",
    "HarvestError",
    "RecordRejected",
    "SettingsError",
    "Summary",
    "Transformed",
    "__version__",
    "changes",
    "documents",
    "harvest",
    "transform",
]


class Transformed(NamedTuple):
    documents: list[dict[str, Any]]
    """The record's own first, then those derived from it. Empty for a tombstone."""
    findings: list[Finding]


async def harvest(
    out: str | Path | None = None,
    *,
    since: str | date | None = None,
    full: bool | None = None,
    only: str | Sequence[str] | None = None,
    api_url: str | None = None,
    rate: str | None = None,
    config: str | Path | None = None,
    **settings: object,
) -> Summary:
    """Brings the snapshot up to date, as the command does.

    Any setting in docs/settings.md is a keyword. Raises HarvestError where the command
    exits 1 or 2. Cancelling it loses nothing.
    """
    require_unix("harvester.harvest()")

    from harvester.run.run import Run
    from harvester.settings import load_settings

    given = {
        "out": out,
        "since": since,
        "full": full,
        "only": only,
        "api_url": api_url,
        "rate": rate,
        "config": config,
        **settings,
    }
    return await Run(load_settings(given)).execute()


def documents(
    out: str | Path = "data", kind: str | None = None
) -> Iterator[dict[str, Any]]:
    """The current snapshot's documents: all of them, or one kind such as "object"."""
    from harvester.settings.loading import local_folder
    from harvester.snapshot.reading import read_documents

    return read_documents(local_folder(out), kind)


def changes(
    out: str | Path = "data",
    after: int | str = 0,
    *,
    format: str = "linked-art",
    since: str | date | None = None,
    kind: str | Sequence[str] | None = None,
    having: str | Sequence[str] | None = None,
    has_image: bool | None = None,
) -> Iterator[dict[str, Any]]:
    """The latest change to each document after a cursor, or from the start.

    Each has `op`, `id`, `type`, `run`, `cursor`, and for an upsert the `document`.
    The keywords are the options of `harvest changes`.
    """
    require_unix("harvester.changes()")

    from harvester.settings.loading import local_folder
    from harvester.snapshot.changes import parse_wanted, read_changes

    wanted = parse_wanted(after, since, format, kind, having, has_image)
    return read_changes(local_folder(out), wanted)


def transform(
    record: dict[str, Any],
    *,
    base_uri: str | None = None,
    rules: str | Path | None = None,
    restricted_image_urls: bool = False,
    part_of: str = "one",
    alignments: str | Path | None = None,
) -> Transformed:
    """Maps one record in the API's simple format.

    Raises RecordRejected if the record has no usable id or type.
    """
    import orjson

    from harvester.mapping.converting import cached_options_for, convert_record
    from harvester.settings.loading import parse_settings

    settings = parse_settings(
        {
            "base_uri": base_uri,
            "part_of": part_of,
            "alignments": alignments,
            "rules": rules,
            "restricted_image_urls": restricted_image_urls,
        }
    )
    mapped = convert_record(record, cached_options_for(settings))
    # A copy, because documents share their vocabulary nodes.
    copies = orjson.loads(orjson.dumps(mapped.documents()))
    return Transformed(documents=copies, findings=mapped.findings)
