"""When a run looks for damage, and what it does about it."""

from datetime import datetime, timedelta

from harvester.settings import Settings
from harvester.store import inspection, mending
from harvester.store.failures import Damaged, StoreFault, storage_errors
from harvester.store.long_work import interruptibly
from harvester.store.store import Store
from harvester.summary import Summary
from harvester.sync.schedule import is_due_again
from harvester.system.clock import stamp
from harvester.system.logs import log

# Under a week, since one night's run may start a little earlier than another's.
_LONGEST_BETWEEN_INSPECTIONS = timedelta(days=6, hours=12)
_SHARDS_NAMED = 3
_CHECK_THE_DISK = "If this happens again, check the disk."


class Upkeep:
    def __init__(self, store: Store, started: datetime) -> None:
        self.has_inspected = False
        """If so, the run goes on to check its shards and indexes in full too."""
        self._store = store
        self._db = store.db
        self._facts = store.facts
        self._started = started

    def is_inspection_due(self, settings: Settings) -> bool:
        """It is due with each full read, and weekly even if those are rarer."""
        now = self._started
        try:
            last_time = datetime.fromisoformat(str(self._facts.inspected))
            is_overdue = now - last_time >= _LONGEST_BETWEEN_INSPECTIONS
        except (TypeError, ValueError):
            return True
        return is_overdue or settings.full or is_due_again(last_time, now, settings)

    async def inspect_and_mend(self) -> bool:
        """True if it found damage. Raises Damaged if that cannot be mended."""
        store = self._store
        self.has_inspected = True
        # Until a run has published after an inspection, the next run inspects too.
        self._facts.inspected = None
        damage = await interruptibly(self._db, lambda: inspection.find_damage(store))
        if not damage:
            return False
        log.warning("mending", message=f"Mending {store.path}: {damage}.")
        try:
            with storage_errors(store.path):
                lost = await interruptibly(self._db, lambda: mending.mend(store))
        except StoreFault as error:
            # The damage is known by now, whatever SQLite calls this second failure.
            raise Damaged(store.path, damage, may_be_mended=False) from error
        if lost:
            damage += f"; records to fetch again: {lost:,}"
        self._facts.mending = damage
        return True

    async def check_before_publishing(self) -> None:
        """Shards are written through SQLite's indexes, so those must be sound.

        A damaged one can also hide a removal, so that nothing is staged. Only a night
        that changes no record, or that began with an inspection, is spared the time.
        """
        has_changes = (
            self._facts.has_unchecked_changes or self._store.documents.has_staged()
        )
        if has_changes and not self.has_inspected:
            damage = await interruptibly(
                self._db, lambda: inspection.structural_damage(self._db)
            )
            if damage:
                raise Damaged(self._store.path, damage)
        if self._facts.has_unchecked_changes:
            self._facts.has_unchecked_changes = False

    def note_publication(self, summary: Summary) -> None:
        """Mending is whole only now, with every record mapped or fetched again."""
        if self.has_inspected:
            self._facts.inspected = stamp(self._started)
        damage = self._facts.mending
        if damage:
            summary.warnings.append(
                f"{self._store.path.absolute()} was damaged ({damage}), and was "
                f"mended. {_CHECK_THE_DISK}"
            )
            self._facts.mending = None

    def note_failure(self, summary: Summary) -> None:
        damage = self._facts.mending
        if damage:
            summary.warnings.append(
                f"{self._store.path.absolute()} is damaged ({damage}). "
                "The next run that publishes finishes mending it."
            )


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
