"""The one rule for what is published, applied just before each publication.

- No document names a record that has a tombstone, or is excluded.
- An image's files have addresses only while a published record names it, and neither
  that record nor the image's own has closed it.

It follows from the stored records and the exclusions alone, so the order in which the
records came does not matter. Only those whose result has changed are mapped again.
"""

from collections import defaultdict
from collections.abc import Iterator, Set
from urllib.parse import unquote

import orjson

from harvester.mapping.workers import Mapper
from harvester.run.remapping import save_remapped
from harvester.store.packing import digest, hidden_as_text
from harvester.store.records import LIVE, References
from harvester.store.store import Store
from transforms.hiding import Hidden
from transforms.linked_art.ids import record_path

_BATCH_RECORDS = 100
_BATCH_BYTES = 1 << 20


async def hide(
    store: Store, run: int, mapper: Mapper, excluded: Set[str], shows_closed: bool
) -> bool:
    """Returns whether it applied an exclusion to a record for the first time.

    `shows_closed` is the setting `restricted_image_urls`.
    """
    has_all_objects = "object" in store.checkpoints.read_whole()
    inputs = [sorted(excluded), has_all_objects, shows_closed]
    fingerprint = digest(orjson.dumps(inputs)).hex()
    if store.facts.hiding == fingerprint:
        return False
    rule = _Rule(store, excluded, has_all_objects, shows_closed)
    outdated: dict[str, dict[str, Hidden]] = defaultdict(dict)
    for record in _with_the_excluded(store, excluded):
        hidden = rule.hidden_in(record)
        if hidden_as_text(hidden) != record.hidden:
            outdated[record.entity][record.id] = hidden
    for entity, hidden_by_id in outdated.items():
        for sources in _batches(store, entity, list(hidden_by_id)):
            hidden_here = {key: hidden_by_id[key] for key, _ in sources}
            batch = await mapper.map(entity, sources, hidden_here)
            save_remapped(store, run, entity, batch)
            # Their documents still name what must be hidden.
            with store.db.transaction():
                store.records.remove_superseded(run, entity, list(batch.rejected))
    store.facts.excluded = " ".join(sorted(excluded))
    store.facts.hiding = fingerprint
    return any(
        record_path(entity, source_id) in excluded
        for entity, hidden_by_id in outdated.items()
        for source_id in hidden_by_id
    )


class _Rule:
    def __init__(
        self,
        store: Store,
        excluded: Set[str],
        has_all_objects: bool,
        shows_closed: bool,
    ) -> None:
        self._excluded = excluded
        self._gone = store.records.tombstones() | excluded
        self._has_all_objects = has_all_objects
        self._shows_closed = shows_closed
        self._named: set[str] = set()
        """Images that a published record names, and has not closed."""
        self._closed: set[str] = set()
        """Images that their own record has closed."""
        self._of_the_excluded: set[str] = set()
        for record in store.records.references():
            self._learn_from(record)

    def _learn_from(self, record: References) -> None:
        path = record_path(record.entity, record.id)
        if record.entity == "media":
            if not record.open_images and not self._shows_closed:
                self._closed.add(path)
        elif path in self._excluded:
            self._of_the_excluded.update(record.names.split())
        elif self._shows_closed:
            names = record.names.split()
            self._named.update(name for name in names if name.startswith("media/"))
        else:
            self._named.update(record.open_images.split())

    def hidden_in(self, record: References) -> Hidden:
        path = record_path(record.entity, record.id)
        if path in self._excluded:
            return Hidden(records={path})
        gone = self._gone.intersection(record.names.split())
        if record.entity != "media":
            return Hidden(gone, self._closed.intersection(record.open_images.split()))
        if path in self._named:
            return Hidden(gone)
        # An object names only its open images, so a closed one names its object.
        belongs_to_an_object = record.names and not record.open_images
        is_unnamed = self._has_all_objects and not belongs_to_an_object
        if is_unnamed or gone or path in self._of_the_excluded:
            return Hidden(gone, images={path})
        return Hidden(gone)


def _with_the_excluded(store: Store, excluded: Set[str]) -> Iterator[References]:
    """A record that names nothing may be excluded too."""
    unmet = set(excluded)
    for record in store.records.references():
        if unmet:
            unmet.discard(record_path(record.entity, record.id))
        yield record
    for path in unmet:
        if state_at(store, path) == LIVE:
            entity, _, name = path.partition("/")
            yield References(entity, unquote(name), "", "", hidden=None)


def state_at(store: Store, path: str) -> str | None:
    entity, _, name = path.partition("/")
    return store.records.states(entity, [unquote(name)]).get(unquote(name))


def _batches(
    store: Store, entity: str, ids: list[str]
) -> Iterator[list[tuple[str, bytes]]]:
    batch = []
    size = 0
    for source_id in ids:
        source = store.records.source(entity, source_id)
        batch.append((source_id, source))
        size += len(source)
        if len(batch) == _BATCH_RECORDS or size > _BATCH_BYTES:
            yield batch
            batch = []
            size = 0
    yield batch
