"""A real S3 server on loopback. The tests look into it with rclone."""

import json
import os
import secrets
import subprocess
from datetime import UTC, datetime
from io import BytesIO

import pytest
from aiohttp import ClientSession, web
from yarl import URL

from tests.engines.conftest import alias, in_memory  # noqa: F401
from tests.engines.launching import free_ports, running, wait_for
from tests.engines.servers import Server
from tests.project.test_consumers import library
from tests.releases.conftest import latest_release  # noqa: F401
from tests.support import (
    COMMAND,
    html_error,
    in_between,
    installed_tool,
    launch,
    shard_bytes,
)

SECRET_KEY = "made-up-secret-key"
# The job has an ordinary role, which may not make a bucket.
ACTIONS = {
    "made-up-admin": ["Admin"],
    "made-up-job": ["Read:nma", "Write:nma", "List:nma"],
}


def rclone_environment(url, folder):
    (folder / "rclone.conf").touch()
    return {
        "PATH": os.pathsep.join([str(installed_tool("s3/bin")), os.environ["PATH"]]),
        "RCLONE_CONFIG": str(folder / "rclone.conf"),
        "RCLONE_CONFIG_S3_TYPE": "s3",
        "RCLONE_CONFIG_S3_PROVIDER": "SeaweedFS",
        "RCLONE_CONFIG_S3_ENDPOINT": url,
        "RCLONE_CONFIG_S3_ACCESS_KEY_ID": "made-up-admin",
        "RCLONE_CONFIG_S3_SECRET_ACCESS_KEY": SECRET_KEY,
    }


@pytest.fixture(scope="session")
def s3_url(tmp_path_factory):
    library("obstore")
    weed = installed_tool("s3/bin/weed")
    folder = tmp_path_factory.mktemp("seaweedfs")
    users = [
        {
            "name": name,
            "credentials": [{"accessKey": name, "secretKey": SECRET_KEY}],
            "actions": actions,
        }
        for name, actions in ACTIONS.items()
    ]
    (folder / "s3.json").write_text(json.dumps({"identities": users}))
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
        environment = rclone_environment(url, folder)
        subprocess.run(["rclone", "touch", "s3:nma/first"], env=environment, check=True)
        yield url


def failing(method, name, status=403):
    def answer(request):
        is_struck = request.method == method and request.path.endswith(name)
        return html_error(status) if is_struck else None

    return answer


class Bucket:
    """Each job has an empty folder, and reaches the server through a relay."""

    def __init__(self, site, s3_url):
        prefix = secrets.token_hex(4)
        self.url = f"s3://nma/{prefix}/data"
        self.path = f"s3:nma/{prefix}/data"
        self.requests = []
        self.keeps_its_folder = False
        self.intercept = None
        self.answers_to_lose = 0
        self.rclone_env = rclone_environment(s3_url, site.out.parent)
        self.env = {
            "AWS_ACCESS_KEY_ID": "made-up-job",
            "AWS_SECRET_ACCESS_KEY": SECRET_KEY,
            "AWS_ALLOW_HTTP": "true",
            "HARVEST_API_URL": site.replica.url,
            "HARVEST_RATE": "unlimited",
            "HARVEST_FULL_EVERY_DAYS": "7",
        }
        self._site = site
        self._s3_url = s3_url
        self._jobs = 0

    def moved(self, method):
        """The files that the last job got or put, but for the lease."""
        paths = [path for each, path in self.requests if each == method]
        return [
            path for path in dict.fromkeys(paths) if path not in ("", "harvest.lease")
        ]

    async def relay(self, request):
        body = await request.content.read()
        instead = self.intercept and self.intercept(request)
        if instead is not None:
            return instead
        self.requests.append((request.method, request.path.partition("/data/")[2]))
        url = URL(self._s3_url + request.raw_path[1:], encoded=True)
        data = BytesIO(body) if body else None
        async with (
            ClientSession(auto_decompress=False) as session,
            session.request(
                request.method, url, data=data, headers=request.headers
            ) as answer,
        ):
            if request.method == "PUT" and answer.ok and self.answers_to_lose:
                self.answers_to_lose -= 1
                return html_error(503)
            headers = dict(answer.headers)
            headers.pop("Transfer-Encoding", None)
            return web.Response(
                status=answer.status, headers=headers, body=await answer.read()
            )

    def rclone(self, *arguments, stdin=b""):
        command = ["rclone", *arguments]
        options = {"env": self.rclone_env, "input": stdin, "capture_output": True}
        return subprocess.run(command, check=True, **options).stdout

    def files(self):
        listing = self.rclone("lsf", "-R", "--files-only", "--format", "pht", self.path)
        return sorted(line for line in listing.decode().split("\n") if line)

    @property
    def out(self):
        return self._site.out.with_name(f"job-{self._jobs}")

    def start(self, *arguments, **variables):
        self._jobs += not self.keeps_its_folder
        self.requests.clear()
        self._site.replica.requests.clear()
        flags = ["--bucket", self.url, "--out", self.out, "--json"]
        env = os.environ | self.env | variables
        return launch([*arguments, *flags], COMMAND, env=env)

    def night(self, *arguments, expect=0, **variables):
        return ending(self.start(*arguments, **variables), expect)

    def download(self):
        copy = self._site.out.with_name("download")
        self.rclone("sync", "--checksum", self.path, copy)
        return copy

    def assert_current(self):
        copy = self.download()
        shards = self._site.fresh_shards()
        assert shard_bytes(copy) == shards
        files = set((copy / "current").glob("*/*.jsonl"))
        assert files == {copy / "current" / name for name in shards}


def ending(job, expect):
    """The job's summary."""
    with job:
        output, errors = job.communicate(timeout=120)
    assert b"Traceback" not in errors, errors.decode()
    assert SECRET_KEY.encode() not in errors
    assert job.returncode == expect, errors.decode()[-1500:]
    return json.loads(output or "{}")


@pytest.fixture
def bucket(site, s3_url):
    site.now = datetime.now(UTC)
    made = Bucket(site, s3_url)
    with in_between(made.relay) as relay:
        made.env["AWS_ENDPOINT"] = relay.url.rstrip("/")
        yield made
