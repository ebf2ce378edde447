"""The National Museum of Australia's collection as Linked Art.

The names in `__all__` are the whole public API. Each function imports what it needs, so
that commands and worker processes start quickly.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from harvester.errors import CursorRefused, HarvestError, SettingsError
from harvester.library_types import Change, Entity, Format, Kind, PartOf, Settings
from harvester.summary import Progress, Summary, no_progress
from harvester.system.unix import require_unix
from harvester.version import VERSION as __version__
from transforms.model import Finding, RecordRejected

__all__ = [
    "Change",
    "CursorRefused",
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
    only: Entity | Sequence[Entity] | None = None,
    api_url: str | None = None,
    rate: str | None = None,
    config: str | Path | None = None,
    progress: Progress | None = None,
    api_key: str | None = None,
    **settings: Unpack[Settings],
) -> Summary:
    """Brings the snapshot up to date, as the command does.

    Any setting in docs/settings.md is a keyword. Raises HarvestError where the command
    exits 1 or 2. Cancelling it loses nothing.
    """
    require_unix("harvester.harvest()")

    from harvester.run.monitoring import log_end
    from harvester.run.run import Run
    from harvester.settings import load_settings, with_key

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
    summary = Summary()
    try:
        loaded = load_settings(given)
        if api_key is not None:
            loaded = with_key(loaded, api_key)
        run = Run(loaded, progress=progress or no_progress)
        summary = run.summary
        return await run.execute()
    except HarvestError as error:
        summary.fail(error)
        error.summary = summary
        raise
    finally:
        log_end(summary)


def documents(
    out: str | Path = "data", kind: Kind | None = None
) -> Iterator[dict[str, Any]]:
    """The current snapshot's documents: all of them, or one kind such as "object"."""
    from harvester.settings.loading import local_folder
    from harvester.snapshot.reading import read_documents

    return read_documents(local_folder(out), kind)


def changes(
    out: str | Path = "data",
    after: int | str = 0,
    *,
    format: Format = "linked-art",
    since: str | date | None = None,
    kind: Kind | Sequence[Kind] | None = None,
    having: str | Sequence[str] | None = None,
    has_image: bool | None = None,
) -> Iterator[Change]:
    """The latest change to each document after a cursor, or from the start.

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
    part_of: PartOf = "one",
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
