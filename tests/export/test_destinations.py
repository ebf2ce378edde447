"""What is already at --file, and what a terminal is sent."""

import gzip
import os
import pty
import re
import resource
import shlex
import signal
import sqlite3
import subprocess
import sys
import tty
from contextlib import closing, suppress
from functools import partial

import orjson
import pytest

from harvester.__main__ import main
from harvester.replica.catalogue import Catalogue
from tests.forking import Forked
from tests.support import COMMAND, cli, json_lines
from tests.system.test_leftovers import pausing_before_the_rename

STEERING = "\x1b]0;x\x07\x1b[2J\x9b31m\x7f\u202eevil\u2066"
RECORD = {
    "id": "1",
    "type": "object",
    "title": f"Crêpe \\{STEERING} hat",
    "medium": [f"Goo {STEERING}"],
}
COMMITS = "PRAGMA journal_mode = WAL; INSERT INTO mine VALUES ('saved')"
SPILLS = "PRAGMA cache_size = 1; BEGIN; INSERT INTO mine VALUES (zeroblob(500000))"


@pytest.fixture
def out(first_harvest):
    return first_harvest(Catalogue([RECORD])).out


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "desk" / "nma.sqlite"
    path.parent.mkdir()
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE mine (note)")
    return path


def killed_after(sql, database):
    script = (
        "import os, sqlite3, sys; db = sqlite3.connect(sys.argv[1]); "
        "db.executescript(sys.argv[2]); os.kill(os.getpid(), 9)"
    )
    subprocess.run([sys.executable, "-c", script, database, sql])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def export(out, file, *flags, **options):
    return cli("export", "--out", out, "--file", file, *flags, **options)


def assert_sound(database):
    with closing(sqlite3.connect(database)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert db.execute("SELECT count(*) FROM objects").fetchone() == (1,)


@pytest.mark.parametrize(("sql", "saved"), [(COMMITS, [("saved",)]), (SPILLS, [])])
def test_a_killed_programs_database_is_refused_and_the_advice_loses_nothing(
    out, database, sql, saved
):
    killed_after(sql, database)
    before = contents(database.parent)
    error = export(out, database, expect=2).err
    assert contents(database.parent) == before

    _, path, advised_sql = shlex.split(re.search("`(.*)`", error)[1])
    with closing(sqlite3.connect(path)) as db:
        db.execute(advised_sql).fetchall()
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("SELECT * FROM mine").fetchall() == saved
    assert "left as it is" in export(out, database, expect=2).err


@pytest.mark.parametrize("sql", [COMMITS, "BEGIN; INSERT INTO mine VALUES (1)"])
def test_a_database_that_a_program_is_writing_is_refused(out, database, sql):
    with closing(sqlite3.connect(database)) as db:
        db.executescript(sql)
        export(out, database, expect=2)
        db.commit()
    with closing(sqlite3.connect(database)) as db:
        assert db.execute("SELECT count(*) FROM mine").fetchone() == (1,)


@pytest.mark.parametrize("mode", ["DELETE", "TRUNCATE", "PERSIST"])
def test_a_reader_or_a_finished_journal_is_no_obstacle(out, database, mode):
    database.unlink()
    export(out, database)
    with closing(sqlite3.connect(database)) as db:
        db.executescript(f"PRAGMA journal_mode = {mode}; ANALYZE")
        db.executescript("BEGIN; SELECT * FROM objects")
        export(out, database)
    assert_sound(database)


def test_a_database_that_is_opened_during_the_export_is_refused(out, database):
    database.unlink()
    arguments = ["export", "--out", str(out), "--file", str(database)]
    with Forked(arguments, function=pausing_before_the_rename) as process:
        process.stdout.readline()
        killed_after("CREATE TABLE mine (note); " + COMMITS, database)
        process.communicate(b"\n", timeout=60)
    assert process.returncode == 2


@pytest.mark.parametrize("sql", [COMMITS, SPILLS])
def test_a_side_file_without_its_database_is_kept(out, database, sql):
    killed_after(sql, database)
    database.unlink()
    before = contents(database.parent)
    assert "keep it with its database" in export(out, database, expect=2).err
    assert contents(database.parent) == before


def test_side_files_count_behind_a_link_and_for_any_format(out, database, tmp_path):
    killed_after(COMMITS, database)
    link = tmp_path / "link.csv"
    link.symlink_to(database)
    assert "nma.sqlite-wal" in export(out, link, expect=2).err
    cli("report", "--out", out, "--file", link, expect=2)


def test_a_compressed_database_is_sound_and_comes_with_a_warning(
    out, database, tmp_path
):
    killed_after(COMMITS, database)
    packed = database.with_name("nma.sqlite.gz")
    assert "in another folder" in export(out, packed).err
    (tmp_path / "unpacked").write_bytes(gzip.decompress(packed.read_bytes()))
    assert_sound(tmp_path / "unpacked")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux names stdout's file")
def test_a_redirected_database_is_refused_beside_a_side_file(out, database):
    killed_after(COMMITS, database)
    command = [*COMMAND, "export", "--out", out, "--format", "sqlite"]
    with database.open("wb") as stream:
        done = subprocess.run(command, stdout=stream, stderr=subprocess.PIPE)
    assert done.returncode == 2


def with_little_room():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))
    main()


def test_a_full_temporary_folder_is_named(out, database):
    database.unlink()
    arguments = ["export", "--out", str(out), "--file", str(database)]
    with Forked(arguments, function=with_little_room) as process:
        _, errors = process.communicate(timeout=60)
    assert b"Set TMPDIR" in errors


@pytest.mark.parametrize(
    ("command", "name", "content"),
    [
        ("export", "links.csv", "Kind;Term;URI;Match\ntype;Hats;;\n".encode("utf-16")),
        ("export", "notes.jsonl", b'{"id": "1"}\n'),
        ("export", "graph.nt", b"# Mine\n"),
        ("export", "research.db", b"\x1f\x8b cut short"),
        ("report", "report.html", b"<!doctype html><title>Annual report</title>"),
        ("report", "broken.csv", b'"Title\nkind,term,uri,match\n'),
    ],
)
def test_a_users_file_is_not_replaced(out, tmp_path, command, name, content):
    file = tmp_path / name
    file.write_bytes(content)
    assert "Remove it" in cli(command, "--out", out, "-o", file, expect=2).err
    assert file.read_bytes() == content


@pytest.mark.parametrize("command", ["export", "report"])
def test_our_sheet_is_replaced_until_a_column_is_added(out, tmp_path, command):
    file = tmp_path / "sheet.csv"
    file.touch()
    for _ in range(2):
        cli(command, "--out", out, "-o", file)
    edited = file.read_bytes().replace(b"\r\n", b",checked\r\n")
    file.write_bytes(edited)
    cli(command, "--out", out, "-o", file, expect=2)
    assert file.read_bytes() == edited


@pytest.mark.parametrize(
    ("name", "line"),
    [("a.csv", b"," * 99 + b"Note\r\n"), ("a.jsonl", b'{"note": 1}\n')],
)
def test_something_added_on_a_later_line_is_kept(out, tmp_path, name, line):
    file = tmp_path / name
    export(out, file)
    edited = file.read_bytes() + line
    file.write_bytes(edited)
    export(out, file, expect=2)
    assert file.read_bytes() == edited


@pytest.mark.parametrize(
    "sql",
    [
        "CREATE TABLE mine (note)",
        "ALTER TABLE objects ADD COLUMN note",
        "ALTER TABLE objects ADD COLUMN loud AS (upper(title))",
    ],
)
def test_our_database_is_kept_once_something_is_added(out, tmp_path, sql):
    file = tmp_path / "nma.sqlite"
    export(out, file)
    with closing(sqlite3.connect(file)) as db:
        db.execute(sql)
    edited = file.read_bytes()
    export(out, file, expect=2)
    assert file.read_bytes() == edited


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.csv", "a.jsonl", "a.nt", "a.db", "a.csv.gz"])
def test_an_earlier_export_is_replaced(site, out, tmp_path, name):
    def content():
        data = (tmp_path / name).read_bytes()
        return gzip.decompress(data) if name.endswith(".gz") else data

    export(site.out, tmp_path / name)
    assert b"Goo" in content()
    site.edit("object", "1", medium=["Tar"])
    site.harvest()
    export(site.out, tmp_path / name)
    assert b"Tar" in content()
    assert b"Goo" not in content()


def with_stdout_on(terminal):
    os.dup2(os.open(terminal, os.O_WRONLY | os.O_NOCTTY), 1)
    main()


def on_a_terminal(arguments, expect=0):
    ours, theirs = pty.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    function = partial(with_stdout_on, os.ttyname(theirs))
    shown = b""
    with Forked(list(map(str, arguments)), function=function) as process:
        has_ended = False
        while not has_ended:
            has_ended = process.wait(0.01) is not None
            with suppress(BlockingIOError):
                while True:
                    shown += os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)
    assert process.returncode == expect
    return shown


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "terms",
        "report --file -",
        "export --format csv",
        "export --format ntriples",
        "export --format jsonl",
        "export --format bulk",
        "changes",
        "search hat --json",
        "convert",
    ],
)
def test_a_record_cannot_steer_a_terminal_and_a_pipe_gets_it_as_it_is(
    out, tmp_path, command
):
    saved = tmp_path / "record.json"
    saved.write_bytes(orjson.dumps(RECORD))
    source = [saved] if command == "convert" else ["--out", out]
    arguments = [*command.split(), *source]
    shown = on_a_terminal(arguments)
    piped = cli(*arguments).stdout
    assert not set(shown.decode()) & set("\x1b\x07\x9b\x7f\u202e\u2066")
    assert b"\\u202eevil" in shown
    assert "\u202eevil".encode() in piped
    if piped.startswith(b"{"):
        assert json_lines(shown) == json_lines(piped)


def test_a_database_is_not_sent_to_a_terminal(out):
    assert on_a_terminal(["export", "--out", out, "--format", "sqlite"], 2) == b""


@pytest.mark.parametrize("name", ["map.geojson", "map.GPKG", "map.geojson.gz"])
def test_a_map_format_is_refused(out, tmp_path, name):
    done = cli("export", "--file", tmp_path / name, "--out", out, expect=2)
    assert "does not write" in done.err
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize(
    ("name", "flags", "is_said"),
    [
        ("nma.json", [], True),
        ("nma.json.gz", [], True),
        ("nma.jsonl", [], False),
        ("metadata.json", ["--format", "datasette"], False),
    ],
)
def test_a_json_name_is_told_that_it_gets_json_lines(
    out, tmp_path, name, flags, is_said
):
    done = cli("export", "--file", tmp_path / name, *flags, "--out", out)
    assert ("is JSON Lines" in done.err) is is_said
