"""The worst that the limits allow, harvested under a cap on the address space."""

import json
import os
import resource
import sys
from random import Random

import pytest

from harvester.parsing import limits
from harvester.replica.catalogue import Catalogue
from tests.support import cli

CAP = 400 << 20
PAGES = 7
SHARE = limits.MAX_PAGE_VALUES // 101 - 10


def noise(size, seed):
    return Random(seed).randbytes(size // 2).hex()


def among_small_ones(count, large):
    return lambda n: large(n) if n % 99 in range(1, count + 1) else {}


def events(n):
    return [
        {"title": f"{n} {k}", "roleName": "Date of event"}
        for k in range(limits.MAX_RECORD_DOCUMENTS - 9)
    ]


WORST = {
    "short strings": lambda n: {"odd": [f"{k:028}" for k in range(SHARE)]},
    "small objects": lambda n: {"odd": [{"k": {}} for _ in range(SHARE // 3)]},
    "wide text": among_small_ones(
        4, lambda n: {"title": "😀" + noise(limits.MAX_RECORD_BYTES - 9999, n)}
    ),
    "long terms": among_small_ones(
        4, lambda n: {"medium": [noise(limits.MAX_RECORD_BYTES - 9999, n)]}
    ),
    "the most documents": lambda n: {"title": noise(40_000, n), "temporal": events(n)},
    "the most values": among_small_ones(
        1, lambda n: {"creator": [*range(limits.MAX_RECORD_VALUES - 9)]}
    ),
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("shape", WORST)
def test_anything_inside_the_limits_is_harvested_in_400_mib(site, shape):
    count = 99 * PAGES
    site.replica.catalogue = Catalogue(
        {"id": f"{n:04}", "type": "object", **WORST[shape](n)} for n in range(count)
    )
    # The allocator would reserve, but never use, 64 MiB of addresses for each thread.
    env = os.environ | {"HARVEST_WORKERS": "0", "MALLOC_ARENA_MAX": "1"}
    with site.start(
        "--json", "--only", "object", preexec_fn=capped, env=env
    ) as process:
        printed, errors = process.communicate(timeout=600)
    assert process.returncode == 0, errors[-2000:]
    assert json.loads(printed)["counts"]["object"] == count
    assert json.loads(printed)["quarantined"] == 0


def test_a_page_of_too_many_short_strings_is_refused_at_once(site):
    site.replica.catalogue = Catalogue(
        {"id": n, "type": "object", "odd": ["ab"] * 3000} for n in range(100)
    )
    assert (
        "over the limit of 250,000 values"
        in cli(*site.flags, "--only", "object", expect=1).err
    )
    assert len(site.replica.requests) == 1


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"odd": [0] * limits.MAX_RECORD_VALUES}, limits.TOO_MANY_VALUES),
        (
            {"seeAlso": ["; ".join(["http://a.example/"] * limits.MAX_RECORD_VALUES)]},
            limits.TOO_MANY_VALUES,
        ),
        (
            {"medium": [f"Stuff {n}" for n in range(limits.MAX_RECORD_DOCUMENTS)]},
            limits.TOO_MANY_DOCUMENTS,
        ),
    ],
    ids=["values", "joined values", "documents"],
)
def test_a_record_past_a_limit_is_set_aside_by_a_harvest_and_by_convert(
    site, fields, reason
):
    site.catalogue.put(record := {"id": "1500", "type": "object", **fields})
    assert site.harvest().quarantined == 1
    assert reason in cli("status", "--out", site.out).out
    assert reason in cli("convert", stdin=json.dumps(record).encode(), expect=1).err
