"""Real processes that are stopped or killed while they hold a hidden copy."""

import fcntl
import os
import shutil
import signal
import sys
import time
from contextlib import contextmanager

import pytest

from harvester.__main__ import main
from harvester.export import tables
from harvester.system.files import replacing
from harvester.system.scratch import clear_abandoned_scratch
from tests.forking import Forked
from tests.run.test_users import OTHER, as_user, night, owned  # noqa: F401
from tests.support import cli, launch

pytestmark = pytest.mark.slow


WRITERS = {
    "export": ["export", "--file", "nma.csv"],
    "narrowed": ["export", "--kind", "object", "--file", "nma.sqlite.gz"],
    "terms": ["terms", "--file", "terms.csv"],
    "report": ["report"],
}


def pause(*arguments):
    print("paused", flush=True)
    sys.stdin.readline()


def pausing_before_the_rename():
    os.fsync = pause
    main()


def pausing_in_the_database():
    tables._foreign_keys = pause
    main()


def signalled_again_while_cleaning():
    remove = shutil.rmtree

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGHUP)
        remove(*arguments, **options)

    shutil.rmtree = interrupted
    pausing_in_the_database()


class Desk:
    """A folder to write to, and a temporary folder."""

    def __init__(self, out, root):
        self.out = out
        self.folder = root / "desk"
        self.temporary = root / "temporary"
        self.folder.mkdir()
        self.temporary.mkdir()
        self.env = os.environ | {"TMPDIR": str(self.temporary)}

    def run(self, *arguments, **options):
        given = [*arguments, "--out", self.out]
        return cli(*given, env=self.env, cwd=self.folder, **options)

    @contextmanager
    def paused(self, arguments, function=pausing_before_the_rename):
        given = [*arguments, "--out", str(self.out)]
        with Forked(given, self.env, self.folder, function) as process:
            assert process.stdout.readline() == b"paused\n"
            yield process

    def hidden(self):
        return [*self.folder.glob(".*"), *self.temporary.iterdir()]


@pytest.fixture
def desk(harvested, tmp_path):
    return Desk(harvested.out, tmp_path)


@pytest.mark.parametrize("command", WRITERS)
def test_a_hangup_leaves_nothing(desk, command):
    with desk.paused(WRITERS[command]) as process:
        assert desk.hidden()
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 1
    assert desk.hidden() == []
    assert list(desk.folder.iterdir()) == []


def test_a_second_hangup_does_not_cut_the_cleaning_short(desk):
    with desk.paused(WRITERS["narrowed"], signalled_again_while_cleaning) as process:
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 1
    assert desk.hidden() == []


def test_a_hangup_while_a_database_is_piped_leaves_nothing(desk):
    arguments = ["export", "--format", "sqlite", "--out", desk.out]
    with launch(arguments, env=desk.env) as process:
        process.stdout.read(16)
        assert desk.hidden()
        process.send_signal(signal.SIGHUP)
        process.communicate(timeout=60)
    assert desk.hidden() == []


@pytest.mark.parametrize("command", ["export", "terms", "report"])
def test_the_next_command_clears_what_a_kill_left(desk, command):
    with desk.paused(["export", "-o", "a.db"], pausing_in_the_database) as process:
        process.kill()
    assert len(desk.hidden()) == 2
    desk.run(*WRITERS[command])
    assert desk.hidden() == []


def test_a_search_that_needs_no_scratch_folder_clears_one(desk):
    with desk.paused(["export", "-o", "a.db"], pausing_in_the_database) as process:
        process.kill()
    desk.run("search", "hats")
    assert list(desk.temporary.iterdir()) == []


def test_what_a_living_process_is_writing_stays(desk):
    with desk.paused(["export", "-o", "a.db"], pausing_in_the_database) as process:
        in_use = desk.hidden()
        desk.run("export", "-o", "a.db")
        assert desk.hidden() == in_use
        process.kill()


def test_the_users_own_files_stay(desk, tmp_path):
    precious = tmp_path / "precious"
    precious.mkdir()
    (precious / "notes").write_text("Mine")
    (desk.temporary / ".nma-harvester-link.partial").symlink_to(precious)
    (desk.temporary / "nma-harvester-scratch-notes").mkdir()
    for name in (".thesis.2024.partial", ".nma.csv.partial"):
        (desk.folder / name).write_text("Mine")
        os.utime(desk.folder / name, (0, 0))
    before = set(desk.hidden())
    desk.run(*WRITERS["export"])
    assert set(desk.hidden()) == before
    assert (precious / "notes").exists()


def test_a_folder_is_not_cleared_before_it_is_locked(tmp_path, monkeypatch):
    def overtaken(descriptor, operation, real=fcntl.flock):
        monkeypatch.setattr(fcntl, "flock", real)
        clear_abandoned_scratch(tmp_path)
        real(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", overtaken)
    longest_name = tmp_path / ("é" * 127)
    with replacing(longest_name) as stream:
        stream.write(b"whole")
    assert longest_name.read_bytes() == b"whole"


@pytest.mark.parametrize("how", [signal.SIGHUP, signal.SIGKILL])
def test_a_read_only_server_leaves_no_index(owned, how):  # noqa: F811
    night(owned)
    temporary = owned.out.with_name("temporary")
    temporary.mkdir()
    os.chown(temporary, OTHER, OTHER)
    env = os.environ | {"TMPDIR": str(temporary)}
    arguments = ["serve", "--out", owned.out, "--port", "0"]
    with launch(arguments, as_user(OTHER), env=env) as process:
        while not list(temporary.glob("*/search.sqlite")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(how)
        process.communicate(timeout=60)
    if how == signal.SIGKILL:
        assert list(temporary.iterdir())
        cli("search", "hats", "--out", owned.out, command=as_user(OTHER), env=env)
    assert list(temporary.iterdir()) == []
