"""An export is the same, whether or not workers help with it."""

import os
import signal
import sqlite3
from contextlib import closing
from functools import partial

import pytest

from harvester.export import converting, flat
from harvester.snapshot.published import open_published
from tests.support import COMMAND, ROOT, cli, launch, made_up

pytestmark = pytest.mark.slow

IN_A_WORKER = 'import os, sys\nif "harvester.system.worker_process" in sys.orig_argv:'


@pytest.fixture
def large(site):
    site.replica.catalogue = made_up(converting.FEWEST_FOR_WORKERS + 100)
    site.harvest()
    return site


def exported(site, file, **variables):
    done = cli(
        "export", "--out", site.out, "--file", file, command=COMMAND, env=variables
    )
    assert "worker_not_started" not in done.err
    if file.suffix != ".sqlite":
        return file.read_bytes()
    with closing(sqlite3.connect(file)) as db:
        tables = ("objects", "object_places", "object_terms", "places", "images")
        return [db.execute(f"SELECT * FROM {name}").fetchall() for name in tables]


def python_path_where_workers_run(code, folder):
    (folder / "sitecustomize.py").write_text(f"{IN_A_WORKER}\n    {code}\n")
    return os.pathsep.join([str(folder), str(ROOT)])


def id_and_process(doc, search_documents):
    return doc["id"], os.getpid()


def test_workers_do_the_work_and_the_order_is_kept(large):
    with open_published(large.out) as view:
        uris = sorted(view.ids("object"), reverse=True)
        results = list(converting.converted(large.out, view, uris, id_and_process, 2))
    assert [uri for uri, _ in results] == uris
    assert os.getpid() not in {process for _, process in results}


def test_workers_never_mix_in_a_later_snapshot(large):
    with open_published(large.out) as view:
        uris = sorted(view.ids("object"))
        assert len(uris) >= converting.FEWEST_FOR_WORKERS
        for record_id in large.catalogue.live_ids("object")[:5]:
            large.edit("object", record_id, title="Edited since")
        assert large.harvest().run == view.run + 1
        convert = partial(flat.entry, "jsonl", "nma")
        lines = list(converting.converted(large.out, view, uris, convert, 2))
    assert len(lines) == len(uris)
    assert b"Edited since" not in b"".join(lines)


@pytest.mark.parametrize("name", ["nma.csv", "nma.sqlite"])
def test_the_file_is_the_same_with_workers_without_and_if_they_die(
    large, tmp_path, name
):
    file = tmp_path / name
    alone = exported(large, file, HARVEST_WORKERS="0")
    assert exported(large, file, HARVEST_WORKERS="2") == alone
    dying = "import orjson; orjson.loads = lambda *given: os._exit(1)"
    python_path = python_path_where_workers_run(dying, tmp_path)
    assert exported(large, file, PYTHONPATH=python_path) == alone


def test_a_stop_ends_the_workers_and_leaves_no_traceback(large, tmp_path):
    notes = tmp_path / "workers"
    noting = f"print(os.getpid(), file=open({str(notes)!r}, 'a'), flush=True)"
    variables = {"PYTHONPATH": python_path_where_workers_run(noting, tmp_path)}
    arguments = ["export", "--out", large.out]
    with launch(arguments, command=COMMAND, env=variables) as process:
        assert process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        _, errors = process.communicate()
    assert process.returncode == 1
    assert errors.endswith(b"Aborted!\n")
    assert b"Traceback" not in errors
    workers = notes.read_text().split()
    assert workers
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(int(worker), 0)
