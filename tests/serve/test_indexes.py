import json
import re
import sys
import time
from contextlib import ExitStack

import pytest

from harvester.store import opening
from tests.support import BASE, parties, serving

REFRESH = '<meta http-equiv="refresh"'


@pytest.mark.slow
def test_a_first_start_shows_progress_and_serves_records_meanwhile(site):
    site.replica.catalogue = parties(12_000)
    site.harvest()
    home_pages = []
    with serving(site.out, may_log=True) as api:
        while "Getting ready" in (home := api.html("/")):
            home_pages.append(home)
            assert api.json("/party/10000")["id"] == BASE + "party/10000"
            assert api.json("/health")["status"] == "ok"
            assert "Person 10000" in api.html("/party/10000")
            waiting = api.send("/search?q=person", Accept="text/html")
            if waiting.status != 200:
                assert waiting.status == 503
                assert waiting.headers["Retry-After"]
                assert REFRESH in waiting.body.decode()
            time.sleep(0.1)
        assert REFRESH not in home
        assert "12,000 records" in api.html("/search?q=person")
    assert REFRESH in home_pages[0]
    progress = r"search index .* \d+% through 12,000 documents"
    assert re.search(progress, "".join(home_pages))
    assert not re.search('link index|href="/search', "".join(home_pages))
    assert "Records are served meanwhile" in api.logged


def test_a_python_that_prints_as_it_starts_does_not_upset_the_builder(
    harvested, tmp_path, monkeypatch
):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome. ' * 20_000)")
    monkeypatch.syspath_prepend(tmp_path)
    with serving(harvested.out) as api:
        assert api.listed(f"{api.origin}/search?q=bark")


@pytest.mark.slow
def test_a_damaged_index_is_built_again(api, site):
    before = api.listed(
        f"{api.origin}/links/objectOwnedByAgent/group/national-museum-of-australia"
    )
    for name in ("links", "search"):
        (site.out / f"{name}.sqlite").write_bytes(b"not a database" * 1000)
    assert (
        api.listed(
            f"{api.origin}/links/objectOwnedByAgent/group/national-museum-of-australia"
        )
        == before
    )
    assert api.listed(f"{api.origin}/search?q=bark")


def test_records_do_not_wait_for_another_process_that_builds_the_indexes(harvested):
    with ExitStack() as other_process:
        for name in ("links", "search"):
            path = harvested.out / f"{name}.sqlite"
            db = other_process.enter_context(opening.writing(path))
            opening.prepare_for_writing(db)
            other_process.enter_context(db.transaction())
        path = f"/object/{harvested.catalogue.live_ids('object')[0]}"
        with serving(harvested.out) as api:
            # A wait for the indexes would last longer than this client does.
            api.connection.timeout = 8
            assert api.send(path).status == 200
            assert "being built" in api.html(path)
            assert "Getting ready" in api.html("/")
            other_process.close()
            api.wait_for_indexes()


WITH_OLDER_CODE = """
from harvester.indexes.search.index import SearchIndex
from harvester.__main__ import main
SearchIndex.VERSION -= 1
main()
"""


def test_health_fails_if_a_server_has_run_on_through_an_upgrade(harvested):
    command = [sys.executable, "-c", WITH_OLDER_CODE]
    with serving(harvested.out, command, may_log=True) as api:
        assert api.send("/search?q=bark").status == 503
        answer = api.send("/health")
    assert answer.status == 503
    assert "Restart `harvest serve`" in json.loads(answer.body)["error"]
