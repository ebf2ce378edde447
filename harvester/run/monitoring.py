"""Tells the outside world how a run went: a Prometheus textfile and a heartbeat. Neither can fail the run."""

import errno
import json
import re
from contextlib import suppress
from datetime import datetime
from typing import Any

import aiohttp
from yarl import URL

from harvester.errors import HarvestError
from harvester.report.status import read_status
from harvester.settings import Settings
from harvester.summary import Summary
from harvester.system import clock
from harvester.system.files import replacing
from harvester.system.web import describe_failure
from harvester.version import USER_AGENT

# How Healthchecks answers, with status 200, a ping that it did not record.
_IGNORED_PING = re.compile(r"\bOK \((not found|rate limited)\)")


async def report(settings: Settings, summary: Summary, patient: bool) -> None:
    if settings.metrics_file:
        try:
            with replacing(settings.metrics_file) as stream:
                stream.write(_metrics(settings, summary).encode())
        except OSError as error:
            advice = " Under systemd, add its folder to ReadWritePaths." * (
                error.errno == errno.EROFS
            )
            summary.warnings.append(
                f"Could not write {settings.metrics_file.absolute()}: {error.strerror}.{advice}"
            )
    if settings.heartbeat_url and (
        failure := await _ping(settings.heartbeat_url, summary.exit_code, patient)
    ):
        # The URL is a secret: anyone who has it can report success.
        summary.warnings.append(f"Could not ping the heartbeat URL: {failure}.")


def _metrics(settings: Settings, summary: Summary) -> str:
    now, status = clock.now(), dict[str, Any]()
    with suppress(HarvestError):
        status = read_status(settings, now, runs=0)
    as_of = None if status.get("problem") else status.get("current_as_of")
    changes = {
        "created": summary.created,
        "updated": summary.updated,
        "deleted": summary.deleted,
    }
    lag = {
        index["name"]: index["changes_behind"] for index in status.get("indexes", [])
    }
    gauges: list[tuple[str, str, str, Any]] = [
        (
            "last_run_timestamp_seconds",
            "When the last run ended.",
            "",
            int(now.timestamp()),
        ),
        (
            "last_run_exit_code",
            "0 published, 1 failed, 2 wrong settings, 3 needs a person.",
            "",
            summary.exit_code,
        ),
        (
            "last_run_duration_seconds",
            "How long the last run took.",
            "",
            summary.seconds,
        ),
        ("last_run_requests", "Requests that the last run sent.", "", summary.requests),
        ("last_run_changes", "Documents that the last run changed.", "op", changes),
        (
            "held_removals",
            "Removals that the last run held.",
            "",
            summary.held_removals,
        ),
        (
            "current_as_of_timestamp_seconds",
            "When the snapshot was last known to match the API; 0 if unknown.",
            "",
            int(datetime.fromisoformat(as_of).timestamp()) if as_of else 0,
        ),
        ("documents", "Documents in the snapshot.", "kind", status.get("counts", {})),
        (
            "quarantined_records",
            "Records in quarantine.",
            "",
            len(status.get("quarantine", [])),
        ),
        (
            "index_changes_behind",
            "Changes that an index has yet to take.",
            "index",
            lag,
        ),
    ]
    lines = []
    for name, meaning, label, value in gauges:
        lines += [
            f"# HELP nma_harvest_{name} {meaning}",
            f"# TYPE nma_harvest_{name} gauge",
        ]
        samples = (
            {f"{{{label}={json.dumps(key)}}}": count for key, count in value.items()}
            if label
            else {"": value}
        )
        lines += [
            f"nma_harvest_{name}{labels} {count}" for labels, count in samples.items()
        ]
    return "\n".join(lines) + "\n"


async def _ping(address: str, exit_code: int, patient: bool) -> str | None:
    url = URL(address)
    if exit_code:
        url = url.with_path(
            url.raw_path.rstrip("/") + "/fail", encoded=True, keep_query=True
        )
    timeout = aiohttp.ClientTimeout(total=10 if patient else 2)
    async with aiohttp.ClientSession(
        headers={"User-Agent": USER_AGENT}, timeout=timeout, trust_env=True
    ) as session:
        for _ in range(3 if patient else 1):
            try:
                async with session.get(url) as response:
                    answer = f"{response.reason} {(await response.content.read(100)).decode('latin-1')}"
                    if response.ok and not (ignored := _IGNORED_PING.search(answer)):
                        return None
                    failure = (
                        f"it answered {ignored[0]}"
                        if response.ok and ignored
                        else f"HTTP {response.status}"
                    )
            except (aiohttp.ClientError, OSError) as error:
                failure = describe_failure(error)
    return failure
