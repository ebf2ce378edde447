"""Turns the store's staged documents into the next snapshot. Shards with no change are linked, not rewritten."""

import asyncio
import json
import shutil
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from harvester.snapshot import folders, layout, notices, shards
from harvester.snapshot import manifest as manifests
from harvester.snapshot.manifest import Shard
from harvester.store.packing import Codec
from harvester.store.store import Store
from harvester.system.clock import Clock
from harvester.system.files import replacing
from harvester.system.tasks import for_each
from harvester.version import USER_AGENT
from transforms.model import DERIVED_KINDS, ENTITIES, MAPPING_VERSION

# One more than the usual cores, since each spends some of its time waiting for the disk.
_WRITERS = 3


async def publish(
    store: Store, run: int, clock: Clock, distrust_files: bool
) -> dict[str, Any]:
    """Returns the new manifest. With `distrust_files`, a shard is reused only if its checksum holds."""
    out, db = store.path.parent, store.db
    source = str(db.fact("source"))
    demo = notices.demo_notice(source)
    manifest = {
        "format": manifests.FORMAT,
        "run": run,
        "cursor": store.runs.cursor(run),
        "complete": store.checkpoints.marks().keys() >= set(ENTITIES),
        "published": None,
        "demo": bool(demo),
        **({"notice": demo} if demo else {}),
        "source": source,
        "dataset": db.fact("dataset"),
        "base_uri": db.fact("base_uri"),
        "compression": db.fact("compression"),
        "part_of": db.fact("part_of"),
        "generator": USER_AGENT,
        "mapping_version": MAPPING_VERSION,
        "licence": notices.LICENCE,
        "credit": notices.credit(source),
        "cultural_warning": notices.CULTURAL_WARNING,
    }
    folder = folders.new_folder(out, run)
    try:
        manifest["shards"] = await _fill(
            store, folder, _reusable(store, manifest, distrust_files)
        )
        # Taken last: a feed reader that came by while we wrote shards must still find this run newer.
        manifest["published"] = store.runs.publication_time(clock())
        with replacing(folder / "manifest.json") as stream:
            stream.write(json.dumps(manifest, indent=1).encode() + b"\n")
        store.runs.seal(run, manifest["published"], manifest["base_uri"])
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    folders.make_current(out, folder)
    store.runs.confirm(run)
    return manifest


def _reusable(
    store: Store, manifest: dict[str, Any], by_checksum: bool
) -> dict[str, Shard | None]:
    """The shards of the last snapshot by path, with None for a damaged one."""
    out = store.path.parent
    last = manifests.current_manifest(out)
    if not last or last["run"] != store.runs.published:
        return {}
    if any(last.get(key) != manifest[key] for key in ("base_uri", "compression")):
        return {}
    return {
        s["path"]: s if shards.is_intact(out / "current", s, by_checksum) else None
        for s in last["shards"]
    }


async def _fill(
    store: Store, folder: Path, earlier: dict[str, Shard | None]
) -> list[Shard]:
    suffix = ".jsonl.gz" if store.db.fact("compression") == "gzip" else ".jsonl"
    filled: list[Shard] = []
    with ThreadPoolExecutor(_WRITERS) as threads:

        async def place(shard: Shard | layout.Plan) -> None:
            if isinstance(shard, layout.Plan):
                lines = Codec(store.codec.dictionary).reader(
                    store.documents.bodies(shard.rows)
                )
                job = threads.submit(
                    shards.write_shard,
                    folder,
                    shard.name + suffix,
                    lines,
                    len(shard.rows),
                )
                shard = await asyncio.wrap_future(job)
            else:
                shards.reuse_shard(store.path.parent / "current", folder, shard)
            filled.append(shard)

        await for_each(_next_shards(store, earlier, suffix), place, _WRITERS)
    return sorted(filled, key=lambda shard: shard["path"])


def _next_shards(
    store: Store, earlier: dict[str, Shard | None], suffix: str
) -> Iterator[Shard | layout.Plan]:
    """Each is an earlier shard that still holds, or the plan of one to write."""
    base = store.db.fact("base_uri")
    touched: dict[str, set[int]] = defaultdict(set)
    for uri in store.documents.staged_ids() if earlier else ():
        path = uri.removeprefix(base)
        touched[path.partition("/")[0]].add(layout.slot(path))
    for kind in (*ENTITIES, *DERIVED_KINDS):
        before = [
            shard for path, shard in earlier.items() if path.startswith(kind + "/")
        ]
        if before and all(before) and not touched[kind]:
            yield from filter(None, before)
            continue
        listing = store.documents.listing(f"{base}{kind}/")
        for plan in layout.plan_shards(
            kind, ((uri[len(base) :], row, size) for uri, row, size in listing)
        ):
            shard = earlier.get(plan.name + suffix)
            yield shard if shard and touched[kind].isdisjoint(plan.slots) else plan
