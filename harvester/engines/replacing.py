"""When a fresh load may take the place of what an alias names."""

from harvester.engines.base import Engine
from harvester.engines.state import State
from harvester.engines.survey import Index
from harvester.errors import EngineError
from harvester.settings import Settings
from harvester.settings.removal_guard import is_too_many
from harvester.snapshot.notices import PARTIAL_NOTICE
from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments


class LoadRefused(EngineError):
    """Its message goes on from the index's name, and says what to do."""


def refuse_a_takeover(alias: str, served: list[Index], view: Published) -> None:
    for index in served:
        if not index.is_ours:
            raise LoadRefused(
                f"is not ours: that alias names {index.name}, so it was left as it is. "
                "Choose another --name, or take the alias off that index."
            )
    states = [index.state for index in served if index.state]
    is_public = served and not any(state.is_restricted for state in states)
    # An index with no state can be told only by its name.
    is_named_internal = not states and alias == view.notices.default_alias
    if view.notices.is_restricted and is_public and not is_named_internal:
        raise LoadRefused(
            "is public, and this folder holds restricted records, so it was left as it "
            "is. Choose another --name."
        )
    for state in states:
        if _is_more_current(state, view) and not view.knows(state.cursor):
            raise LoadRefused(
                "is more current than this folder, so it was left as it is. It was "
                f"loaded by a run of {state.last_run_at}, in another folder or before "
                "this one was restored. If --out is right, run `harvest` first, with "
                "all entities. For a trial, choose another --name."
            )


def _is_more_current(state: State, view: Published) -> bool:
    if state.last_run_at > view.started_at:
        return True
    return state.current_as_of > (view.current_as_of or "")


async def refuse_to_shrink(
    engine: Engine,
    served: list[Index],
    documents: SearchDocuments,
    count: int,
    settings: Settings,
) -> None:
    """The removal guard. `count` is how many documents the load has."""
    view = documents.view
    if settings.allow_deletes:
        return
    if all(_has_accepted_every_removal(documents, index) for index in served):
        return
    held = 0
    for index in served:
        held += await _count(engine, index)
    if is_too_many(held - count - len(view.excluded_paths()), held, settings):
        cause = _likely_cause(served[0], documents)
        raise LoadRefused(
            f"holds {held:,} documents, and a fresh load from {settings.out} would "
            f"leave {count:,}, so it was left as it is. {cause} If you do want the "
            "smaller index, run once with --allow-deletes, or load it under another "
            "--name."
        )


def _has_accepted_every_removal(documents: SearchDocuments, index: Index) -> bool:
    state = index.state
    if state is None or state.filter != documents.wanted:
        return False
    return documents.view.knows(state.cursor)


async def _count(engine: Engine, index: Index) -> int:
    try:
        return await engine.count(index.name) or 0
    except EngineError as error:
        raise EngineError(
            f"{error}, so {index.name} may be larger than its replacement; "
            "--allow-deletes replaces it uncounted"
        ) from error


def _likely_cause(index: Index, documents: SearchDocuments) -> str:
    if index.state and index.state.filter != documents.wanted:
        described = documents.wanted.describe() or "none"
        return f"The filter is new ({described}), so check it for a slip."
    if documents.view.notices.is_partial:
        return f"{PARTIAL_NOTICE} A run without those completes it."
    return (
        "That index does not come from this folder's history, so check --out. "
        "Or the museum's export was short when this folder was filled."
    )
