"""The state of an output folder, as plain data."""

from datetime import datetime, timedelta
from typing import Any

from harvester.engines.target_state import all_states, default_alias
from harvester.indexes.fulltext import FullText
from harvester.indexes.positions import position_of
from harvester.settings import Settings
from harvester.snapshot.history import StoreBehind
from harvester.snapshot.manifest import count_by_kind, read_manifest
from harvester.snapshot.published import read_store
from harvester.store.records import LIVE, UNLISTED, WITHDRAWN
from harvester.system.clock import stamp
from transforms.model import ENTITIES

# Two machines that share a folder never agree to the second.
_CLOCK_SLACK = timedelta(minutes=5)


def read_status(settings: Settings, now: datetime, runs: int = 10) -> dict[str, Any]:
    with read_store(settings.out) as (store, shown):
        published = store.runs.published or (settings.out / "current").exists()
        manifest = read_manifest(settings.out / "current") if published else {}
        marks = store.checkpoints.marks()
        entities = {
            entity: {
                "records": store.records.count(entity, LIVE),
                "withdrawn": store.records.count(entity, WITHDRAWN, UNLISTED),
                "watermark": stamp(marks[entity].watermark)
                if entity in marks
                else None,
                "last_full": stamp(marks[entity].last_full)
                if entity in marks
                else None,
            }
            for entity in ENTITIES
        }
        behind = shown.is_ahead_of(store)
        times = [] if behind else store.runs.times_of_currency(shown.run)
        current_as_of = min(times, default=None)
        return {
            "out": str(settings.out),
            "source": store.db.fact("source"),
            **{
                key: manifest.get(key)
                for key in ("run", "published", "complete", "notice")
            },
            "cursor": manifest.get("cursor"),
            "problem": str(StoreBehind(settings.out))
            if behind
            else _wrong_clock(times, now),
            "current_as_of": current_as_of,
            "age_seconds": current_as_of
            and int((now - datetime.fromisoformat(current_as_of)).total_seconds()),
            "counts": count_by_kind(manifest),
            "entities": entities,
            "unfinished_reads": store.checkpoints.unfinished(),
            "quarantine": [entry._asdict() for entry in store.quarantine.entries()],
            "indexes": [
                {
                    "name": name,
                    "run": run,
                    "changes_behind": store.runs.count_changes_after(run or 0),
                }
                for name, run in _indexes(settings, bool(manifest.get("demo"))).items()
            ],
            "runs": store.runs.recent(runs),
        }


def _wrong_clock(times: list[str], now: datetime) -> str | None:
    if not times or max(times) <= stamp(now + _CLOCK_SLACK):
        return None
    return (
        f"A run is dated {max(times)}, which is in the future: the clock was wrong then, or is now. "
        "Set it right and run `harvest`."
    )


def _indexes(settings: Settings, is_demo: bool) -> dict[str, int | None]:
    """The run that each has reached; None if there is nothing to search."""
    out = settings.out
    reached: dict[str, int | None] = {}
    if (out / FullText.FILE).exists():
        reached["embedded"] = (
            position.run if (position := position_of(FullText, out)) else None
        )
    for target in settings.targets:
        reached[
            f"{target.engine} {target.url}{target.name or default_alias(is_demo)}"
        ] = None
    for cursor in all_states(out):
        reached[f"{cursor.engine} {cursor.url}{cursor.alias}"] = cursor.alias_run
    return reached
