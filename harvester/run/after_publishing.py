"""What follows publication. The snapshot is out by now, so a failure here needs a person but is no failed run."""

from pathlib import Path

from harvester.engines.updating import update_target
from harvester.errors import HarvestError
from harvester.indexes import index_files
from harvester.indexes.fulltext import FullText
from harvester.indexes.reverse_links import ReverseLinks
from harvester.settings import Settings
from harvester.store import scrubbing
from harvester.store.failures import storage_errors
from harvester.store.records import LIVE, UNREAD
from harvester.store.store import Store
from harvester.summary import Progress, Summary
from harvester.system.files import permission_advice
from transforms.model import ENTITIES

# Quarantine is widespread from this many records, or from this many that are also this share of their entity.
WIDESPREAD_COUNT = 100
WIDESPREAD_LEAST, WIDESPREAD_SHARE = 5, 0.05


def report_leftovers(snapshots: list[Path], summary: Summary) -> None:
    summary.attention += (
        f"Could not delete the old snapshot {folder}, which may hold withdrawn records. {permission_advice(folder)}"
        for folder in map(Path.absolute, snapshots)
    )


def review_quarantine(store: Store, settings: Settings, summary: Summary) -> None:
    widespread = False
    for entity in ENTITIES:
        if count := len(store.quarantine.entries(entity)):
            summary.quarantined += count
            share = count / max(store.records.count(entity, LIVE, UNREAD), 1)
            widespread |= count >= WIDESPREAD_COUNT or (
                count >= WIDESPREAD_LEAST and share > WIDESPREAD_SHARE
            )
    if summary.quarantined:
        (
            summary.attention if widespread or settings.strict else summary.warnings
        ).append(
            f"Records in quarantine: {summary.quarantined:,}{', which is widespread' * widespread}. Any earlier "
            "copies are kept, and later runs try them again. `harvest status` lists them."
        )


async def scrub(store: Store, summary: Summary) -> None:
    try:
        with storage_errors(store.path):
            if not await scrubbing.scrub(store.db):
                summary.warnings.append(
                    "A long read held up erasing removed text. The next run erases it."
                )
    except HarvestError as error:
        summary.attention.append(
            f"Removed text is not yet erased from the store. {error}"
        )


async def update_indexes(
    settings: Settings, summary: Summary, progress: Progress
) -> None:
    for kind in (FullText, ReverseLinks):
        try:
            if (settings.out / kind.FILE).exists():
                await index_files.refresh(kind, settings.out, progress)
        except HarvestError as error:
            summary.attention.append(
                f"The embedded index {kind.FILE} is behind. {error}"
            )
    for target in settings.targets:
        try:
            await update_target(settings, target, progress=progress)
        except HarvestError as error:
            summary.attention.append(str(error))
