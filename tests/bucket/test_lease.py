"""Two jobs, and one bucket."""

import asyncio
import signal
import threading

import pytest

from tests.bucket.conftest import ending
from tests.bucket.test_nights import MUG, SECRET
from tests.support import files_holding, html_error, made_up, manifest

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("bucket")]

SHORT_LEASE = {"HARVEST_TIMEOUT": "2"}


def pause_at_the_first_request(site):
    """Returns two events: that a job has come so far, and that it may go on."""
    has_come, may_go = threading.Event(), threading.Event()

    async def hold(request, n):
        has_come.set()
        while not may_go.is_set():
            await asyncio.sleep(0.05)

    site.on_request(hold)
    return has_come, may_go


def night_once_the_lease_is_free(bucket):
    for _ in range(60):
        with bucket.start() as job:
            output, _ = job.communicate(timeout=120)
        if b"already running" not in output:
            break
    assert job.returncode == 0, output


def test_a_second_job_exits_1_for_as_long_as_the_first_lives(site, bucket, tmp_path):
    has_come, may_go = pause_at_the_first_request(site)
    first = bucket.start(**SHORT_LEASE, HARVEST_RETRIES="100")
    assert has_come.wait(60)
    while bucket.requests.count(("PUT", "harvest.lease")) < 8:
        assert first.poll() is None
        may_go.wait(0.1)
    metrics = tmp_path / "nma.prom"
    second = bucket.night("--metrics-file", metrics, expect=1)
    assert "Another harvest is already running" in second["error"]
    assert not metrics.exists()
    may_go.set()
    ending(first, expect=0)


def test_a_killed_jobs_lease_runs_out(site, bucket):
    def kill_before_the_manifest(request):
        if request.method == "PUT" and request.path.endswith("manifest.json"):
            job.kill()
            return html_error(500)
        return None

    bucket.intercept = kill_before_the_manifest
    job = bucket.start(**SHORT_LEASE)
    ending(job, expect=-signal.SIGKILL)
    bucket.intercept = None
    night_once_the_lease_is_free(bucket)
    assert len(site.replica.requests) == 13
    bucket.assert_current()


@pytest.mark.parametrize(
    "frozen_in", ["the harvest", "a single upload", "the last part"]
)
def test_a_job_that_has_lost_its_lease_brings_nothing_back(site, bucket, frozen_in):
    if frozen_in == "the last part":
        site.replica.catalogue = made_up(2000)
    site.catalogue.put(MUG | {"title": SECRET})
    bucket.night()
    is_frozen = threading.Event()

    def freeze_if(is_time):
        if is_time and not is_frozen.is_set():
            first.send_signal(signal.SIGSTOP)
            is_frozen.set()

    if frozen_in == "the harvest":
        site.on_request(lambda request, n: freeze_if(n == 13))
    elif frozen_in == "the last part":
        last = str(len(bucket.rclone("cat", f"{bucket.path}/state.tar")) // (5 << 20))
        bucket.intercept = lambda sent: freeze_if(sent.query.get("partNumber") == last)
    else:
        # The library sends it again once the job goes on.
        def lose_the_upload(request):
            is_upload = request.method == "PUT" and request.path.endswith("state.tar")
            if is_upload and not is_frozen.is_set():
                freeze_if(True)
                return html_error(503)
            return None

        bucket.intercept = lose_the_upload
    first = bucket.start(**SHORT_LEASE)
    assert is_frozen.wait(60)
    site.catalogue.withdraw("1500")
    night_once_the_lease_is_free(bucket)
    saved = bucket.files()
    first.send_signal(signal.SIGCONT)
    assert "state.tar" in ending(first, expect=1)["error"]
    assert bucket.files() == saved
    assert files_holding(bucket.download(), SECRET.encode()) == []
    assert manifest(bucket.download())["run"] == 2


def test_a_job_whose_lease_was_taken_uploads_nothing(site, bucket):
    has_come, may_go = pause_at_the_first_request(site)
    job = bucket.start()
    assert has_come.wait(60)
    bucket.rclone("rcat", f"{bucket.path}/harvest.lease", stdin=b'{"holder": "other"}')
    may_go.set()
    assert "Another job has taken the lease" in ending(job, expect=1)["error"]
    assert bucket.moved("PUT") == []


def test_a_write_of_the_lease_whose_answer_is_lost_does_not_lose_it(site, bucket):
    bucket.answers_to_lose = 2
    bucket.night()
    assert bucket.answers_to_lose == 0
    bucket.night()
