import pytest

import harvester
from tests.support import BASE, by_id, cli, json_lines, manifest


def test_replaying_changes_onto_any_older_copy_gives_the_snapshot(harvested):
    copies = {0: {}, 1: by_id(harvested.out)}
    cursors = {0: 0, 1: manifest(harvested.out)["cursor"]}
    first, second = harvested.catalogue.live_ids("object")[:2]
    original = harvested.catalogue.get("object", second)
    for night in (
        lambda: (
            harvested.edit("object", first, title="Once"),
            harvested.catalogue.withdraw(second, harvested.today),
        ),
        lambda: (
            harvested.edit("object", first, title="Twice"),
            harvested.catalogue.put(original, harvested.today),
        ),
        lambda: harvested.catalogue.withdraw(first, harvested.today),
    ):
        night()
        run = harvested.harvest().run
        copies[run] = by_id(harvested.out)
        cursors[run] = manifest(harvested.out)["cursor"]
    current = by_id(harvested.out)
    for run, copy in copies.items():
        changes = json_lines(
            cli("changes", "--after", cursors[run], "--out", harvested.out).stdout
        )
        assert len({change["id"] for change in changes}) == len(changes)
        for change in changes:
            assert change["run"] > run
            copy.update({change["id"]: change["document"]}) if change[
                "op"
            ] == "upsert" else copy.pop(change["id"], None)
        assert copy == current
    deletion = {
        "op": "delete",
        "id": f"{BASE}object/{first}",
        "type": "HumanMadeObject",
        "run": 4,
    }
    lines = json_lines(
        cli("changes", "--after", cursors[3], "--out", harvested.out).stdout
    )
    assert deletion in [
        {key: line[key] for key in line.keys() - {"cursor"}} for line in lines
    ]
    assert (
        "no run 9" in cli("changes", "--after", 9, "--out", harvested.out, expect=2).err
    )


def test_a_cursor_of_another_history_is_refused_though_its_run_exists(harvested):
    cursor = manifest(harvested.out)["cursor"]
    run, history = cursor.split("-")[:2]
    with pytest.raises(harvester.SettingsError, match="another history"):
        list(harvester.changes(harvested.out, f"{run}-{'0' * len(history)}"))


def test_so_is_one_that_lies_past_the_end_of_its_run(harvested):
    cursor = manifest(harvested.out)["cursor"]
    with pytest.raises(harvester.SettingsError, match="another history"):
        list(harvester.changes(harvested.out, f"{cursor}-999999"))
