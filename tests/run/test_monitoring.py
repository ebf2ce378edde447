import json
from datetime import UTC, datetime, timedelta

import pytest
from aiohttp import web

from tests.support import cli, html_error


def health(site, expect):
    return cli("status", "--out", site.out, "--max-age", "36h", expect=expect).err


@pytest.mark.parametrize("only", [None, "place"])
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
