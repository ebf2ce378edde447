"""Maps the stored records again, with no request, when the mapping or its settings have changed."""

import orjson

from harvester.mapping.workers import Mapper
from harvester.store.packing import digest
from harvester.store.records import LIVE
from harvester.store.store import Store
from harvester.summary import Progress
from harvester.sync.crawler import quarantine
from harvester.system.logs import log
from harvester.system.tasks import for_each
from transforms import model
from transforms.rules import Options

_BATCH = (200, 1 << 20)
"""Records and bytes."""


async def remap(
    store: Store,
    run: int,
    mapper: Mapper,
    options: Options,
    force: bool,
    progress: Progress,
) -> None:
    fingerprint = digest(
        orjson.dumps([model.MAPPING_VERSION, options.describe()])
    ).hex()
    if store.db.fact("mapping") == fingerprint and not force:
        return
    # Cleared first: after a kill the records are mapped two ways, and match no fingerprint.
    store.db.set_fact("mapping", None)
    done, total = 0, sum(store.records.count(entity, LIVE) for entity in model.ENTITIES)

    async def redo(job: tuple[str, list[tuple[str, bytes]]]) -> None:
        nonlocal done
        entity, sources = job
        batch = await mapper.map(entity, sources)
        with store.db.transaction():
            store.records.save(run, entity, batch)
            quarantine(store, run, entity, batch.rejected)
        done += len(sources)
        progress("mapping", done, total)

    if total:
        log.info("remapping", records=total)
        jobs = (
            (entity, sources)
            for entity in model.ENTITIES
            for sources in store.records.sources(entity, *_BATCH)
        )
        await for_each(jobs, redo, width=4)
    store.db.set_fact("mapping", fingerprint)
