"""The folder's note of each engine, under OUT/targets, so that `status` asks none."""

import json
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path

from harvester.engines.state import filter_from_json
from harvester.settings.filters import EVERYTHING, Filter
from harvester.system.files import replacing


@dataclass(frozen=True)
class Note:
    engine: str
    url: str
    alias: str
    index: str = ""
    run: int | None = None
    """The run that the alias showed. None if there was no alias."""
    cursor: str = ""
    filter: Filter = EVERYTHING

    def save(self, out: Path) -> None:
        with replacing(note_path(out, self.url, self.alias)) as stream:
            stream.write(json.dumps(asdict(self)).encode())


def note_path(out: Path, url: str, alias: str) -> Path:
    url_digest = sha256(url.encode()).hexdigest()[:12]
    return out / "targets" / f"{alias}-{url_digest}.json"


def read_note(path: Path) -> Note | None:
    """None if it is missing or unusable."""
    try:
        stored = json.loads(path.read_bytes())
        return Note(**stored | {"filter": filter_from_json(stored["filter"])})
    except (OSError, ValueError, TypeError, KeyError):
        return None


def all_notes(out: Path) -> list[Note]:
    notes = map(read_note, sorted((out / "targets").glob("*.json")))
    return [note for note in notes if note]
