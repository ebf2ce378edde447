"""config/harvest-with-bucket.sh, with real rclone and a real S3 server on loopback."""

import asyncio
import json
import os
import secrets
import signal
import subprocess
import sys
import threading
from collections import Counter
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path

import pytest
from aiohttp import ClientSession, web
from yarl import URL

from tests.engines.conftest import alias, opensearch  # noqa: F401
from tests.engines.launching import free_ports, running, wait_for
from tests.engines.servers import Server
from tests.support import (
    ROOT,
    cli,
    files_holding,
    html_error,
    in_between,
    installed_tool,
    made_up,
    shard_bytes,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("engines")]

SCRIPT = ROOT / "config" / "harvest-with-bucket.sh"
SECRET = "Zyxwvsecret"
ACCESS_KEY = "made-up-access-key"
SECRET_KEY = "made-up-secret-key"


@pytest.fixture(scope="module")
def s3_url(tmp_path_factory):
    weed = installed_tool("s3/bin/weed")
    folder = tmp_path_factory.mktemp("seaweedfs")
    credentials = {"accessKey": ACCESS_KEY, "secretKey": SECRET_KEY}
    user = {"name": "job", "credentials": [credentials], "actions": ["Admin"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [user]}))
    services = ["master", "volume", "filer", "s3"]
    ports = iter(free_ports(2 * len(services)))
    command = [weed, "server", f"-dir={folder}", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"]
    command += ["-s3", "-s3.config=s3.json", "-s3.port.iceberg=0"]
    command += ["-master.telemetry=false"]
    command += ["-master.volumeSizeLimitMB=64", "-volume.max=200"]
    for service in services:
        port = next(ports)
        command += [f"-{service}.port={port}", f"-{service}.port.grpc={next(ports)}"]
    with running(command, folder / "log", cwd=folder) as process:
        url = f"http://127.0.0.1:{port}/"
        wait_for(Server(url), "healthz", process, folder / "log")
        yield url


class Bucket:
    """Each job has an empty folder, and reaches the server through a relay."""

    def __init__(self, site, s3_url):
        self.path = f"s3:{secrets.token_hex(4)}/data"
        self.uploads = []
        self.keeps_its_folder = False
        self.intercept = lambda request: None
        self._site = site
        self._s3_url = s3_url
        self._jobs = 0
        tools = [installed_tool("s3/bin"), Path(sys.executable).parent]
        site.out.with_name("rclone.conf").touch()
        self.env = os.environ | {
            "PATH": os.pathsep.join([*map(str, tools), os.environ["PATH"]]),
            "RCLONE_CONFIG": str(site.out.with_name("rclone.conf")),
            "RCLONE_CONFIG_S3_TYPE": "s3",
            "RCLONE_CONFIG_S3_PROVIDER": "SeaweedFS",
            "RCLONE_CONFIG_S3_ACCESS_KEY_ID": ACCESS_KEY,
            "RCLONE_CONFIG_S3_SECRET_ACCESS_KEY": SECRET_KEY,
            "RCLONE_RETRIES": "1",
            "RCLONE_LOW_LEVEL_RETRIES": "1",
            "HARVEST_API_URL": site.replica.url,
            "HARVEST_RATE": "unlimited",
            "HARVEST_FULL_EVERY_DAYS": "7",
        }

    async def relay(self, request):
        instead = self.intercept(request)
        if instead is not None:
            return instead
        if request.method == "PUT":
            self.uploads.append(request.path.partition("/data/")[2])
        url = URL(self._s3_url + request.raw_path[1:], encoded=True)
        sent = dict(request.headers)
        if sent.pop("Expect", None):
            await request.writer.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        body = await request.content.read()
        # SeaweedFS may answer 500 while it makes a new bucket's volumes. rclone would
        # try again, but the tests turn that off for the sake of their own faults.
        for _ in range(5):
            response = await self._forward(request.method, url, sent, body)
            if response.status != 500:
                break
            await asyncio.sleep(0.5)
        return response

    async def _forward(self, method, url, sent, body):
        async with (
            ClientSession(auto_decompress=False) as session,
            session.request(
                method, url, data=BytesIO(body) if body else None, headers=sent
            ) as answer,
        ):
            headers = dict(answer.headers)
            headers.pop("Transfer-Encoding", None)
            return web.Response(
                status=answer.status, headers=headers, body=await answer.read()
            )

    def rclone(self, *arguments):
        return subprocess.run(["rclone", *arguments], env=self.env, capture_output=True)

    def start(self, *flags):
        self._jobs += not self.keeps_its_folder
        self.uploads.clear()
        self._site.replica.requests.clear()
        out = self._site.out.with_name(f"job-{self._jobs}")
        return subprocess.Popen(
            [SCRIPT, self.path, "--json", *flags],
            env=self.env | {"HARVEST_OUT": str(out)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def night(self, *flags, expect=0):
        with self.start(*flags) as job:
            output, self.errors = job.communicate(timeout=120)
        assert job.returncode == expect, self.errors[-1500:]
        return json.loads(output or "{}")

    def download(self):
        copy = self._site.out.with_name("download")
        assert self.rclone("sync", "--checksum", self.path, copy).returncode == 0
        return copy

    def assert_current(self):
        copy = self.download()
        shards = self._site.fresh_shards()
        assert shard_bytes(copy) == shards
        files = set((copy / "current").glob("*/*"))
        assert files == {copy / "current" / name for name in shards}


@pytest.fixture
def bucket(site, s3_url):
    site.now = datetime.now(UTC)
    made = Bucket(site, s3_url)
    with in_between(made.relay) as relay:
        made.env["RCLONE_CONFIG_S3_ENDPOINT"] = relay.url
        done = made.rclone("mkdir", made.path)
        assert done.returncode == 0, done.stderr
        yield made


@pytest.fixture
def flags(opensearch, alias, tmp_path):  # noqa: F811
    """They name an engine."""
    settings = tmp_path / "harvest.toml"
    target = f'engine = "opensearch"\nurl = "{opensearch.url}"\nname = "{alias}"'
    settings.write_text(f"[[targets]]\n{target}")
    return ["--config", settings]


def refusing_uploads_of(name):
    def refuse(request):
        is_struck = request.method == "PUT" and request.path.endswith(name)
        return html_error(403) if is_struck else None

    return refuse


def test_an_engine_keeps_nothing_of_a_run_whose_state_was_lost(
    site,
    bucket,
    opensearch,  # noqa: F811
    alias,  # noqa: F811
    flags,
):
    record = {"id": "1500", "type": "object", "title": "Mug"}
    site.catalogue.put(record)
    bucket.night(*flags)
    site.catalogue.put(record | {"title": SECRET})
    bucket.intercept = refusing_uploads_of("state.tar")
    bucket.night(*flags, expect=1)
    assert SECRET in str(opensearch.held(alias))

    site.catalogue.put(record)
    bucket.intercept = lambda request: None
    bucket.night(*flags, "--rate", "wrong", expect=2)
    bucket.night(*flags)
    assert SECRET not in str(opensearch.held(alias))
    indexes = opensearch.indexes(alias)
    bucket.night(*flags, "--rate", "wrong", expect=2)
    bucket.night(*flags)
    assert opensearch.indexes(alias) == indexes


def test_a_bucket_that_cannot_be_written_costs_no_harvest(site, bucket):
    bucket.intercept = refusing_uploads_of("")
    bucket.night(expect=1)
    assert "nothing was harvested" in bucket.errors
    assert site.replica.requests == []


def test_several_nights_and_a_kill(site, bucket, opensearch, alias, flags):  # noqa: F811
    record = {"id": "1500", "type": "object", "title": SECRET}
    site.catalogue.put(record)
    site.catalogue.put({"id": "1", "type": "narrative", "title": SECRET})
    bucket.night(*flags)
    assert bucket.uploads[-1] == "current/manifest.json"
    indexes = opensearch.indexes(alias)

    quiet = bucket.night(*flags)
    assert (quiet["requests"], quiet["warnings"]) == (13, [])
    assert [each for each in bucket.uploads if each] == [
        "unsaved",
        "state.tar",
        "current/manifest.json",
    ]

    site.catalogue.withdraw("1500")
    site.catalogue.entries["narrative"].clear()
    site.catalogue.remove("narrative", "1")
    with bucket.start(*flags) as job:

        def kill_before_the_manifest(request):
            if request.method == "PUT" and request.path.endswith("manifest.json"):
                os.killpg(job.pid, signal.SIGKILL)
                return html_error(500)
            return None

        bucket.intercept = kill_before_the_manifest
        job.communicate(timeout=120)
    assert job.returncode == -signal.SIGKILL
    bucket.intercept = lambda request: None

    after_the_kill = bucket.night(*flags)
    assert after_the_kill["requests"] == 13
    bucket.assert_current()
    copy = bucket.download()
    assert files_holding(copy, SECRET.encode()) == []
    assert opensearch.indexes(alias) == indexes
    assert SECRET not in str(opensearch.held(alias))
    assert cli("search", "photograph", "--json", "--out", copy).stdout


@pytest.mark.parametrize("ending", ["an outage", "a time limit"])
def test_a_first_read_that_is_cut_short_carries_on(site, bucket, ending):
    site.replica.catalogue = made_up(2000)
    reached = threading.Event()

    async def cut_short(request, n):
        if n < 25:
            return None
        reached.set()
        if ending == "a time limit":
            await asyncio.sleep(60)
        return html_error(503)

    site.on_request(cut_short)
    with bucket.start() as job:
        assert reached.wait(60)
        if ending == "a time limit":
            job.terminate()
        job.communicate(timeout=120)
    assert job.returncode == 1
    answered = site.replica.requests[:24]
    site.calm()
    bucket.night()
    repeats = Counter(answered) & Counter(site.replica.requests)
    # Each run reads the latest writes anew, and pages that were read ahead are lost.
    pages = [path for path in repeats if "limit=100" in path and "sort=id" in path]
    assert len(pages) <= 10
    bucket.assert_current()


def test_exit_3_is_passed_on_and_its_snapshot_is_uploaded(site, bucket):
    bucket.night()
    site.catalogue.withdraw(site.catalogue.live_ids("object")[0])
    site.fail(lambda request: request.path == "/media", 503)
    assert bucket.night(expect=3)["deleted"] > 0
    assert "state.tar" in bucket.uploads
    site.calm()
    bucket.assert_current()


@pytest.mark.parametrize("status", [403, 404, 500])
def test_a_failed_download_never_looks_like_an_empty_bucket(site, bucket, status):
    bucket.night()
    bucket.intercept = refusing_uploads_of("")
    bucket.night(expect=1)
    # A container that restarts may keep its volume.
    bucket.keeps_its_folder = True
    for struck in ("", "state.tar", "manifest.json", ".jsonl"):

        def fail(request, struck=struck):
            return html_error(status) if request.path.endswith(struck) else None

        bucket.intercept = fail
        bucket.night(expect=1)
        assert "nothing was harvested" in bucket.errors, struck
        assert (site.replica.requests, bucket.uploads) == ([], []), struck
    bucket.intercept = lambda request: None
    assert bucket.night()["requests"] == 13
