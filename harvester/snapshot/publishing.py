"""Turns the store's staged documents into the next snapshot.

Shards with no change are linked, not rewritten.
"""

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
from harvester.snapshot.layout import ShardPlan
from harvester.snapshot.manifest import Shard
from harvester.store.packing import Codec
from harvester.store.store import Store
from harvester.system.clock import Clock
from harvester.system.files import replacing
from harvester.system.tasks import for_each
from harvester.version import USER_AGENT
from transforms.model import DERIVED_KINDS, ENTITIES, MAPPING_VERSION

# One more than the usual cores, since each writer sometimes waits for the disk.
_WRITERS = 3


async def publish(
    store: Store, run: int, clock: Clock, distrust_files: bool
) -> dict[str, Any]:
    """Returns the new manifest.

    With `distrust_files`, a shard is reused only if its checksum holds.
    """
    out = store.path.parent
    manifest = _start_manifest(store, run)
    folder = folders.new_folder(out, run)
    try:
        earlier = _earlier_shards(store, manifest, by_checksum=distrust_files)
        manifest["shards"] = await _fill_folder(store, folder, earlier)
        # The time is taken last. A reader of the activity feed who came by while we
        # wrote shards must still find this run newer.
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


def _start_manifest(store: Store, run: int) -> dict[str, Any]:
    """All of the manifest but its shards and its time of publication."""
    db = store.db
    source = str(db.fact("source"))
    demo_notice = notices.demo_notice(source)
    read_whole = store.checkpoints.marks()
    manifest = {
        "format": manifests.FORMAT,
        "run": run,
        "cursor": store.runs.cursor(run),
        "complete": all(entity in read_whole for entity in ENTITIES),
        "published": None,
        "demo": bool(demo_notice),
        "notice": demo_notice,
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
    if not demo_notice:
        del manifest["notice"]
    return manifest


def _earlier_shards(
    store: Store, manifest: dict[str, Any], by_checksum: bool
) -> dict[str, Shard | None]:
    """The shards of the last snapshot by path, with None for a damaged one.

    Empty if no shard of that snapshot can be reused.
    """
    out = store.path.parent
    last = manifests.current_manifest(out)
    if not last or last["run"] != store.runs.published:
        return {}
    if any(last.get(key) != manifest[key] for key in ("base_uri", "compression")):
        return {}
    earlier: dict[str, Shard | None] = {}
    for shard in last["shards"]:
        is_intact = shards.is_intact(out / "current", shard, by_checksum)
        earlier[shard["path"]] = shard if is_intact else None
    return earlier


async def _fill_folder(
    store: Store, folder: Path, earlier: dict[str, Shard | None]
) -> list[Shard]:
    suffix = ".jsonl.gz" if store.db.fact("compression") == "gzip" else ".jsonl"
    filled: list[Shard] = []
    with ThreadPoolExecutor(_WRITERS) as threads:

        async def write(plan: ShardPlan) -> Shard:
            frames = store.documents.bodies(plan.rows)
            # Each thread needs a codec of its own.
            lines = Codec(store.codec.dictionary).reader(frames)
            path = plan.name + suffix
            records = len(plan.rows)
            job = threads.submit(shards.write_shard, folder, path, lines, records)
            return await asyncio.wrap_future(job)

        async def write_or_reuse(shard: Shard | ShardPlan) -> None:
            if isinstance(shard, ShardPlan):
                filled.append(await write(shard))
            else:
                shards.reuse_shard(store.path.parent / "current", folder, shard)
                filled.append(shard)

        await for_each(_next_shards(store, earlier, suffix), write_or_reuse, _WRITERS)
    return sorted(filled, key=lambda shard: shard["path"])


def _next_shards(
    store: Store, earlier: dict[str, Shard | None], suffix: str
) -> Iterator[Shard | ShardPlan]:
    """Each is an earlier shard that still holds, or the plan of one to write."""
    base_uri = store.db.fact("base_uri")
    # With nothing to reuse, it does not matter what changed.
    changed_by_kind = _changed_buckets(store, base_uri) if earlier else {}
    for kind in (*ENTITIES, *DERIVED_KINDS):
        changed = changed_by_kind.get(kind, set())
        intact = _intact_kind(earlier, kind)
        if intact and not changed:
            yield from intact
            continue
        documents = store.documents.listing(f"{base_uri}{kind}/")
        for plan in layout.plan_shards(kind, base_uri, documents):
            shard = earlier.get(plan.name + suffix)
            if shard and changed.isdisjoint(plan.buckets):
                yield shard
            else:
                yield plan


def _changed_buckets(store: Store, base_uri: str) -> dict[str, set[int]]:
    """By kind."""
    changed: dict[str, set[int]] = defaultdict(set)
    for uri in store.documents.staged_ids():
        path = uri.removeprefix(base_uri)
        kind = path.partition("/")[0]
        changed[kind].add(layout.bucket_of(path))
    return changed


def _intact_kind(earlier: dict[str, Shard | None], kind: str) -> list[Shard]:
    """All the earlier shards of a kind, or none if any is damaged."""
    intact = []
    for path, shard in earlier.items():
        if path.startswith(kind + "/"):
            if shard is None:
                return []
            intact.append(shard)
    return intact
