"""The removal guard for engines: a small folder must never replace a full index."""

from harvester.engines.target_state import TargetState
from harvester.errors import EngineError
from harvester.settings import Settings, Target
from harvester.settings.removal_guard import is_too_many
from harvester.snapshot.manifest import current_manifest
from harvester.snapshot.published import Published
from transforms.linked_art.ids import kind_of, path_of
from transforms.model import SEARCHED_KINDS


class LoadHeld(EngineError):
    """Its message is whole, and says what to do."""


class ShrinkGuard:
    def __init__(
        self,
        view: Published,
        settings: Settings,
        target: Target,
        state: TargetState | None,
    ) -> None:
        self._view = view
        self._settings = settings
        self._filter = target.filter
        self._state = state
        manifest = current_manifest(settings.out) or {}
        self._is_complete = manifest.get("complete", True)
        self._exclusions = manifest.get("exclusions", 0)

    def may_replace(self, indexes: list[str]) -> bool:
        """Whatever their size, because the folder has accepted every change since."""
        state = self._state
        if self._settings.allow_deletes:
            return True
        if not state or self._filter_has_changed:
            return False
        are_ours = set(indexes) <= {state.index, *state.replaces}
        return are_ours and (self._knows_its_run(state) or self._has_caught_up(state))

    def check(self, name: str, served: int, documents: int) -> None:
        """`served` documents are behind the alias, and `documents` would be."""
        if not is_too_many(served - documents, served, self._settings):
            return
        # A record that was excluded from the start has no removal in the log.
        accepted = max(self._count_accepted_removals(), self._exclusions)
        unexplained = served - documents - accepted
        if is_too_many(unexplained, served, self._settings):
            raise LoadHeld(
                f"The {name} holds {served:,} documents, and a fresh load from "
                f"{self._settings.out} would leave {documents:,}, so it was left as it "
                f"is. {self._likely_cause()} If you do want the smaller index, run "
                "once with --allow-deletes, or load it under another --name."
            )

    @property
    def _filter_has_changed(self) -> bool:
        return self._state is not None and self._state.filter != self._filter.describe()

    def _knows_its_run(self, state: TargetState) -> bool:
        return self._view.cursor(state.position.run) == state.position.cursor

    def _has_caught_up(self, state: TargetState) -> bool:
        """A new store has no log of its removals, but its catching up guarded them."""
        # Catching up numbers its runs from the snapshot's, and so skips the lost ones.
        run = state.position.run
        is_skipped = self._view.run > run and not self._view.has_run(run)
        return is_skipped and self._is_complete

    def _count_accepted_removals(self) -> int:
        """Since the index behind the alias was last updated, if that is known."""
        if self._filter.needs_documents or not self._is_complete:
            # The log cannot show that the index ever held what it removed.
            return 0
        view = self._view
        run = 0
        if self._state and self._knows_its_run(self._state):
            run = self._state.alias_run or 0
        # By path, because a new base URI deletes every id and removes no record.
        paths = set()
        for change in view.changes(view.end_of(run)):
            kind = kind_of(change.id)
            is_wanted = kind in SEARCHED_KINDS and self._filter.admits_kind(kind)
            if change.op == "Delete" and is_wanted:
                paths.add(path_of(change.id))
        return sum(not view.has(view.base_uri + path) for path in paths)

    def _likely_cause(self) -> str:
        described = self._filter.describe()
        if self._filter_has_changed:
            return (
                f"The target's filter is new ({described or 'none'}), "
                "so check it for a slip."
            )
        if not self._is_complete:
            return (
                "The folder holds only a part of the collection, as after --since or "
                "--only in an empty folder. A run without those completes it."
            )
        to_check = f"--out and the filter ({described})" if described else "--out"
        return (
            f"Another folder may have loaded that index, so check {to_check}. "
            "Or the museum's export was short when this folder was first filled."
        )
