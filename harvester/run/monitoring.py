"""Tells the outside world how a run went: a Prometheus textfile and a heartbeat.

Neither can fail the run.
"""

import errno
import re
from dataclasses import asdict
from pathlib import Path

import aiohttp
from yarl import URL

from harvester.settings import Settings
from harvester.summary import Summary
from harvester.system.files import replacing
from harvester.system.logs import log
from harvester.system.web import describe_failure, open_session

_START_OF_OUR_METRICS = b"# HELP nma_harvest_"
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


def log_end(summary: Summary) -> None:
    if summary.error:
        log.error("run_failed", **asdict(summary))
    elif summary.attention:
        log.warning("run_finished", **asdict(summary))
    else:
        log.info("run_finished", **asdict(summary))


def _write_metrics(path: Path, settings: Settings, summary: Summary) -> None:
    from harvester.run.metrics import metrics_text

    try:
        if _holds_something_else(path):
            summary.warnings.append(
                f"No metrics were written, because {path.absolute()} holds something "
                "else. Give --metrics-file a name that ends in .prom."
            )
            return
        with replacing(path) as stream:
            stream.write(metrics_text(settings, summary))
    except OSError as error:
        warning = f"Could not write {path.absolute()}: {error.strerror}."
        if error.errno == errno.EROFS:
            warning += " Under systemd, add its folder to ReadWritePaths."
        summary.warnings.append(warning)


def _holds_something_else(path: Path) -> bool:
    """A slip in the setting must not replace the store, or a file of the user's."""
    if path.suffix == ".prom" or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(len(_START_OF_OUR_METRICS))
    return start not in (b"", _START_OF_OUR_METRICS)


async def _ping(address: str, exit_code: int, patient: bool) -> str | None:
    """Returns why the ping failed, or None if it was recorded."""
    url = URL(address)
    if exit_code:
        path = url.raw_path.rstrip("/") + "/fail"
        url = url.with_path(path, encoded=True, keep_query=True)
    attempts = 3 if patient else 1
    timeout = aiohttp.ClientTimeout(total=10 if patient else 2)
    async with open_session(address, timeout) as session:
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
