"""The worst that the limits allow, harvested under a cap on the address space."""

import json
import os
import resource
import sys
from itertools import islice, product
from random import Random
from string import ascii_letters, digits

import pytest

import harvester
from harvester.parsing import limits
from harvester.replica.catalogue import Catalogue
from tests.support import BASE, by_id, cli
from tests.sync.albums import album, image

CAP = 1 << 30
PAGES = 7
SHARE = limits.SEVERAL_RECORDS.values // 101 - 10
# What release 1.0 accepted in a record, less room for its id and type.
OLD_BYTES = (2 << 20) - 200
MOST_BYTES = limits.MAX_RECORD_BYTES - 9999
MOST_VALUES = limits.MAX_RECORD_VALUES - 20


def noise(size, seed):
    return Random(seed).randbytes(size // 2).hex()


def words(count):
    """Distinct, and as short as can be."""
    spellings = product(ascii_letters + digits + "!#$%&()*+-./:=?@^_|~", repeat=3)
    return ["".join(letters) for letters in islice(spellings, count)]


def on_each_page(large):
    return lambda n: large(n) if n % 99 == 1 else {}


def adjacent(count, large):
    return lambda n: large(n) if n in range(1, count + 1) else {}


def events(titles):
    return [{"title": title, "roleName": "Date of event"} for title in titles]


def long_terms(n):
    size = MOST_BYTES // MOST_VALUES - 4
    return {"medium": [f"{k:0{size}}" for k in range(MOST_VALUES)]}


WORST = {
    "short strings": lambda n: {"odd": [f"{k:028}" for k in range(SHARE)]},
    "small objects": lambda n: {"odd": [{"k": {}} for _ in range(SHARE // 3)]},
    "pages of many times the limit": adjacent(
        200, lambda n: {"odd": noise(3 << 20, 1)}
    ),
    "wide text": on_each_page(lambda n: {"title": "😀" + noise(MOST_BYTES, n)}),
    "a long term": on_each_page(lambda n: {"medium": [noise(MOST_BYTES, n)]}),
    "the most values": on_each_page(lambda n: {"odd": [0] * (OLD_BYTES // 2)}),
    "the most terms": adjacent(2, lambda n: {"medium": words(OLD_BYTES // 6)}),
    "the most long terms": adjacent(1, long_terms),
    "the most events": adjacent(
        1, lambda n: {"title": "😀" * 500, "temporal": events(words(MOST_VALUES // 3))}
    ),
    "the most makers": adjacent(1, lambda n: {"creator": [*range(OLD_BYTES // 7)]}),
    "the most images": adjacent(1, lambda n: {"hasVersion": words(OLD_BYTES // 6)}),
    "the most links": adjacent(1, lambda n: {"seeAlso": words(OLD_BYTES // 6)}),
    "the most rights": adjacent(
        1,
        lambda n: {
            "hasVersion": [
                {"rights": noise(1 << 20, n), "hasVersion": words(OLD_BYTES // 12)}
            ]
        },
    ),
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("shape", WORST)
def test_anything_inside_the_limits_is_harvested_in_1_gib(site, shape):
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


def members(count):
    return [
        {
            "id": str(k),
            "type": "object",
            "title": f"Made-up thing {k}",
            "hasVersion": [image(k)],
        }
        for k in range(count)
    ]


def dates(count):
    return [
        {"title": f"Day {k}", "roleName": "Date of event", "startDate": "1901-02-03"}
        for k in range(count)
    ]


def materials(count):
    return [{"type": "Material", "title": f"Stuff {k}"} for k in range(count)]


@pytest.mark.slow
def test_thousands_of_terms_dates_images_and_members_fit_in_one_record(site):
    everything = {
        "medium": materials(2000),
        "temporal": dates(2000),
        "hasPart": members(5000),
    }
    story = {"id": "1", "type": "narrative", "aggregates": members(5000)}
    site.catalogue.put(album("1500", images=2000) | everything)
    site.catalogue.put(album("1", images=2000) | story)
    assert site.harvest().quarantined == 0
    documents = by_id(site.out)
    assert len(documents[BASE + "object/1500"]["made_of"]) == 2000
    assert len(documents[BASE + "object/1500"]["representation"]) == 2000
    assert sum(uri.startswith(BASE + "event/1500-") for uri in documents) == 2000
    assert len(documents[BASE + "narrative/1"]["attributed_by"]) == 5000


@pytest.mark.parametrize(
    "fields",
    [
        {"medium": materials(260)},
        {"temporal": dates(250)},
        {"odd": [0] * (OLD_BYTES // 2)},
        {"title": ";" * OLD_BYTES},
        {"hasVersion": [{"rights": "x" * 9000, "hasVersion": words(200)}]},
    ],
    ids=["terms", "dates", "values", "semicolons", "rights"],
)
def test_what_release_1_0_accepted_is_accepted(fields):
    assert harvester.transform({"id": "1500", "type": "object", **fields})


def test_huge_rights_stay_on_the_image_and_are_not_repeated_on_its_files():
    rights = "x" * 100_000
    files = [{"version": word} for word in words(400)]
    picture = {"rights": rights, "hasVersion": files}
    (doc, *_), _ = harvester.transform(
        {"id": "1", "type": "object", "hasVersion": [picture]}
    )
    (shown,) = doc["representation"]
    assert shown["referred_to_by"][0]["content"] == rights
    assert len(shown["digitally_shown_by"]) == 400
    assert rights not in json.dumps(shown["digitally_shown_by"])


def test_a_record_set_aside_under_a_lower_limit_comes_out_on_a_later_night(
    harvested, monkeypatch
):
    record_id = harvested.catalogue.live_ids("object")[0]
    harvested.edit("object", record_id, medium=materials(2000))
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MAX_RECORD_BYTES", 50_000)
        assert harvested.harvest(days_later=0).quarantined == 1
        # From now on the date filter does not show the record.
        assert harvested.harvest(days_later=30).quarantined == 1
    assert harvested.harvest().quarantined == 0
    assert len(by_id(harvested.out)[f"{BASE}object/{record_id}"]["made_of"]) == 2000


@pytest.mark.parametrize(
    "fields",
    [
        {"odd": ["abcdef"] * limits.MAX_RECORD_VALUES},
        {"seeAlso": ["; ".join(["http://a.example/"] * limits.MAX_RECORD_VALUES)]},
    ],
    ids=["values", "joined values"],
)
def test_a_record_past_a_limit_is_set_aside_by_a_harvest_and_by_convert(site, fields):
    record = {"id": "1500", "type": "object", **fields}
    site.replica.catalogue = Catalogue([record])
    reason = limits.TOO_MANY_VALUES
    assert site.harvest(only="object").quarantined == 1
    assert reason in cli("status", "--out", site.out).out
    assert reason in cli("convert", stdin=json.dumps(record).encode(), expect=1).err
