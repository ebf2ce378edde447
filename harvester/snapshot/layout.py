"""Which document goes in which shard.

A hash of its path puts each document in a bucket. A kind's buckets are dealt out to
the fewest shards, a power of two, that keep each shard under the limit. That depends
only on the documents, so the same records give the same files, and an edit touches
one shard.
"""

import re
from array import array
from collections.abc import Iterable
from typing import NamedTuple
from zlib import crc32

from harvester.store.documents import ListedDocument
from transforms.model import DERIVED_KINDS, ENTITIES

MAX_SHARD_BYTES = 32_000_000
_BUCKETS = 1024
_SHARD_PATH = re.compile(
    r"(?P<kind>\w+)/(?P<number>\d{4})-of-0*(?P<count>[1-9]\d*)\.jsonl(\.gz)?"
)


class ShardPlan(NamedTuple):
    name: str
    rows: "array[int]"
    """Store rows, in id order."""
    buckets: range
    size: int
    """Of its lines, in bytes."""


def bucket_of(path: str) -> int:
    """A document's path is its id without the base URI."""
    return crc32(path.encode()) % _BUCKETS


def is_shard_path(path: str) -> bool:
    match = _SHARD_PATH.fullmatch(path)
    return bool(match and match["kind"] in ENTITIES + DERIVED_KINDS)


def would_hold(shard_path: str, path: str) -> bool:
    """Whether the document at that path belongs in this shard of its kind."""
    numbers = _SHARD_PATH.fullmatch(shard_path)
    if not numbers:
        return False
    return bucket_of(path) % int(numbers["count"]) == int(numbers["number"]) - 1


def plan_shards(
    kind: str, base_uri: str, documents: Iterable[ListedDocument]
) -> list[ShardPlan]:
    """`documents` must come in id order."""
    bucket_sizes = [0] * _BUCKETS
    # Two arrays side by side take ten bytes a document.
    buckets = array("H")
    rows = array("q")
    for document in documents:
        bucket = bucket_of(document.id.removeprefix(base_uri))
        bucket_sizes[bucket] += document.size
        buckets.append(bucket)
        rows.append(document.row)

    count = _count_shards(bucket_sizes)
    plans = [
        ShardPlan(
            name=f"{kind}/{number + 1:04}-of-{count:04}",
            rows=array("q"),
            buckets=range(number, _BUCKETS, count),
            size=sum(bucket_sizes[number::count]),
        )
        for number in range(count)
    ]
    for bucket, row in zip(buckets, rows, strict=True):
        plans[bucket % count].rows.append(row)
    return [plan for plan in plans if plan.rows]


def _count_shards(bucket_sizes: list[int]) -> int:
    count = 1
    while count < _BUCKETS:
        shard_sizes = [sum(bucket_sizes[number::count]) for number in range(count)]
        if max(shard_sizes) <= MAX_SHARD_BYTES:
            break
        count *= 2
    return count
