"""Maps the stored records again, with no request, after a change to the mapping."""

from collections import defaultdict
from collections.abc import Iterator

import orjson

from harvester.errors import HarvestError
from harvester.mapping.workers import Mapper
from harvester.settings import Settings
from harvester.settings.removal_guard import is_too_many
from harvester.store.packing import PackedBatch, digest
from harvester.store.records import LIVE
from harvester.store.store import Store
from harvester.summary import Progress
from harvester.sync.setting_aside import set_aside
from harvester.system.logs import log
from harvester.system.tasks import for_each
from transforms import model
from transforms.rules import Options

_BATCH_RECORDS = 200
_BATCH_BYTES = 1 << 20
_BATCHES_AT_ONCE = 4

_Job = tuple[str, list[tuple[str, bytes]]]
"""An entity, and a batch of its records."""


async def remap(
    store: Store,
    run: int,
    mapper: Mapper,
    options: Options,
    settings: Settings,
    force: bool,
    progress: Progress,
) -> None:
    fingerprint = _fingerprint(options)
    if store.facts.mapping == fingerprint and not force:
        return
    # The fingerprint is cleared first: a kill would leave records mapped in two ways.
    store.facts.mapping = None
    await _map_rejected(store, run, mapper)
    total = sum(store.records.count(entity, LIVE) for entity in model.ENTITIES)
    done = 0
    rejected: dict[str, list[str]] = defaultdict(list)

    async def map_again(job: _Job) -> None:
        nonlocal done
        entity, sources = job
        batch = await mapper.map(entity, sources)
        save_remapped(store, run, entity, batch)
        rejected[entity] += batch.rejected
        done += len(sources)
        progress("mapping", done, total)

    if total:
        log.info("remapping", records=total)
        await for_each(_jobs(store), map_again, width=_BATCHES_AT_ONCE)
    for entity, ids in rejected.items():
        _guard_against_mass_rejection(store, entity, len(ids), settings)
        # Their documents followed other settings.
        with store.db.transaction():
            store.records.remove_superseded(run, entity, ids)
    store.facts.mapping = fingerprint


async def _map_rejected(store: Store, run: int, mapper: Mapper) -> None:
    """Each record that an earlier mapping rejected, and this one accepts, is saved."""
    for entity in model.ENTITIES:
        for source_id, source in store.quarantine.sources(entity):
            batch = await mapper.map(entity, [(source_id, source)])
            rejection = batch.rejected.get(source_id)
            with store.db.transaction():
                if rejection:
                    reason, _, bug = rejection
                    set_aside(store, run, entity, source_id, reason, bug)
                else:
                    store.records.save(run, entity, batch)
                    store.quarantine.release(entity, [source_id])


def save_remapped(store: Store, run: int, entity: str, batch: PackedBatch) -> None:
    with store.db.transaction():
        store.records.save_remapped(run, entity, batch)
        if not batch.rejected:
            return
        # The museum has a later version of these than the one that we mapped.
        superseded = set(store.records.superseded(entity))
        for source_id, (reason, source, bug) in batch.rejected.items():
            set_aside(store, run, entity, source_id, reason, bug)
            if source_id not in superseded:
                store.quarantine.set_source(entity, source_id, source)


def _guard_against_mass_rejection(
    store: Store, entity: str, rejected: int, settings: Settings
) -> None:
    records = store.records.count(entity, LIVE)
    if is_too_many(rejected, records, settings):
        raise HarvestError(
            f"The mapping rejects {rejected:,} of the {records:,} stored {entity} "
            "records, so the last snapshot was kept. `harvest status` says why. "
            "To publish without them, run `harvest --allow-deletes`."
        )


def _fingerprint(options: Options) -> str:
    description = orjson.dumps([model.MAPPING_VERSION, options.describe()])
    return digest(description).hex()


def _jobs(store: Store) -> Iterator[_Job]:
    for entity in model.ENTITIES:
        for sources in store.records.sources(entity, _BATCH_RECORDS, _BATCH_BYTES):
            yield entity, sources
