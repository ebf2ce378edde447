"""Which signals stop a command, and which it was told to ignore."""

import asyncio
import signal
import threading

import pytest

from tests.support import COMMAND, cli, launch, slow, stop_at

NOHUP = ["nohup", *COMMAND]
# A shell script starts its background jobs like this.
IGNORING_SIGINT = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", *COMMAND]


def test_sighup_stops_a_harvest_and_the_next_run_carries_on(site):
    code, errors = stop_at(site, 5, how=signal.SIGHUP)
    assert code == 1
    assert b"Nothing is lost" in errors
    cli(*site.flags)
    site.assert_same_records()


@pytest.mark.parametrize(
    ("command", "number"),
    [(NOHUP, signal.SIGHUP), slow(IGNORING_SIGINT, signal.SIGINT)],
)
def test_a_harvest_goes_on_ignoring_a_signal(site, command, number):
    reached = threading.Event()
    signalled = threading.Event()

    async def hold(request, count):
        reached.set()
        await asyncio.to_thread(signalled.wait, 60)

    site.on_request(hold)
    with site.start(command=command) as process:
        assert reached.wait(60)
        process.send_signal(number)
        signalled.set()
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 0, errors
    site.assert_same_records()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "number", "exit_code"),
    [
        (COMMAND, signal.SIGHUP, 1),
        (COMMAND, signal.SIGINT, 1),
        (NOHUP, signal.SIGHUP, 0),
        (NOHUP, signal.SIGTERM, 1),
        (IGNORING_SIGINT, signal.SIGINT, 0),
    ],
)
def test_a_command_with_no_event_loop_does_likewise(
    command, number, exit_code, harvested
):
    with launch(["changes", "--out", harvested.out], command) as process:
        # It has much more to write than the pipe holds, so it is still running.
        assert process.stdout.readline()
        process.send_signal(number)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == exit_code, errors
