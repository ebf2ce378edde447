"""Holds the files in config/ to the real flags and settings."""

import re
import shlex
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import pytest
import yaml

from harvester.settings import Settings, load_settings
from harvester.settings.loading import PARSERS
from harvester.settings.values import duration
from harvester.version import VERSION
from tests.project.test_docs import doc, parse
from tests.support import ROOT


def config(name):
    return (ROOT / "config" / name).read_text()


def assert_clear_of_the_reload(hour, minute, longest):
    start = timedelta(hours=int(hour), minutes=int(minute))
    assert timedelta(hours=12) <= start < start + longest < timedelta(hours=21)


def test_the_settings_file_shows_every_lasting_setting_at_its_default(
    tmp_path, monkeypatch
):
    for variable in ("HARVEST_API_URL", "HARVEST_BACKOFF", "HARVEST_MEANING"):
        monkeypatch.delenv(variable)
    text = re.sub(r"(?m)^#(?=\S)", "", config("harvest.toml"))
    (tmp_path / "all.toml").write_text(text)
    assert PARSERS.keys() - set(re.findall(r"(?m)^\[*(\w+)", text)) == {
        "since",
        "full",
        "allow_deletes",
    }
    examples = (
        "out",
        "bucket",
        "rate",
        "full_every_days",
        "base_uri",
        "compress",
        "part_of",
        "rules",
        "alignments",
        "exclude",
        "meaning_model",
        "metrics_file",
        "heartbeat_url",
        "targets",
    )
    loaded = load_settings({"config": tmp_path / "all.toml"})
    assert (
        replace(loaded, **{name: getattr(Settings(), name) for name in examples})
        == Settings()
    )


def test_systemd():
    service = dict(re.findall(r"(?m)^(\w+)=(.*)", config("nma-harvester.service")))
    timer = dict(re.findall(r"(?m)^(\w+)=(.*)", config("nma-harvester.timer")))
    assert parse(shlex.split(service["ExecStart"])[1:])["config"].endswith(
        "/harvest.toml"
    )
    assert (
        str(load_settings({"config": ROOT / "config/harvest.toml"}).out)
        == f"/var/lib/{service['StateDirectory']}"
    )
    metrics = re.search(r'metrics_file = "(.*)/', config("harvest.toml"))[1]
    assert f"-{metrics}" in service["ReadWritePaths"].split()
    home = f"/var/lib/{service['StateDirectory']}"
    assert f"useradd --system --home-dir {home} {service['User']}" in doc("operations")
    assert service["Type"] == "oneshot"
    start = re.fullmatch(
        r"\*-\*-\* (\d+):(\d+):00 Australia/Sydney", timer["OnCalendar"]
    )
    assert_clear_of_the_reload(
        *start.groups(),
        duration(service["TimeoutStartSec"]) + duration(timer["RandomizedDelaySec"]),
    )


@pytest.mark.parametrize("canberra_offset", [10, 11])
def test_cron(canberra_offset):
    minute, hour, limit, flags = re.search(
        r"(?m)^(\d+) (\d+) \* \* \* timeout (\w+) \S+/harvest (.*) 2>>",
        config("crontab"),
    ).groups()
    assert parse(shlex.split(flags))["config"].endswith("/harvest.toml")
    start = datetime(2025, 1, 1, int(hour), int(minute), tzinfo=UTC).astimezone(
        timezone(timedelta(hours=canberra_offset))
    )
    assert_clear_of_the_reload(start.hour, start.minute, duration(limit))


def test_kubernetes():
    claim, cron_job = yaml.safe_load_all(config("cronjob.yaml"))
    spec, job = cron_job["spec"], cron_job["spec"]["jobTemplate"]["spec"]
    pod = job["template"]["spec"]
    (container,) = pod["containers"]
    assert (spec["concurrencyPolicy"], spec["timeZone"]) == (
        "Forbid",
        "Australia/Sydney",
    )
    minute, hour = spec["schedule"].split()[:2]
    assert_clear_of_the_reload(
        hour,
        minute,
        timedelta(
            seconds=spec["startingDeadlineSeconds"] + job["activeDeadlineSeconds"]
        ),
    )
    assert parse(container["args"])["out"] == container["volumeMounts"][0]["mountPath"]
    assert (
        pod["volumes"][0]["persistentVolumeClaim"]["claimName"]
        == claim["metadata"]["name"]
    )
    assert container["image"].endswith(VERSION)
    assert (
        f"USER {pod['securityContext']['runAsUser']}:"
        in (ROOT / "Dockerfile").read_text()
    )
