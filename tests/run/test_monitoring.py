import json
import shlex
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from aiohttp import web

from harvester.engines.notes import Note
from tests.support import cli, html_error


def health(site, expect):
    return cli("status", "--out", site.out, "--max-age", "36h", expect=expect).err


@pytest.mark.parametrize("only", [None, "place"])
@pytest.mark.slow
def test_a_run_dated_in_the_future_is_unhealthy_until_a_run_with_the_right_clock(
    site, only
):
    site.now = datetime.now(UTC)
    site.harvest(days_later=0)
    site.harvest(days_later=365, only=only)
    assert "in the future" in health(site, expect=1)
    cli(*site.flags)
    health(site, expect=0)


def test_an_unpublished_run_is_not_healthy_because_an_earlier_clock_was_ahead(site):
    site.harvest(days_later=800)
    site.now = datetime.now(UTC) - timedelta(days=3)
    site.harvest(days_later=0)
    site.on_request(lambda request, n: html_error(503) if n >= 13 else None)
    # By default, the weekday would decide how many requests the run sends.
    cli(*site.flags, env={"HARVEST_FULL_EVERY_DAYS": "7"}, expect=1)
    assert "was last current" in health(site, expect=1)


@pytest.mark.parametrize(
    ("answer", "delivered"),
    [
        ({"text": "OK"}, True),
        ({"text": "OK (not found)"}, False),
        ({"reason": "OK (rate limited)"}, False),
    ],
)
def test_a_heartbeat_that_was_answered_but_not_recorded_is_pointed_out(
    site, answer, delivered
):
    site.on_request(
        lambda request, n: web.Response(**answer) if request.path == "/ping" else None
    )
    summary = json.loads(
        cli(*site.flags, "--json", "--heartbeat-url", site.replica.url + "ping").out
    )
    assert ["it answered OK (" in warning for warning in summary["warnings"]] == [
        True
    ] * (not delivered)


def test_status_fails_while_an_engine_lacks_an_old_change(site):
    check = ["status", "--max-age", "36h", "--out", site.out]
    site.now = datetime.now(UTC) - timedelta(days=5)
    site.harvest()
    url = "http://127.0.0.1:9/"
    Note("solr", url, "nma", run=1).save(site.out)

    site.harvest()
    site.edit("party", site.catalogue.live_ids("party")[0], name="Edited")
    site.harvest()
    site.harvest(days_later=2)
    cli(*check, "--max-age", "3d")
    error = cli(*check, expect=1).err
    assert f"The index solr {url}nma has lacked changes since" in error
    subprocess.run(shlex.split(error.partition("forget it: ")[2]), check=True)
    cli(*check)
