"""The manual's examples for other programs, run in those programs."""

import importlib
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from glob import glob
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.engines.launching import NOBODY, free_ports, running
from tests.project.test_docs import blocks, doc
from tests.support import cli, eventually, json_lines, made_up, unavailable

pytestmark = pytest.mark.slow


def library(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return unavailable(f"{name} is missing; set EXTRAS=test,tools")


@pytest.fixture
def postgresql(tmp_path, monkeypatch):
    """Yields a connection. The variables lead any other client to the same server."""
    psycopg = library("psycopg")
    folders = os.pathsep.join([os.environ["PATH"], *glob("/usr/lib/postgresql/*/bin")])  # noqa: PTH207
    initdb = shutil.which("initdb", path=folders) or unavailable(
        "PostgreSQL is missing"
    )
    (port,) = free_ports(1)
    variables = {"PGHOST": "127.0.0.1", "PGPORT": str(port), "PGUSER": "postgres"}
    for name, value in (variables | {"PGDATABASE": "postgres"}).items():
        monkeypatch.setenv(name, value)

    def is_up():
        with suppress(psycopg.OperationalError), psycopg.connect():
            return True
        return False

    with TemporaryDirectory() as data:
        # PostgreSQL refuses to run as root.
        user = {"user": NOBODY, "cwd": data} if os.geteuid() == 0 else {}
        if user:
            os.chown(data, NOBODY, NOBODY)
        make = [initdb, "-D", data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "-N"]
        subprocess.run(make, check=True, capture_output=True, **user)
        postgres = Path(initdb).resolve().with_name("postgres")
        serve = [postgres, "-D", data, "-h", "127.0.0.1", "-k", data]
        with running(serve, tmp_path / "postgresql.log", **user) as server:
            eventually(is_up)
            with psycopg.connect(autocommit=True) as connection:
                yield connection
            server.terminate()
            server.wait(60)


def test_the_postgresql_consumer_keeps_its_table_right(site, postgresql):
    (program,) = blocks(doc("changes"), "python")
    (query,) = blocks(doc("changes"), "sql")

    def consume():
        command = [sys.executable, "-c", program, site.out]
        copies = [subprocess.Popen(command) for _ in range(3)]
        assert [copy.wait() for copy in copies] == [0, 0, 0]
        rows = postgresql.execute("SELECT uri, made FROM exhibits")
        done = cli("export", "--kind", "object", "--out", site.out)
        docs = json_lines(done.stdout)
        assert dict(rows) == {each["id"]: each.get("year_first") for each in docs}

    def found(words):
        return postgresql.execute(query.replace("bark canoes", words)).fetchall()

    place = {"id": "77", "type": "place", "title": "Norlorn, Victoria, Australia"}
    site.catalogue.put(place)
    long_text = " ".join(f"word{n}" for n in range(200_000))
    odd = {"title": "Zyxwv's \0 kettle", "description": long_text, "spatial": [place]}
    site.catalogue.put({"id": "1500", "type": "object", **odd})
    site.harvest()
    consume()
    assert len(found("zyxwv kettles victoria")) == 1
    backup = shutil.copytree(site.out, site.out.with_name("backup"), symlinks=True)

    site.edit("place", "77", title="Norlorn, Tasmania, Australia")
    site.catalogue.withdraw(site.catalogue.live_ids("object")[0])
    site.harvest()
    consume()
    assert (len(found("zyxwv victoria")), len(found("zyxwv tasmania"))) == (0, 1)
    consume()

    shutil.rmtree(site.out)
    backup.rename(site.out)
    site.catalogue.withdraw("1500")
    site.harvest()
    consume()


@pytest.mark.parametrize("source", ["made up", "real"])
def test_each_table_library_reads_every_row_and_column(
    site, source, request, tmp_path, monkeypatch
):
    names = {name: library(name) for name in ("duckdb", "pandas", "polars")}
    if source == "real":
        folder = request.getfixturevalue("records_folder")
        cli("demo", "--records", folder, "--out", site.out)
    else:
        site.replica.catalogue = made_up(1500)
        site.harvest()
    export = tmp_path / "export.jsonl"
    cli("export", "--file", export, "--out", site.out)
    shard = min((site.out / "current" / "object").iterdir())
    monkeypatch.chdir(tmp_path)
    (lines,) = blocks(doc("exports"), "python")
    assert len(lines.splitlines()) == len(names)
    for file in (export, shard):
        shutil.copy(file, "nma.jsonl")
        docs = json_lines(file.read_bytes())
        for line in lines.splitlines():
            table = eval(line, names)
            assert set(table.columns) == set().union(*docs), line
            assert table.shape[0] == len(docs), line
