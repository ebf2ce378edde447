"""How far each engine has come: one small file a target, under OUT/targets."""

import json
from dataclasses import asdict, dataclass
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
    """The run of the index behind the alias, which during a load is another. None if there is no alias."""

    def save(self, out: Path) -> None:
        with replacing(state_path(out, self.url, self.alias)) as stream:
            stream.write(json.dumps(asdict(self)).encode())


def state_path(out: Path, url: str, alias: str) -> Path:
    return out / "targets" / f"{alias}-{sha256(url.encode()).hexdigest()[:12]}.json"


def read_state(path: Path) -> TargetState | None:
    """None if it is missing or unusable, which costs only a fresh load."""
    try:
        fields = json.loads(path.read_bytes())
        position = Position(*fields["position"])
        # Release 1.0 did not record the alias.
        assumed = {"alias_run": position.run if fields["loaded_to"] is None else None}
        return TargetState(**assumed | fields | {"position": position})
    except (OSError, ValueError, TypeError, KeyError):
        return None


def all_states(out: Path) -> list[TargetState]:
    return [
        cursor
        for path in sorted((out / "targets").glob("*.json"))
        if (cursor := read_state(path))
    ]


def default_alias(is_demo: bool) -> str:
    return "nma-demo" if is_demo else "nma"
