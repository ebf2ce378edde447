"""Which indexes an engine has for an alias, and what each says of itself."""

from typing import NamedTuple

from harvester.engines.base import Engine
from harvester.engines.index_names import is_our_index
from harvester.engines.notes import Note
from harvester.engines.state import State
from harvester.errors import EngineError
from harvester.snapshot.published import Published


class Index(NamedTuple):
    name: str
    is_served: bool
    is_ours: bool
    state: State | None

    @property
    def is_loading(self) -> bool:
        return self.state is not None and self.state.is_loading


async def survey(
    engine: Engine, view: Published, note: Note, may_skip_state: bool
) -> list[Index]:
    """Those that the alias names come first, and then unfinished loads."""
    alias = engine.alias
    names = await engine.indexes()
    if alias in names:
        raise EngineError(
            f"an index is already called {alias}, so no alias can be; "
            "choose another --name"
        )
    served = await engine.aliased()
    noted = _as_noted(note, view) if note.index in names else None
    indexes = []
    for name in names:
        is_served = name in served
        has_our_name = is_our_index(name, alias)
        if not is_served and not has_our_name:
            continue
        state = None
        try:
            state = await engine.read_state(name)
        except EngineError as error:
            # An unfinished load may have lost a shard for good, so it is begun again.
            if is_served and not may_skip_state:
                raise EngineError(
                    f"{error} (if {name} has lost a shard for good, replace it with "
                    "--rebuild --allow-deletes)"
                ) from error
        is_ours = has_our_name or (state is not None and state.alias == alias)
        if is_served and not state:
            state = noted
        indexes.append(Index(name, is_served, is_ours, state))
    return sorted(indexes, key=lambda each: (not each.is_served, not each.is_loading))


def _as_noted(note: Note, view: Published) -> State:
    """For an index with no state. Nothing vouches for its documents' form."""
    return State(
        alias=note.alias,
        cursor=note.cursor,
        run=0,
        loaded_to=None,
        current_as_of="",
        last_run_at="",
        is_restricted=view.notices.is_restricted,
        filter=note.filter,
        version=0,
        documents=0,
    )
