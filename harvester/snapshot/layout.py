"""Which document goes in which shard.

A kind is split by a hash of the id into the fewest shards, a power of two, that keep each under the limit.
That depends only on the documents, so the same records give the same files, and an edit touches one shard.
"""

from array import array
from collections.abc import Iterable
from typing import NamedTuple
from zlib import crc32

MAX_SHARD_BYTES = 32_000_000
_SLOTS = 1024


class Plan(NamedTuple):
    name: str
    rows: "array[int]"
    """Store rows, in id order."""
    slots: range


def slot(path: str) -> int:
    return crc32(path.encode()) % _SLOTS


def plan_shards(kind: str, documents: Iterable[tuple[str, int, int]]) -> list[Plan]:
    """`documents` gives the path, store row and size of each, in id order."""
    sizes, slots, rows = [0] * _SLOTS, array("H"), array("q")
    for path, row, size in documents:
        slots.append(slot(path))
        rows.append(row)
        sizes[slots[-1]] += size
    count = 1
    while (
        count < _SLOTS
        and max(sum(sizes[n::count]) for n in range(count)) > MAX_SHARD_BYTES
    ):
        count *= 2
    plans = [
        Plan(f"{kind}/{n + 1:04}-of-{count:04}", array("q"), range(n, _SLOTS, count))
        for n in range(count)
    ]
    for own_slot, row in zip(slots, rows, strict=True):
        plans[own_slot % count].rows.append(row)
    return [plan for plan in plans if plan.rows]
