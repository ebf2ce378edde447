"""When a run looks for damage, and what it does about it."""

from datetime import datetime, timedelta

from harvester.settings import Settings
from harvester.store import inspection, mending
from harvester.store.failures import Damaged, StoreFault, storage_errors
from harvester.store.long_work import interruptibly
from harvester.store.records import UNCHECKED
from harvester.store.store import Store
from harvester.summary import Summary
from harvester.sync.full_reads import is_due_again
from harvester.system.clock import stamp
from harvester.system.logs import log

# Under a week, since one night's run may start a little earlier than another's.
_LONGEST_BETWEEN_INSPECTIONS = timedelta(days=6, hours=12)
_SHARDS_NAMED = 3
_CHECK_THE_DISK = "If this happens again, check the disk."


def is_inspection_due(store: Store, settings: Settings, now: datetime) -> bool:
    """It is due with each full read, and weekly even if those are rarer."""
    try:
        last_time = datetime.fromisoformat(store.db.fact("inspected"))
        is_overdue = now - last_time >= _LONGEST_BETWEEN_INSPECTIONS
    except (TypeError, ValueError):
        return True
    return is_overdue or settings.full or is_due_again(last_time, now, settings)


def note_inspection(store: Store, now: datetime) -> None:
    store.db.set_fact("inspected", stamp(now))


async def inspect_and_mend(store: Store, summary: Summary) -> None:
    """Raises Damaged if there is damage that cannot be mended."""
    # Until a run has published after an inspection, the next run inspects too.
    store.db.set_fact("inspected", None)
    damage = await interruptibly(store.db, lambda: inspection.find_damage(store))
    if not damage:
        return
    log.warning("mending", message=f"Mending {store.path}: {damage}.")
    try:
        with storage_errors(store.path):
            lost = await interruptibly(store.db, lambda: mending.mend(store))
    except StoreFault as error:
        # The damage is known by now, whatever SQLite calls this second failure.
        raise Damaged(store.path, damage, may_be_mended=False) from error
    message = f"{store.path.absolute()} was damaged ({damage}), and was mended."
    if lost:
        message += f" Records that must be fetched again: {lost:,}."
    summary.warnings.append(f"{message} {_CHECK_THE_DISK}")


async def check_before_publishing(store: Store) -> None:
    """Shards are written through SQLite's indexes, so those must be sound.

    A damaged one can also hide a removal, so that nothing is staged. Only a night that
    changes no record is spared the time.
    """
    if not store.documents.has_staged() and not store.db.fact(UNCHECKED):
        return
    damage = await interruptibly(
        store.db, lambda: inspection.structural_damage(store.db)
    )
    if damage:
        raise Damaged(store.path, damage)
    store.db.set_fact(UNCHECKED, None)


def report_rewritten(damaged_files: list[str], summary: Summary) -> None:
    if not damaged_files:
        return
    names = ", ".join(damaged_files[:_SHARDS_NAMED])
    if len(damaged_files) > _SHARDS_NAMED:
        names += f" and {len(damaged_files) - _SHARDS_NAMED:,} more"
    summary.warnings.append(
        f"The last snapshot had damaged or missing files, which were written again: "
        f"{names}. {_CHECK_THE_DISK}"
    )
