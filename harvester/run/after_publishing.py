"""What follows publication.

The snapshot is out by now, so a failure here needs a person but is no failed run.
"""

from contextlib import closing
from pathlib import Path

from harvester.errors import HarvestError
from harvester.run.folder import Plan
from harvester.run.hiding import state_at
from harvester.settings import Settings
from harvester.store import scrubbing
from harvester.store.failures import storage_errors
from harvester.store.records import LIVE, UNREAD
from harvester.store.store import Store
from harvester.summary import Progress, Summary
from harvester.system.file_errors import permission_advice
from transforms.model import ENTITIES

_LINES_NAMED = 10
_ALWAYS_WIDESPREAD = 100
_NEVER_WIDESPREAD = 4
_WIDESPREAD_SHARE = 0.05


def report_leftovers(snapshots: list[Path], summary: Summary) -> None:
    for snapshot in snapshots:
        folder = snapshot.absolute()
        summary.attention.append(
            f"Could not delete the old snapshot {folder}, which may hold withdrawn "
            f"records. {permission_advice(folder)}"
        )


def warn_of_unknown_exclusions(store: Store, plan: Plan, summary: Summary) -> None:
    """By line, since a summary may be seen by those who should not see the list."""
    exclusions = plan.exclusions
    lines = [line for path, line in exclusions.items() if not state_at(store, path)]
    if not lines:
        return
    numbers = ", ".join(map(str, lines[:_LINES_NAMED]))
    if len(lines) > _LINES_NAMED:
        numbers += f" and {len(lines) - _LINES_NAMED:,} more"
    summary.warnings.append(
        f"{plan.settings.exclude}: this copy has no record with the id on line "
        f"{numbers}. Check it for a slip. If such a record comes, it is excluded."
    )


def review_quarantine(store: Store, settings: Settings, summary: Summary) -> None:
    summary.quarantined = len(store.quarantine.entries())
    if not summary.quarantined:
        return
    is_widespread = any(_is_widespread(store, entity) for entity in ENTITIES)
    extent = ", which is widespread" if is_widespread else ""
    message = (
        f"Records in quarantine: {summary.quarantined:,}{extent}. They are not "
        "published, and later runs try them again. `harvest status` lists them."
    )
    if is_widespread or settings.strict:
        summary.attention.append(message)
    else:
        summary.warnings.append(message)


def _is_widespread(store: Store, entity: str) -> bool:
    count = len(store.quarantine.entries(entity))
    if count <= _NEVER_WIDESPREAD:
        return False
    records = store.records.count(entity, LIVE, UNREAD)
    return count >= _ALWAYS_WIDESPREAD or count > records * _WIDESPREAD_SHARE


async def scrub(store: Store, summary: Summary) -> None:
    try:
        with storage_errors(store.path):
            # Publishing what is staged will delete more rows.
            is_staged = store.documents.has_staged()
            is_erased = await scrubbing.scrub(store.db, keep_mark=is_staged)
    except HarvestError as error:
        message = f"Removed text is not yet erased from the store. {error}"
        summary.attention.append(message)
        return
    if not is_erased:
        message = "A long read held up erasing removed text. The next run erases it."
        summary.warnings.append(message)


async def update_indexes(
    settings: Settings, summary: Summary, progress: Progress, inspect: bool
) -> None:
    # Loaded only now, when the workers have given their memory back.
    from harvester.engines.updating import update_target
    from harvester.indexes.meaning.index import MeaningIndex
    from harvester.indexes.meaning.model_files import NoModel
    from harvester.indexes.owner import Indexes

    embedded = Indexes(settings.out, model_folder=settings.meaning_model)
    with closing(embedded):
        for kind in embedded.existing():
            try:
                if inspect:
                    await embedded.discard_if_damaged(kind)
                if kind is MeaningIndex and not settings.meaning:
                    # Even so, it must not keep a withdrawn record.
                    await embedded.take_changes(kind, progress)
                else:
                    await embedded.refresh(kind, progress)
            except NoModel as error:
                summary.warnings.append(
                    f"New and changed records in {kind.FILE} have no vectors yet. "
                    f"{error.advice}"
                )
            except HarvestError as error:
                message = f"The embedded index {kind.FILE} is behind. {error}"
                summary.attention.append(message)
    for target in settings.targets:
        try:
            await update_target(settings, target, progress=progress)
        except HarvestError as error:
            summary.attention.append(str(error))
