"""The state of an output folder, as plain data."""

from datetime import datetime, timedelta
from typing import Any

from harvester.engines.notes import all_notes, note_path
from harvester.indexes.links import LinkIndex
from harvester.indexes.meaning.index import MeaningIndex
from harvester.indexes.owner import Indexes
from harvester.indexes.search.index import SearchIndex
from harvester.report.fields import field_entries, recent_losses
from harvester.settings import Settings
from harvester.snapshot.history import StoreBehind
from harvester.snapshot.manifest import count_by_kind, read_manifest
from harvester.snapshot.notices import notices_for
from harvester.snapshot.store_reading import read_store
from harvester.store.records import LIVE, UNLISTED, WITHDRAWN
from harvester.store.store import Store
from harvester.system.clock import stamp
from transforms.model import ENTITIES

# Two machines that share a folder never agree to the second.
_CLOCK_SLACK = timedelta(minutes=5)
# Programs and metrics know the embedded indexes by these names.
_INDEX_NAMES = {
    SearchIndex.FILE: "embedded",
    LinkIndex.FILE: "embedded links",
    MeaningIndex.FILE: "embedded meaning",
}


def read_status(settings: Settings, now: datetime, runs: int = 10) -> dict[str, Any]:
    out = settings.out
    with read_store(out) as (store, current):
        manifest = {}
        if store.runs.published or (out / "current").exists():
            manifest = read_manifest(out / "current")
        if current.is_ahead_of(store):
            times = []
            problem: str | None = str(StoreBehind(out))
        else:
            times = store.runs.times_of_currency(current.run)
            problem = _wrong_clock(times, now)
        current_as_of = min(times, default=None)
        shares = store.field_shares.read()
        return {
            "out": str(out),
            "source": store.facts.source,
            "run": manifest.get("run"),
            "published": manifest.get("published"),
            "complete": manifest.get("complete"),
            "notice": manifest.get("notice"),
            "cursor": manifest.get("cursor"),
            "problem": problem,
            "current_as_of": current_as_of,
            "age_seconds": _age_seconds(current_as_of, now),
            "counts": count_by_kind(manifest),
            "entities": _entities(store),
            "fields": field_entries(shares),
            "field_losses": recent_losses(shares),
            "unfinished_reads": store.checkpoints.unfinished(),
            "quarantine": [entry._asdict() for entry in store.quarantine.entries()],
            "indexes": _indexes(store, settings),
            "runs": store.runs.recent(runs),
        }


def _age_seconds(since: str | None, now: datetime) -> int | None:
    if not since:
        return None
    return int((now - datetime.fromisoformat(since)).total_seconds())


def _wrong_clock(times: list[str], now: datetime) -> str | None:
    if not times or max(times) <= stamp(now + _CLOCK_SLACK):
        return None
    return (
        f"A run is dated {max(times)}, which is in the future: the clock was wrong "
        "then, or is now. Set it right and run `harvest`."
    )


def _entities(store: Store) -> dict[str, dict[str, Any]]:
    all_marks = store.checkpoints.marks()
    entities = {}
    for entity in ENTITIES:
        marks = all_marks.get(entity)
        entities[entity] = {
            "records": store.records.count(entity, LIVE),
            "withdrawn": store.records.count(entity, WITHDRAWN, UNLISTED),
            "watermark": stamp(marks.watermark) if marks else None,
            "last_full": stamp(marks.last_full) if marks else None,
        }
    return entities


def _indexes(store: Store, settings: Settings) -> list[dict[str, Any]]:
    """An index's run is None if there is nothing in it to search."""
    runs: dict[str, int | None] = {}
    state_files: dict[str, str] = {}
    embedded = Indexes(settings.out)
    for kind in embedded.existing():
        position = embedded.position(kind)
        runs[_INDEX_NAMES[kind.FILE]] = position.run if position else None
    notices = notices_for(store.facts.source, store.facts.dataset)
    for target in settings.targets:
        alias = target.name or notices.default_alias
        runs[f"{target.engine} {target.url}{alias}"] = None
    for note in all_notes(settings.out):
        name = f"{note.engine} {note.url}{note.alias}"
        runs[name] = note.run
        state_files[name] = str(note_path(settings.out, note.url, note.alias))
    return [
        {
            "name": name,
            "run": run,
            "changes_behind": store.runs.count_changes_after(run or 0),
            "behind_since": store.runs.first_change_after(run) if run else None,
            "state_file": state_files.get(name),
        }
        for name, run in runs.items()
    ]
