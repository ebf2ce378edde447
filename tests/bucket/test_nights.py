"""Nights with --bucket, and the ways in which one can be cut short."""

import asyncio
import os
import subprocess
import threading
from collections import Counter
from stat import S_IMODE

import pytest
from aiohttp import web

from harvester.replica.server import STAFF_KEY
from tests.bucket.conftest import ending, failing
from tests.support import (
    cli,
    files_holding,
    html_error,
    listing_pages,
    made_up,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("bucket")]

SECRET = "Zyxwvsecret"
MUG = {"id": "1500", "type": "object", "title": "Mug"}


@pytest.fixture
def flags(in_memory, alias, tmp_path):
    """They name an engine."""
    settings = tmp_path / "harvest.toml"
    target = f'engine = "opensearch"\nurl = "{in_memory.url}"\nname = "{alias}"'
    settings.write_text(f"[[targets]]\n{target}")
    return ["--config", settings]


def test_a_quiet_night_moves_no_shard_and_withdrawn_text_leaves(
    site, bucket, in_memory, alias, flags
):
    site.catalogue.put(MUG | {"title": SECRET})
    site.catalogue.put({"id": "1", "type": "narrative", "title": SECRET})
    bucket.night(*flags)
    assert bucket.moved("PUT")[0] == "state.tar"
    assert bucket.moved("PUT")[-1] == "current/manifest.json"
    indexes = in_memory.indexes(alias)

    quiet = bucket.night(*flags)
    assert (quiet["requests"], quiet["warnings"]) == (13, [])
    assert bucket.moved("PUT") == ["state.tar", "current/manifest.json"]
    assert set(bucket.moved("GET")) == {"state.tar", "current/manifest.json"}
    assert in_memory.indexes(alias) == indexes
    cli("search", "photograph", "--out", bucket.out)

    theirs = [
        "current/notes.txt",
        "current/object/mine.csv",
        "backup/0001-of-0001.jsonl",
    ]
    for path in theirs:
        bucket.rclone("rcat", f"{bucket.path}/{path}", stdin=b"Theirs")
    site.catalogue.withdraw("1500")
    for narrative in site.catalogue.live_ids("narrative"):
        site.catalogue.remove("narrative", narrative)
    bucket.night(*flags, "--allow-deletes")
    bucket.assert_current()
    copy = bucket.download()
    assert files_holding(copy, SECRET.encode()) == []
    assert len(files_holding(copy, b"Theirs")) == len(theirs)
    assert cli("search", "photograph", "--json", "--out", copy).stdout


def test_rebuild_takes_a_record_down(site, bucket, tmp_path):
    assert "no harvest" in bucket.night("rebuild", expect=1)["error"]
    site.catalogue.put(MUG | {"title": SECRET})
    bucket.night()
    (tmp_path / "exclude.txt").write_text("1500")
    summary = bucket.night("rebuild", "--exclude", tmp_path / "exclude.txt")
    assert (summary["deleted"], summary["warnings"]) == (1, [])
    assert files_holding(bucket.download() / "current", SECRET.encode()) == []


@pytest.mark.parametrize("struck", ["state.tar", ".jsonl", "manifest.json"])
def test_a_failed_upload_fails_the_run_and_the_next_mends_it(
    site, bucket, in_memory, alias, flags, tmp_path, struck
):
    pings = []

    def heartbeat(request, n):
        if "ping" not in request.path:
            return None
        pings.append(request.path)
        return web.Response()

    site.catalogue.put(MUG | {"title": "Mugmugmugmu"})
    bucket.night(*flags)
    site.on_request(heartbeat)
    # The same length, so that its size does not show a shard to be another.
    site.catalogue.put(MUG | {"title": SECRET})
    bucket.intercept = failing("PUT", struck)
    metrics = tmp_path / "nma.prom"
    monitoring = [
        "--metrics-file",
        metrics,
        "--heartbeat-url",
        site.replica.url + "ping",
    ]
    summary = bucket.night(*flags, *monitoring, expect=1)
    assert f"Cannot upload {bucket.url}/" in summary["error"]
    assert pings == ["/ping/fail"]
    assert "last_run_exit_code 1.0" in metrics.read_text()
    assert "current_as_of_timestamp_seconds 0.0" in metrics.read_text()
    assert SECRET in str(in_memory.held(alias))

    site.catalogue.put(MUG | {"title": "Mugmugmugmu"})
    bucket.intercept = None
    bucket.night(*flags)
    assert SECRET not in str(in_memory.held(alias))
    bucket.assert_current()


@pytest.mark.parametrize("cut", ["an outage", "a time limit"])
def test_a_first_read_that_is_cut_short_carries_on(site, bucket, cut):
    site.replica.catalogue = made_up(2000)
    reached = threading.Event()

    async def cut_short(request, n):
        if n < 25:
            return None
        reached.set()
        if cut == "a time limit":
            await asyncio.sleep(60)
        return html_error(503)

    site.on_request(cut_short)
    job = bucket.start()
    assert reached.wait(60)
    if cut == "a time limit":
        job.terminate()
    ending(job, expect=1)
    answered = site.replica.requests[:24]
    site.calm()
    bucket.night()
    # Each run reads the latest writes anew, and pages that were read ahead are lost.
    pages = [path for path in answered if "limit=100" in path and "sort=id" in path]
    assert (Counter(pages) - Counter(site.replica.requests)).total() > 0
    # By now the state goes up in parts.
    assert "state.tar" in bucket.moved("POST")
    bucket.assert_current()


def test_a_request_to_stop_does_not_cut_an_upload_short(site, bucket):
    def stop_it(request):
        if request.method == "PUT" and request.path.endswith("state.tar"):
            job.terminate()

    bucket.intercept = stop_it
    job = bucket.start()
    ending(job, expect=1)
    bucket.assert_current()


def test_exit_3_is_passed_on_and_its_snapshot_is_uploaded(site, bucket):
    bucket.night()
    site.catalogue.withdraw(site.catalogue.live_ids("object")[0])
    site.fail(lambda request: request.path == "/media", 503)
    assert bucket.night(expect=3)["deleted"] > 0
    site.calm()
    bucket.assert_current()


def test_a_failed_listing_or_download_never_looks_like_an_empty_bucket(site, bucket):
    def empty_listing(request):
        if "list-type" not in request.query:
            return None
        return web.Response(text="<ListBucketResult></ListBucketResult>")

    bucket.night()
    # A container that restarts may keep its volume.
    bucket.night(expect=2, HARVEST_API_URL="http://127.0.0.1:9/other/")
    bucket.out.rename(bucket.out.with_name("earlier"))
    bucket.keeps_its_folder = True
    faults = [
        failing("GET", struck, status)
        for struck in ("/nma", "state.tar", "manifest.json")
        for status in (403, 404)
    ]
    for fault in [
        *faults,
        failing("GET", "state.tar", 500),
        empty_listing,
        failing("PUT", ""),
    ]:
        bucket.intercept = fault
        bucket.night(expect=1)
        assert (site.replica.requests, bucket.moved("PUT")) == ([], [])
    bucket.intercept = None
    assert bucket.night()["requests"] == 13


@pytest.mark.parametrize("part", ["the archive", "the store"])
def test_a_damaged_state_is_named_and_its_advice_works(site, bucket, part):
    bucket.night()
    state = f"{bucket.path}/state.tar"
    whole = bucket.rclone("cat", state)
    damaged = whole.replace(b"SQLite format 3", b"SQLite format 0")
    bucket.rclone("rcat", state, stdin=damaged if part == "the store" else whole[:9000])
    assert "state.tar is damaged" in bucket.night(expect=1)["error"]
    bucket.rclone("deletefile", state)
    assert bucket.night()["run"] == 2
    bucket.assert_current()


@pytest.mark.parametrize(
    "path", ["current/report.pdf", "state.tar", "current/manifest.json", "unsaved"]
)
def test_a_prefix_with_only_other_files_is_refused(site, bucket, path):
    bucket.rclone("rcat", f"{bucket.path}/{path}", stdin=b"Theirs")
    before = bucket.files()
    assert f"other files, such as {path}" in bucket.night(expect=2)["error"]
    assert (bucket.files(), site.replica.requests) == (before, [])


def test_the_working_folder_is_used_only_while_it_holds_the_buckets_state(site, bucket):
    bucket.night()
    bucket.keeps_its_folder = True
    bucket.night()
    assert bucket.moved("GET") == ["current/manifest.json"]

    site.catalogue.put(MUG)
    elsewhere = bucket.out.with_name("elsewhere")
    cli("--bucket", bucket.url, "--out", elsewhere, env=bucket.env)
    assert bucket.night()["run"] == 4
    assert "state.tar" in bucket.moved("GET")
    bucket.assert_current()

    site.harvest()
    other = cli("--bucket", bucket.url, "--out", site.out, env=bucket.env, expect=2)
    assert "did not come from" in other.err
    for command in ([], ["rebuild"]):
        refused = cli(*command, "--out", elsewhere, env=bucket.env, expect=2)
        assert f"--bucket {bucket.url}" in refused.err
    (elsewhere / "bucket.json").unlink()
    cli("--out", elsewhere, env=bucket.env)
    cli("--bucket", bucket.url, "--out", elsewhere, env=bucket.env, expect=2)


def test_a_bucket_that_was_emptied_is_filled_from_the_working_folder(site, bucket):
    bucket.night()
    bucket.keeps_its_folder = True
    bucket.rclone("delete", bucket.path)
    assert bucket.night()["requests"] == 13
    bucket.assert_current()


def test_one_empty_listing_does_not_hide_other_files(site, bucket):
    def empty_until_the_lease(request):
        if (
            "PUT",
            "harvest.lease",
        ) not in bucket.requests and "list-type" in request.query:
            return web.Response(text="<ListBucketResult></ListBucketResult>")
        return None

    bucket.rclone("rcat", f"{bucket.path}/current/manifest.json", stdin=b"Theirs")
    bucket.intercept = empty_until_the_lease
    assert "other files" in bucket.night(expect=2)["error"]


def test_a_slip_in_a_variable_is_explained(site, bucket):
    endpoint = bucket.env["AWS_ENDPOINT"]
    for slip in (
        {"AWS_ENDPOINT": endpoint + "\n"},
        {"AWS_ACCESS_KEY_ID": "made-up-job\n"},
        {"AWS_ALLOW_HTTP": "false"},
        {"AWS_ENDPOINT": "http://me:hunter2@127.0.0.1:9", "HARVEST_TIMEOUT": "0.5"},
    ):
        error = bucket.night(expect=1, **slip)["error"]
        assert "AWS_ALLOW_HTTP" in error
        assert "hunter2" not in error


def test_restricted_records_are_restored_into_a_private_folder(site, bucket):
    bucket.night("--allow-internal", NMA_API_KEY=STAFF_KEY)
    site.fail(lambda request: True, 401)
    bucket.night("--allow-internal", NMA_API_KEY=STAFF_KEY, expect=1)
    assert S_IMODE(bucket.out.stat().st_mode) == 0o700


def test_a_bucket_that_the_last_releases_script_wrote_carries_on(
    site, bucket, latest_release, in_memory, alias, flags
):
    venv = latest_release.python.parent
    script = venv.parent / "source" / "config" / "harvest-with-bucket.sh"
    env = os.environ | bucket.env | bucket.rclone_env | {"HARVEST_OUT": str(site.out)}
    env["PATH"] = f"{venv}{os.pathsep}{env['PATH']}"
    env.pop("LD_LIBRARY_PATH", None)
    subprocess.run(["sh", script, bucket.path, *flags], env=env, check=True, cwd=venv)
    bucket.rclone("touch", f"{bucket.path}/unsaved")
    summary = bucket.night(*flags)
    assert (summary["run"], summary["warnings"]) == (2, [])
    assert listing_pages(site) == []
    assert len(in_memory.indexes(alias)) == 1
    assert not (bucket.download() / "unsaved").exists()
    bucket.assert_current()
