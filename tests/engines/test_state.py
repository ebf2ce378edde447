"""The state that an index keeps, through restores and among several folders."""

import json
import shutil

import pytest

from harvester.errors import EngineError
from tests.engines.conftest import REAL
from tests.engines.test_engines import exported, index, is_load
from tests.releases.conftest import RELEASES, installed
from tests.run.test_internal_dataset import STAFF_KEY
from tests.support import (
    BASE,
    cli,
    eventually,
    html_error,
    in_between,
    json_lines,
    made_up,
)


def flags(server, alias):
    return ["--engine", server.engine, "--name", alias, server.url]


def index_command(out, server, alias, *extra, expect=0):
    done = cli(
        "index", "--out", out, *flags(server, alias), "--json", *extra, expect=expect
    )
    return done.err if expect else json.loads(done.out)


def withdraw_one_and_add_one(site):
    """The count stays the same."""
    withdrawn = site.catalogue.live_ids("object")[0]
    site.catalogue.withdraw(withdrawn, site.today)
    site.catalogue.put({"id": "9001", "type": "object", "title": "New"}, site.today)
    site.harvest()
    return f"{BASE}object/{withdrawn}"


def copy_of(site, name):
    return shutil.copytree(site.out, site.out.with_name(name), symlinks=True)


def restore_folder(site, backup):
    shutil.rmtree(site.out)
    backup.rename(site.out)


def test_an_engine_that_is_restored_gets_the_changes_since_its_backup(
    harvested, server, alias, tmp_path
):
    index(harvested, server, alias)
    restore = server.back_up(alias, tmp_path)
    withdrawn = withdraw_one_and_add_one(harvested)
    index(harvested, server, alias)
    server = restore()
    eventually(lambda: withdrawn in server.held(alias))

    result = index(harvested, server, alias)
    assert (result.loaded, result.deleted) == (False, 1)
    assert server.held(alias) == exported(harvested)


@pytest.mark.parametrize(
    ("engine", "was_finished"),
    [("in_memory", True), *((engine, False) for engine in ("in_memory", *REAL))],
)
def test_a_restored_folder_leaves_no_text_that_the_museum_took_back(
    harvested, request, engine, alias, was_finished
):
    server = request.getfixturevalue(engine)
    index(harvested, server, alias)
    backup = copy_of(harvested, "backup")
    party = harvested.catalogue.get("party", harvested.catalogue.live_ids("party")[0])
    harvested.edit("party", party["id"], name="Taken back")
    harvested.harvest()
    is_down = False

    async def stop_after_the_edit(request):
        nonlocal is_down
        body = await request.content.read()
        if is_down:
            return html_error(502)
        is_down = not was_finished and b"Taken back" in body
        return await server.forward(request, body)

    with in_between(stop_after_the_edit) as proxy:
        target = {"engine": server.engine, "url": proxy.url, "name": alias}
        assert harvested.harvest(targets=[target]).exit_code == (
            0 if was_finished else 3
        )
    harvested.catalogue.put(party, harvested.today)
    restore_folder(harvested, backup)
    assert "run `harvest` first" in index_command(
        harvested.out, server, alias, expect=1
    )

    harvested.harvest()
    assert index(harvested, server, alias).loaded
    assert server.held(alias) == exported(harvested)


def test_a_restore_that_loses_only_quiet_nights_costs_no_load(
    harvested, in_memory, alias
):
    backup = copy_of(harvested, "backup")
    harvested.harvest()
    index(harvested, in_memory, alias)
    restore_folder(harvested, backup)
    assert index(harvested, in_memory, alias).sent == 0


@pytest.mark.parametrize("extra", [[], ["--rebuild", "--allow-deletes"]])
def test_yesterdays_folder_is_refused_and_tomorrows_takes_over(
    harvested, in_memory, alias, extra
):
    trial = harvested.out.with_name("trial")
    harvested.harvest(out=trial)
    withdraw_one_and_add_one(harvested)
    live = index(harvested, in_memory, alias).index
    error = index_command(trial, in_memory, alias, *extra, expect=1)
    assert "more current than this folder" in error
    assert in_memory.indexes(alias) == [live]
    assert in_memory.held(alias) == exported(harvested)

    harvested.harvest(out=trial)
    assert index_command(trial, in_memory, alias)["loaded"]


def test_an_older_folder_is_refused_after_a_run_that_failed_in_part(
    harvested, in_memory, alias
):
    trial = harvested.out.with_name("trial")
    harvested.harvest(out=trial)
    harvested.fail(lambda request: request.path == "/narrative")
    withdraw_one_and_add_one(harvested)
    index(harvested, in_memory, alias)
    assert "more current" in index_command(trial, in_memory, alias, expect=1)


def test_a_rebuild_does_not_pass_over_a_state_that_it_cannot_read(
    harvested, in_memory, alias
):
    live = index(harvested, in_memory, alias).index

    async def hide_the_state(request):
        if request.path == f"/{live}/_mapping":
            return html_error(503)
        return await in_memory.forward(request)

    with in_between(hide_the_state) as proxy:
        command = ["index", "--out", harvested.out, "--engine", "opensearch", proxy.url]
        command += ["--name", alias, "--rebuild"]
        assert "--rebuild --allow-deletes" in cli(*command, expect=1).err
        assert in_memory.indexes(alias) == [live]
        cli(*command, "--allow-deletes")


def test_a_filter_that_matches_nothing_is_kept_too(harvested, solr_core, alias):
    index_command(harvested.out, solr_core, alias, "--having", "type:Nonesuch")
    assert index_command(harvested.out, solr_core, alias)["documents"] == 0


def test_a_quiet_night_makes_the_index_more_current(harvested, server, alias):
    index(harvested, server, alias)
    trial = harvested.out.with_name("trial")
    harvested.harvest(out=trial)
    harvested.harvest()
    assert index(harvested, server, alias).sent == 0
    assert "more current" in index_command(trial, server, alias, expect=1)


def test_an_alias_of_the_users_own_is_left_alone(harvested, server_with_aliases, alias):
    server = server_with_aliases
    theirs = f"shop_{alias}"
    server.make_their_own(theirs, alias)
    error = index_command(harvested.out, server, alias, "--allow-deletes", expect=1)
    assert f"is not ours: that alias names {theirs}" in error
    assert server.behind(alias) == [theirs]
    assert server.indexes(alias) == []


def test_restricted_records_never_replace_a_public_index(harvested, in_memory, alias):
    public = index(harvested, in_memory, alias).index
    internal = harvested.out.with_name("internal")
    harvested.harvest(out=internal, api_key=STAFF_KEY, allow_internal=True)
    assert "is public" in index_command(internal, in_memory, alias, expect=1)
    assert in_memory.indexes(alias) == [public]


def test_restricted_records_replace_their_own_index(site, in_memory, alias):
    site.harvest(api_key=STAFF_KEY, allow_internal=True)
    for _ in range(2):
        assert index(site, in_memory, alias, rebuild=True).loaded
    in_memory.make_their_own("nma-internal-20250101000000-abcdef", "nma-internal")
    assert index(site, in_memory, "nma-internal").loaded


def test_an_index_keeps_its_filter_unless_it_is_rebuilt_or_a_target(
    harvested, server, alias
):
    def kinds():
        return {doc["kind"] for doc in server.held(alias).values()}

    out = harvested.out
    index_command(out, server, alias, "--kind", "object", "--has-image")
    shutil.rmtree(out / "targets")
    withdraw_one_and_add_one(harvested)
    result = index_command(out, server, alias)
    assert (result["loaded"], result["filter"]) == (False, "kind object, with an image")
    assert kinds() == {"object"}

    target = {"engine": server.engine, "url": server.url, "name": alias}
    assert harvested.harvest(targets=[target | {"kind": "object"}]).exit_code == 0
    assert not all(doc["has_image"] for doc in server.held(alias).values())
    index_command(out, server, alias, "--rebuild")
    assert server.held(alias) == exported(harvested)


def test_the_state_outlives_the_first_document(harvested, server, alias):
    """In Solr, that document carries it."""
    index(harvested, server, alias)
    for _ in range(2):
        kind, first = min(exported(harvested)).split("/")[-2:]
        harvested.catalogue.remove(kind, first)
        harvested.harvest()
        shutil.rmtree(harvested.out / "targets")
        result = index(harvested, server, alias)
        assert (result.loaded, result.deleted) == (False, 1)


def test_a_load_carries_on_from_its_checkpoint_which_passes_no_refused_document(
    site, in_memory, alias
):
    site.replica.catalogue = made_up(1000)
    site.harvest()
    batches = 0

    async def spoil_the_second_batch(request):
        nonlocal batches
        body = await request.content.read()
        batches += is_load(request)
        if is_load(request) and batches == 2:
            body = body.replace(b'"has_title":true', b'"year_first":"x"', 1)
        return await in_memory.forward(request, body)

    with (
        in_between(spoil_the_second_batch) as proxy,
        pytest.raises(EngineError, match="refused 1 of the documents"),
    ):
        index(site, in_memory, alias, proxy.url)
    unfinished = in_memory.indexes(alias)
    result = index(site, in_memory, alias)
    assert ([result.index], result.sent) == (unfinished, result.documents - 500)
    assert in_memory.held(alias) == exported(site)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("engine", "has_notes"), [("in_memory", False), *((each, True) for each in REAL)]
)
def test_an_index_of_the_last_release_is_adopted(
    site, request, engine, alias, has_notes
):
    server = request.getfixturevalue(engine)
    release = installed(RELEASES[-1])
    part = ["--kind", "object", "--having", "type:Photographs"] if has_notes else []
    release.cli(*site.flags)
    release.cli("index", "--out", site.out, *flags(server, alias), *part)
    if not has_notes:
        shutil.rmtree(site.out / "targets")

    cli(*site.flags)
    assert index_command(site.out, server, alias)["loaded"]
    expected = json_lines(cli("export", "--out", site.out, *part).stdout)
    assert server.held(alias) == {doc["id"]: doc for doc in expected}
    assert len(server.indexes(alias)) == 1
    assert not index_command(site.out, server, alias)["loaded"]


def test_title_sort_gives_the_order_of_the_embedded_search(site, real_server, alias):
    titles = ["'Zebra'", "apple", "Apple pie", "APPLE", "[Éclair]", "Untitled", "a & b"]
    for number, title in enumerate([*titles, "...", "Apple-cart", "日本", "10", "9"]):
        site.catalogue.put({"id": f"90{number}", "type": "object", "title": title})
    site.harvest()
    index(site, real_server, alias)
    found = cli(
        "search", "", "--sort", "title", "--json", "--limit", 9999, "--out", site.out
    )
    assert real_server.by_title(alias) == [
        doc["id"] for doc in json_lines(found.stdout)
    ]
