"""Real users: the folder's owner, root, and a read-only account. These need root."""

import asyncio
import json
import os
import shutil
import subprocess
import threading
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.support import (
    COMMAND,
    cli,
    files_holding,
    html_error,
    json_lines,
    serving,
    stop_at,
    unavailable,
)

pytestmark = pytest.mark.slow

# Numbers with no account, so that the tests change nothing on the machine.
OWNER = 61001
OTHER = 61002
SECRET = "zyxwvsecret"


def as_user(uid):
    # The user may read anything, because Python may be installed in root's home. What
    # it may write is up to the modes.
    reading = ("--inh-caps", "+dac_read_search", "--ambient-caps", "+dac_read_search")
    return [
        "setpriv",
        f"--reuid={uid}",
        f"--regid={uid}",
        "--clear-groups",
        *reading,
        *COMMAND,
    ]


def on_a_read_only_mount(out):
    script = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"'
    return ["unshare", "--mount", "sh", "-c", script, str(out), *as_user(OWNER)]


@pytest.fixture
def owned(site):
    if (
        not shutil.which("setpriv")
        or subprocess.run(
            [*as_user(OWNER), "--version"], capture_output=True
        ).returncode
    ):
        unavailable("acting as other users needs root and setpriv")
    with TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        site.out = Path(folder) / "out"
        site.now = datetime.now(UTC)
        site.out.mkdir()
        os.chown(site.out, OWNER, OWNER)
        site.catalogue.put({"id": "1500", "type": "object", "title": SECRET})
        yield site


@pytest.fixture(params=["another account", "a read-only mount"])
def reader(request, owned):
    if request.param == "another account":
        return as_user(OTHER)
    if subprocess.run(
        [*on_a_read_only_mount(owned.out), "--version"], capture_output=True
    ).returncode:
        unavailable("this machine does not allow a private mount")
    return on_a_read_only_mount(owned.out)


def night(site, *flags, **options):
    return cli(*site.flags, "--json", *flags, command=as_user(OWNER), **options)


def strangers_files(site):
    return [path for path in site.out.rglob("*") if path.lstat().st_uid != OWNER]


def assert_the_owner_can_erase(site):
    site.catalogue.withdraw("1500", site.today)
    night(site)
    night(site)
    assert files_holding(site.out, SECRET[2:].encode()) == []


@pytest.mark.parametrize("first", [True, False], ids=["as the first run", "later"])
def test_root_leaves_everything_to_the_owner(owned, first):
    if not first:
        night(owned)
    owned.edit("object", "1500", description="Edited")
    cli(*owned.flags, "--metrics-file", owned.out / "metrics" / "nma.prom")
    for command in (["search", SECRET], ["status"], ["rebuild", "--compress", "gzip"]):
        cli(*command, "--out", owned.out)
    owned.on_request(lambda request, n: html_error(401))
    cli(
        "index",
        "--engine",
        "typesense",
        owned.replica.url,
        "--out",
        owned.out,
        expect=1,
    )
    stop_at(owned, 3, "--full")
    assert strangers_files(owned) == []
    assert_the_owner_can_erase(owned)


def test_another_user_who_could_write_is_refused_with_the_command_to_use(owned):
    night(owned)
    owned.out.chmod(0o777)
    for side_file in owned.out.glob("store.sqlite-*"):
        side_file.unlink()
    engine = ["index", "--engine", "typesense", owned.replica.url]
    for command in (
        owned.flags,
        ["rebuild", "--out", owned.out],
        [*engine, "--out", owned.out],
    ):
        error = cli(*command, command=as_user(OTHER), expect=2).err
        assert f"sudo -u '#{OWNER}'" in error
        assert " ".join(map(str, command)) in error
    assert (
        SECRET in cli("search", SECRET, "--out", owned.out, command=as_user(OTHER)).out
    )
    assert strangers_files(owned) == []


def test_a_volume_that_belongs_to_root_is_harvested_by_whoever_may_write(owned):
    os.chown(owned.out, 0, OWNER)
    owned.out.chmod(0o2775)
    night(owned)
    cli("search", SECRET, "--out", owned.out)
    assert strangers_files(owned) == []


def test_what_root_left_under_the_first_release_does_not_stop_publishing(owned):
    night(owned)
    cli("search", SECRET, "--out", owned.out)
    old = (owned.out / "current").resolve()
    for path in (old, *old.rglob("*"), *owned.out.glob("search.sqlite*")):
        os.chown(path, 0, 0)
    owned.catalogue.withdraw("1500", owned.today)
    night(owned)
    summary = json.loads(night(owned, expect=3).out)
    (message,) = summary["attention"]
    assert summary["run"] == 3
    assert message.endswith(f"sudo chown -R {OWNER} {old}") is True
    assert all(
        old in path.parents for path in files_holding(owned.out, SECRET[2:].encode())
    )
    subprocess.run(message.partition("sudo ")[2].split(), check=True)
    assert_the_owner_can_erase(owned)


@pytest.mark.parametrize("name", ["store.sqlite", "harvest.lock", "snapshots"])
def test_an_error_names_the_whole_path_and_the_cure(owned, name):
    night(owned)
    os.chown(owned.out / name, 0, 0)
    error = json.loads(
        night(owned, "--out", "out", cwd=owned.out.parent, expect=1).out
    )["error"]
    assert error.endswith(f"sudo chown -R {OWNER} {owned.out / name}")


def test_nobody_is_told_to_take_a_folder_that_is_no_harvest(owned):
    night(owned)
    home = owned.out.parent / "home"
    colleagues = home / "colleague"
    colleagues.mkdir(parents=True)
    os.chown(home, OWNER, OWNER)
    os.chown(colleagues, OTHER, OTHER)
    report = ["report", "--out", owned.out, "--file", colleagues / "report.html"]
    error = cli(*report, command=as_user(OWNER), expect=1).err
    assert "Permission denied" in error
    assert "chown" not in error


@pytest.mark.parametrize("cure", ["a run by root", "the advice"])
def test_a_store_that_root_copied_in_is_handed_back(owned, cure):
    night(owned)
    for file in owned.out.glob("store.sqlite*"):
        os.chown(file, 0, 0)
    if cure == "the advice":
        error = json.loads(night(owned, expect=1).out)["error"]
        subprocess.run(error.partition("sudo ")[2].split(), check=True)
    else:
        cli(*owned.flags)
    assert_the_owner_can_erase(owned)


def read_everything(site, command):
    def read(*arguments):
        return cli(*arguments, "--out", site.out, command=command).out

    assert json.loads(read("status", "--max-age", "1h", "--json"))["healthy"]
    for arguments in (["search", SECRET], ["export"], ["changes"]):
        assert SECRET in read(*arguments)
    assert "Harvest report" in read("report", "--file", "-")
    with serving(site.out, command, may_log=True) as api:
        assert api.json("/object/1500")["_label"] == SECRET


@pytest.mark.parametrize(
    "moment",
    ["between runs", "with no side files", "after a kill", "copied after a kill"],
)
def test_every_reader_works_without_writing(owned, reader, moment):
    night(owned)
    if "kill" in moment:
        stop_at(owned, 5, "--full", command=as_user(OWNER))
    for side_file in owned.out.glob(
        {"with no side files": "*.sqlite-*", "copied after a kill": "*-shm"}.get(
            moment, "-"
        )
    ):
        side_file.unlink()
    read_everything(owned, reader)


def test_every_reader_works_during_a_harvest(owned, reader):
    night(owned)
    owned.edit("object", "1500", title="Not yet published")
    reached = threading.Event()
    release = threading.Event()

    async def hold(request, n):
        if request.path == "/object" and "datestamp" in request.query:
            reached.set()
            await asyncio.to_thread(release.wait, 100)

    owned.on_request(hold)
    with owned.start(
        command=as_user(OWNER), env=os.environ | {"HARVEST_TIMEOUT": "100"}
    ) as harvest:
        try:
            assert reached.wait(60)
            read_everything(owned, reader)
        finally:
            release.set()
        harvest.communicate(timeout=60)
    assert harvest.returncode == 0


def test_a_server_that_cannot_write_answers_throughout_several_runs(owned, reader):
    night(owned)
    with serving(owned.out, reader, may_log=True) as api:
        for record_id in owned.catalogue.live_ids("party")[:3]:
            owned.catalogue.remove("party", record_id)
            with owned.start(command=as_user(OWNER)) as harvest:
                while harvest.poll() is None:
                    assert api.send("/object/1500").status == 200
            assert harvest.returncode == 0
            assert api.send(f"/party/{record_id}").status == 410


def test_a_read_only_index_that_is_behind_says_so_and_holds_nothing_withdrawn(
    owned, reader
):
    def search(word):
        done = cli("search", word, "--json", "--out", owned.out, command=reader)
        return [hit["title"] for hit in json_lines(done.stdout)], done.err

    night(owned)
    found, message = search(SECRET)
    assert found == [SECRET]
    assert f"{owned.out}/search.sqlite is missing" in message
    cli("search", SECRET, "--out", owned.out, command=as_user(OWNER))
    assert search(SECRET) == ([SECRET], "")
    stale = (owned.out / "search.sqlite").read_bytes()
    owned.catalogue.withdraw("1500", owned.today)
    night(owned)
    (owned.out / "search.sqlite").write_bytes(stale)
    found, message = search(SECRET)
    assert found == []
    assert "is behind and cannot be written" in message
