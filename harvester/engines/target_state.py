"""How far each engine has come: one small file a target, under OUT/targets."""

import json
from dataclasses import asdict, dataclass, field
from hashlib import sha256
from pathlib import Path

from harvester.snapshot.position import Position
from harvester.system.files import replacing


@dataclass
class TargetState:
    engine: str
    url: str
    alias: str
    index: str
    position: Position
    """The engine has accepted every change up to this run."""
    loaded_to: str | None
    """During a load, the last id that the engine accepted; None once it is loaded."""
    format: int = 1
    alias_run: int | None = None
    """The run of the index that the alias names, or None if there is no alias.

    During a load, that is another index than `index`.
    """
    filter: str = ""
    """What `Filter.describe` gives."""
    documents: int | None = None
    """How many the index should hold at `position`, if that is known."""
    replaces: list[str] = field(default_factory=list)
    """The indexes that the removal guard has let this one replace."""

    @property
    def is_loading(self) -> bool:
        return self.loaded_to is not None

    def save(self, out: Path) -> None:
        with replacing(state_path(out, self.url, self.alias)) as stream:
            stream.write(json.dumps(asdict(self)).encode())


def state_path(out: Path, url: str, alias: str) -> Path:
    url_digest = sha256(url.encode()).hexdigest()[:12]
    return out / "targets" / f"{alias}-{url_digest}.json"


def read_state(path: Path) -> TargetState | None:
    """None if it is missing or unusable, which costs only a fresh load."""
    try:
        fields = json.loads(path.read_bytes())
        fields["position"] = Position(*fields["position"])
        return TargetState(**fields)
    except (OSError, ValueError, TypeError, KeyError):
        return None


def all_states(out: Path) -> list[TargetState]:
    paths = sorted((out / "targets").glob("*.json"))
    states = [read_state(path) for path in paths]
    return [state for state in states if state]
