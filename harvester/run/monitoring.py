"""Tells the outside world how a run went: a Prometheus textfile and a heartbeat.

Neither can fail the run.
"""

import errno
import json
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import aiohttp
from yarl import URL

from harvester.errors import HarvestError
from harvester.settings import Settings
from harvester.summary import Summary
from harvester.system import clock
from harvester.system.files import replacing
from harvester.system.web import describe_failure
from harvester.version import USER_AGENT

_PREFIX = "nma_harvest_"
# How Healthchecks answers, with status 200, a ping that it did not record.
_IGNORED_PING = re.compile(r"\bOK \((not found|rate limited)\)")


async def report(settings: Settings, summary: Summary, patient: bool) -> None:
    if settings.metrics_file:
        _write_metrics(settings.metrics_file, settings, summary)
    if settings.heartbeat_url:
        failure = await _ping(settings.heartbeat_url, summary.exit_code, patient)
        if failure:
            # The URL is a secret: anyone who has it can report success.
            summary.warnings.append(f"Could not ping the heartbeat URL: {failure}.")


def _write_metrics(path: Path, settings: Settings, summary: Summary) -> None:
    try:
        if _holds_something_else(path):
            summary.warnings.append(
                f"No metrics were written, because {path.absolute()} holds something "
                "else. Give --metrics-file a name that ends in .prom."
            )
            return
        with replacing(path) as stream:
            stream.write(_metrics(settings, summary).encode())
    except OSError as error:
        warning = f"Could not write {path.absolute()}: {error.strerror}."
        if error.errno == errno.EROFS:
            warning += " Under systemd, add its folder to ReadWritePaths."
        summary.warnings.append(warning)


def _holds_something_else(path: Path) -> bool:
    """A slip in the setting must not replace the store, or a file of the user's."""
    if path.suffix == ".prom" or not path.is_file():
        return False
    our_start = f"# HELP {_PREFIX}".encode()
    with path.open("rb") as file:
        start = file.read(len(our_start))
    return start not in (b"", our_start)


def _metrics(settings: Settings, summary: Summary) -> str:
    from harvester.report.status import read_status

    now = clock.now()
    status: dict[str, Any] = {}
    with suppress(HarvestError):
        status = read_status(settings, now, runs=0)
    changes = {
        "created": summary.created,
        "updated": summary.updated,
        "deleted": summary.deleted,
    }
    indexes = status.get("indexes", [])
    changes_behind = {index["name"]: index["changes_behind"] for index in indexes}
    gauges = [
        _gauge(
            "last_run_timestamp_seconds",
            "When the last run ended.",
            int(now.timestamp()),
        ),
        _gauge(
            "last_run_exit_code",
            "0 published, 1 failed, 2 wrong settings, 3 needs a person.",
            summary.exit_code,
        ),
        _gauge(
            "last_run_duration_seconds", "How long the last run took.", summary.seconds
        ),
        _gauge(
            "last_run_requests", "Requests that the last run sent.", summary.requests
        ),
        _labelled_gauge(
            "last_run_changes",
            "Documents that the last run changed.",
            label="op",
            values=changes,
        ),
        _gauge(
            "held_removals", "Removals that the last run held.", summary.held_removals
        ),
        _gauge(
            "current_as_of_timestamp_seconds",
            "When the snapshot was last known to match the API; 0 if unknown.",
            _current_as_of(status),
        ),
        _labelled_gauge(
            "documents",
            "Documents in the snapshot.",
            label="kind",
            values=status.get("counts", {}),
        ),
        _gauge(
            "quarantined_records",
            "Records in quarantine.",
            len(status.get("quarantine", [])),
        ),
        _labelled_gauge(
            "index_changes_behind",
            "Changes that an index has yet to take.",
            label="index",
            values=changes_behind,
        ),
        *_field_gauges(status),
    ]
    return "".join(gauges)


def _field_gauges(status: dict[str, Any]) -> list[str]:
    shares = {}
    previous_shares = {}
    runs = {}
    for entity, fields in status.get("fields", {}).items():
        for name, entry in fields.items():
            shares[entity, name] = entry["share"]
            if entry["last_change"]:
                previous_shares[entity, name] = entry["last_change"]["before"]
                runs[entity, name] = entry["last_change"]["run"]
    losses = status.get("field_losses", [])
    emptied = {(loss["entity"], loss["field"]): loss["emptied"] for loss in losses}
    return [
        _field_gauge("field_share", "The share of records that fill a field.", shares),
        _field_gauge(
            "field_previous_share",
            "What that share was before it last changed.",
            previous_shares,
        ),
        _field_gauge("field_changed_run", "The run in which it last changed.", runs),
        _field_gauge(
            "field_emptied_records",
            "Records that lost the field in a large, recent loss.",
            emptied,
        ),
    ]


def _current_as_of(status: dict[str, Any]) -> int:
    moment = status.get("current_as_of")
    if not moment or status.get("problem"):
        return 0
    return int(datetime.fromisoformat(moment).timestamp())


def _heading(name: str, meaning: str) -> str:
    return f"# HELP {_PREFIX}{name} {meaning}\n# TYPE {_PREFIX}{name} gauge\n"


def _gauge(name: str, meaning: str, value: float) -> str:
    return _heading(name, meaning) + f"{_PREFIX}{name} {value}\n"


def _labelled_gauge(name: str, meaning: str, label: str, values: dict[str, int]) -> str:
    text = _heading(name, meaning)
    for key, value in values.items():
        selector = "{" + f"{label}={json.dumps(key)}" + "}"
        text += f"{_PREFIX}{name}{selector} {value}\n"
    return text


def _field_gauge(name: str, meaning: str, values: dict[tuple[str, str], float]) -> str:
    text = _heading(name, meaning)
    for (entity, field), value in values.items():
        selector = "{" + f'entity="{entity}",field="{field}"' + "}"
        text += f"{_PREFIX}{name}{selector} {value}\n"
    return text


async def _ping(address: str, exit_code: int, patient: bool) -> str | None:
    """Returns why the ping failed, or None if it was recorded."""
    url = URL(address)
    if exit_code:
        path = url.raw_path.rstrip("/") + "/fail"
        url = url.with_path(path, encoded=True, keep_query=True)
    attempts = 3 if patient else 1
    timeout = aiohttp.ClientTimeout(total=10 if patient else 2)
    async with aiohttp.ClientSession(
        headers={"User-Agent": USER_AGENT}, timeout=timeout, trust_env=True
    ) as session:
        for _ in range(attempts):
            failure = await _ping_once(session, url)
            if failure is None:
                break
    return failure


async def _ping_once(session: aiohttp.ClientSession, url: URL) -> str | None:
    try:
        async with session.get(url) as response:
            body = await response.content.read(100)
    except (aiohttp.ClientError, OSError) as error:
        return describe_failure(error)
    if not response.ok:
        return f"HTTP {response.status}"
    ignored = _IGNORED_PING.search(f"{response.reason} {body.decode('latin-1')}")
    return f"it answered {ignored[0]}" if ignored else None
