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
from typing import Any, NamedTuple

from harvester.snapshot import folders, layout, notices, shards
from harvester.snapshot import manifest as manifests
from harvester.snapshot.last_snapshot import last_snapshot, note_manifest
from harvester.snapshot.layout import ShardPlan
from harvester.snapshot.manifest import Shard
from harvester.store.failures import Damaged
from harvester.store.packing import Codec
from harvester.store.store import Store
from harvester.system.clock import Clock
from harvester.system.files import replacing
from harvester.system.tasks import for_each
from harvester.version import USER_AGENT
from transforms.model import DERIVED_KINDS, ENTITIES, MAPPING_VERSION
from transforms.views.search import SEARCH_VERSION

# One more than the usual cores, since each writer sometimes waits for the disk.
_WRITERS = 3

_EarlierShards = dict[str, Shard | None]
"""The last snapshot's shards by path, with None for a damaged one."""


class Form(NamedTuple):
    """The settings that shape a snapshot. A folder remembers them from its last one."""

    base_uri: str
    part_of: str
    compression: str
    files: dict[str, str]
    """For each setting that was given a file, a hash of its path."""
    exclusions: int


class Publication(NamedTuple):
    manifest: dict[str, Any]
    damaged_files: list[str]
    """Those of the last snapshot, which this one does not share."""
    folder: Path


async def publish(
    store: Store, run: int, form: Form, clock: Clock, distrust_files: bool
) -> Publication:
    """Ends by moving `current`. The caller must then confirm the run in the store.

    With `distrust_files`, a shard is reused only if its checksum holds.
    """
    out = store.path.parent
    manifest = _start_manifest(store, run, form)
    last = last_snapshot(store)
    # A real folder was copied here. It may mix two snapshots, or have only a manifest.
    is_a_copy = not (out / "current").is_symlink()
    earlier = _earlier_shards(store, last.manifest, form, distrust_files or is_a_copy)
    damaged_files = [path for path, shard in earlier.items() if shard is None]
    if is_a_copy:
        damaged_files = [
            path for path in damaged_files if (out / "current" / path).exists()
        ]
    if last.is_damaged:
        damaged_files.append(manifests.MANIFEST_NAME)
    folder = folders.new_folder(out, run)
    try:
        manifest["shards"] = await _fill_folder(store, folder, form, earlier)
        if distrust_files or store.documents.has_staged():
            _account_for_every_document(store, manifest)
        # The time is taken last. A reader of the activity feed who came by while we
        # wrote shards must still find this run newer.
        manifest["published"] = store.runs.publication_time(clock())
        with replacing(folder / manifests.MANIFEST_NAME) as stream:
            stream.write(json.dumps(manifest, indent=1).encode() + b"\n")
        note_manifest(store, run, folder)
        store.runs.seal(run, manifest["published"], form.base_uri, SEARCH_VERSION)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    folders.make_current(out, folder)
    return Publication(manifest, damaged_files, folder)


def _start_manifest(store: Store, run: int, form: Form) -> dict[str, Any]:
    """All of the manifest but its shards and its time of publication."""
    source = str(store.facts.source)
    texts = notices.notices_for(source, store.facts.dataset)
    read_whole = store.checkpoints.read_whole()
    manifest = {
        "format": manifests.FORMAT,
        "run": run,
        "cursor": store.runs.cursor(run),
        "complete": all(entity in read_whole for entity in ENTITIES),
        "published": None,
        "demo": texts.is_demo,
        "notice": texts.notice,
        "source": source,
        "dataset": store.facts.dataset,
        "base_uri": form.base_uri,
        "compression": form.compression,
        "part_of": form.part_of,
        "files": form.files,
        "exclusions": form.exclusions,
        "generator": USER_AGENT,
        "mapping_version": MAPPING_VERSION,
        "licence": texts.licence,
        "credit": texts.credit,
        "cultural_warning": notices.CULTURAL_WARNING,
    }
    if not texts.notice:
        del manifest["notice"]
    return manifest


def _account_for_every_document(store: Store, manifest: dict[str, Any]) -> None:
    in_shards = sum(shard["records"] for shard in manifest["shards"])
    in_store = store.documents.count_next()
    if in_shards != in_store:
        cause = f"it holds {in_store:,} documents, but lists {in_shards:,}"
        raise Damaged(store.path, cause)


def _earlier_shards(
    store: Store, last: dict[str, Any], form: Form, by_checksum: bool
) -> _EarlierShards:
    """`last` is the last manifest. Empty if none of its shards can be reused."""
    if not last or last["run"] != store.runs.published:
        return {}
    if last["base_uri"] != form.base_uri or last.get("compression") != form.compression:
        return {}
    earlier: _EarlierShards = {}
    for shard in last["shards"]:
        is_intact = shards.is_intact(store.path.parent / "current", shard, by_checksum)
        earlier[shard["path"]] = shard if is_intact else None
    return earlier


async def _fill_folder(
    store: Store, folder: Path, form: Form, earlier: _EarlierShards
) -> list[Shard]:
    suffix = ".jsonl.gz" if form.compression == "gzip" else ".jsonl"
    filled: list[Shard] = []
    with ThreadPoolExecutor(_WRITERS) as threads:

        async def write(plan: ShardPlan) -> Shard:
            # The store holds each document's line as a compressed frame.
            frames = store.documents.bodies(plan.rows)
            # Each thread needs a codec of its own.
            lines = Codec(store.codec.dictionary).reader(frames)
            path = plan.name + suffix
            records = len(plan.rows)
            job = threads.submit(shards.write_shard, folder, path, lines, records)
            shard = await asyncio.wrap_future(job)
            # The reader takes a frame that is cut short for the end.
            if lines.tell() != plan.size:
                raise Damaged(store.path, f"documents of {path} are missing or cut")
            return shard

        async def write_or_reuse(shard: Shard | ShardPlan) -> None:
            if isinstance(shard, ShardPlan):
                filled.append(await write(shard))
            else:
                shards.reuse_shard(store.path.parent / "current", folder, shard)
                filled.append(shard)

        next_shards = _next_shards(store, form.base_uri, earlier, suffix)
        await for_each(next_shards, write_or_reuse, _WRITERS)
    return sorted(filled, key=lambda shard: shard["path"])


def _next_shards(
    store: Store, base_uri: str, earlier: _EarlierShards, suffix: str
) -> Iterator[Shard | ShardPlan]:
    """Each is an earlier shard that still holds, or the plan of one to write."""
    # With nothing to reuse, it does not matter what changed.
    changed_by_kind = _changed_buckets(store, base_uri) if earlier else {}
    for kind in (*ENTITIES, *DERIVED_KINDS):
        changed = changed_by_kind.get(kind, set())
        intact = _shards_if_all_intact(earlier, kind)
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


def _shards_if_all_intact(earlier: _EarlierShards, kind: str) -> list[Shard]:
    """All the earlier shards of a kind, or none if any is damaged."""
    intact = []
    for path, shard in earlier.items():
        if path.startswith(kind + "/"):
            if shard is None:
                return []
            intact.append(shard)
    return intact
