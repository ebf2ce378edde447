"""What an index says of itself. It is kept in the engine, with the documents."""

from dataclasses import asdict, dataclass, fields
from typing import Any

import orjson

from harvester.settings.filters import Filter
from transforms.model import Json


@dataclass(frozen=True)
class State:
    alias: str
    cursor: str
    """Nothing that was sent is later than this point in its folder's history."""
    run: int
    """The engine has accepted every change up to this run."""
    loaded_to: str | None
    """Until the alias has moved, the last id of the load that the engine accepted."""
    current_as_of: str
    """Empty if that is not known."""
    last_run_at: str
    """When its last run began. One that fails in part still makes removals."""
    is_restricted: bool
    filter: Filter
    version: int
    """The form of the documents."""
    documents: int
    """How many it should hold at `run`."""

    @property
    def is_loading(self) -> bool:
        return self.loaded_to is not None

    def as_json(self) -> Json:
        return asdict(self)

    def as_word(self) -> str:
        """For a place that a search may read. No query can match it."""
        return orjson.dumps(self).hex()


def state_from_json(stored: Any) -> State | None:
    """None if it is missing or unusable."""
    try:
        values = {field.name: stored[field.name] for field in fields(State)}
        values["filter"] = filter_from_json(stored["filter"])
        return State(**values)
    except (LookupError, TypeError, ValueError):
        return None


def state_from_word(word: str) -> State | None:
    try:
        return state_from_json(orjson.loads(bytes.fromhex(word)))
    except ValueError:
        return None


def filter_from_json(stored: Json) -> Filter:
    return Filter(
        kinds=tuple(stored["kinds"]),
        having=tuple((facet, value) for facet, value in stored["having"]),
        has_image=stored["has_image"],
    )
