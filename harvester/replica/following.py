"""Keeps a catalogue equal to a folder of records, as if a museum were editing them."""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

from harvester.errors import SettingsError
from harvester.replica.catalogue import ENTITIES, Catalogue
from harvester.replica.folder import load_folder, record_files


class _FileState(NamedTuple):
    name: str
    size: int
    changed: int


class FollowedFolder:
    def __init__(self, folder: Path, say: Callable[[str], None]) -> None:
        self._folder = folder
        self._say = say
        self._files = self._look()
        self.catalogue = load_folder(folder)

    def catch_up(self) -> None:
        """A folder that cannot be read changes nothing, since it may be half saved."""
        try:
            files = self._look()
            if files == self._files:
                return
            self._files = files
            saved = load_folder(self._folder)
        except (SettingsError, OSError) as error:
            self._say(f"Still serving the earlier records. {error}")
            return
        changes = sum(self._take_changes(saved, entity) for entity in ENTITIES)
        self._say(f"Changed records: {changes:,}.")

    def _look(self) -> list[_FileState]:
        states = []
        for path in record_files(self._folder):
            status = path.stat()
            states.append(_FileState(path.name, status.st_size, status.st_ctime_ns))
        return states

    def _take_changes(self, saved: Catalogue, entity: str) -> int:
        served = self.catalogue.entries[entity]
        edited = {
            record_id: entry
            for record_id, entry in saved.entries[entity].items()
            if record_id not in served or served[record_id].text != entry.text
        }
        for record_id, entry in edited.items():
            # An edit is dated only if its `_meta.modified` says so.
            day = _day(entry.datestamp)
            self.catalogue.put_text(entity, record_id, entry.text, day)

        gone = set(self.catalogue.live_ids(entity)) - saved.entries[entity].keys()
        for record_id in sorted(gone):
            if entity == "object":
                self.catalogue.withdraw(record_id, datetime.now(UTC).date())
            else:
                self.catalogue.remove(entity, record_id)
        return len(edited) + len(gone)


def _day(datestamp: str) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(datestamp[: len("YYYY-MM-DD")])
    return None
