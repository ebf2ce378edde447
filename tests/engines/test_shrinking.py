"""The removal guard and the filters."""

import json
import shutil

import pytest

from tests.engines.test_engines import is_load
from tests.support import cli, eventually, html_error, in_between, json_lines, party

pytestmark = pytest.mark.slow


@pytest.fixture
def target(in_memory, alias):
    return {"engine": in_memory.engine, "url": in_memory.url, "name": alias}


def index(target, out, *flags, expect=0):
    where = ["--engine", target["engine"], "--name", target["name"], target["url"]]
    return cli("index", *where, "--out", out, "--json", *flags, expect=expect)


def exported_ids(out, *flags):
    return {doc["id"] for doc in json_lines(cli("export", "--out", out, *flags).stdout)}


def assert_holds(in_memory, alias, ids):
    eventually(lambda: set(in_memory.held(alias)) == ids)


def test_a_small_folder_never_replaces_a_full_index(site, in_memory, alias, target):
    site.harvest(targets=[target])
    everything = exported_ids(site.out)
    indexes = in_memory.indexes(alias)

    small = site.out.with_name("small")
    summary = site.harvest(out=small, since="2023", targets=[target])
    few = exported_ids(small)
    assert summary.exit_code == 3
    for message in (summary.attention[0], index(target, small, expect=1).err):
        assert f"holds {len(everything)} documents" in message
        assert f"would leave {len(few)}" in message
        assert "--since" in message
    assert set(in_memory.held(alias)) == everything
    assert in_memory.indexes(alias) == indexes

    index(target, small, "--allow-deletes")
    assert_holds(in_memory, alias, few)
    site.harvest(targets=[target])
    summary = site.harvest(
        out=small, since="2023", targets=[target], allow_deletes=True
    )
    assert summary.exit_code == 0
    assert_holds(in_memory, alias, few)


@pytest.mark.parametrize("then", ["an update", "a rebuild", "no notes"])
def test_removals_that_the_folder_accepted_are_not_held_again(
    site, in_memory, alias, target, then
):
    site.harvest(targets=[target])
    for record_id in site.catalogue.live_ids("object")[:150]:
        site.catalogue.remove("object", record_id)
    # The engine is down that night.
    site.harvest(allow_deletes=True)
    if then == "no notes":
        shutil.rmtree(site.out / "targets")
    index(target, site.out, *["--rebuild"] * (then == "a rebuild"))
    assert_holds(in_memory, alias, exported_ids(site.out))


def test_a_new_base_uri_excuses_no_shrinking(site, target):
    site.harvest(targets=[target])
    site.harvest(base_uri="https://example.org/nma/")
    assert "filter is new" in index(target, site.out, "--kind", "place", expect=1).err


def test_a_filter_chooses_a_part_and_a_changed_one_loads_afresh(
    site, in_memory, alias, target
):
    with_images = target | {"kind": "object", "has_image": True}
    flags = ["--kind", "object", "--has-image"]
    site.harvest(targets=[with_images])
    before = exported_ids(site.out, *flags)
    assert_holds(in_memory, alias, before)

    leaver = min(before)
    site.edit("object", leaver.rpartition("/")[2], hasVersion=[])
    site.catalogue.put(party(9001, "Not wanted"), site.today)
    site.harvest()
    result = json.loads(index(target, site.out, *flags).out)
    assert (result["loaded"], result["sent"], result["deleted"]) == (False, 0, 1)
    assert_holds(in_memory, alias, before - {leaver})

    assert json.loads(index(target, site.out, "--kind", "object").out)["loaded"]
    assert_holds(in_memory, alias, exported_ids(site.out, "--kind", "object"))
    slip = index(target, site.out, "--having", "type:Fotographs", expect=1)
    assert "would leave 0" in slip.err


def test_a_folder_that_was_begun_again_stays_held(site, target):
    site.harvest(targets=[target])
    (site.out / "targets").rename(site.out.with_name("targets"))
    shutil.rmtree(site.out)
    for record_id in site.catalogue.live_ids("object")[30:]:
        site.catalogue.remove("object", record_id)
    site.harvest()
    site.out.with_name("targets").rename(site.out / "targets")
    assert [site.harvest(targets=[target]).exit_code for _ in range(3)] == [3, 3, 3]


def test_old_removals_excuse_no_slip_in_a_filter(site, target):
    site.harvest()
    for record_id in site.catalogue.live_ids("object")[:60]:
        site.catalogue.withdraw(record_id)
    site.harvest()
    other = site.out.with_name("other")
    site.harvest(out=other, days_later=0)
    index(target, other, "--having", "type:Photographs")
    slip = index(target, site.out, "--having", "type:Fotographs", expect=1)
    assert "type:'fotographs'" in slip.err


def test_old_removals_excuse_no_folder_that_holds_only_a_part(site, target):
    site.harvest(only="object")
    for record_id in site.catalogue.live_ids("object")[:150]:
        site.catalogue.withdraw(record_id)
    site.harvest(only="object")
    other = site.out.with_name("other")
    site.harvest(out=other, days_later=0, targets=[target])
    assert "--only" in index(target, site.out, expect=1).err


def test_losing_its_store_does_not_free_a_folder_that_is_held(site, target):
    full = site.out.with_name("full")
    site.harvest(out=full, targets=[target])
    for record_id in site.catalogue.live_ids("object")[30:]:
        site.catalogue.remove("object", record_id)
    assert site.harvest(targets=[target]).exit_code == 3
    for file in site.out.glob("store.sqlite*"):
        file.unlink()
    assert site.harvest(targets=[target]).exit_code == 3


def test_records_that_have_left_the_filter_are_not_held(site, in_memory, alias, target):
    site.harvest(targets=[target | {"has_image": True}])
    for uri in sorted(exported_ids(site.out, "--has-image", "--kind", "object"))[:40]:
        site.edit("object", uri.rpartition("/")[2], hasVersion=[])
    # The engine is down that night.
    site.harvest()
    index(target, site.out, "--has-image", "--rebuild")
    assert_holds(in_memory, alias, exported_ids(site.out, "--has-image"))


def test_a_load_that_was_let_through_is_not_held_when_it_carries_on(
    site, in_memory, alias
):
    is_down = False

    async def relay(request):
        if is_down and is_load(request):
            return html_error(503)
        return await in_memory.forward(request)

    with in_between(relay) as proxy:
        target = {"engine": "opensearch", "url": proxy.url, "name": alias}
        site.harvest(targets=[target])
        is_down = True
        index(target, site.out, "--kind", "place", "--allow-deletes", expect=1)
        is_down = False
        index(target, site.out, "--kind", "place")
    assert_holds(in_memory, alias, exported_ids(site.out, "--kind", "place"))
