"""A run's result and the folder's state, in Prometheus's text format."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from harvester.errors import HarvestError
from harvester.report.status import read_status
from harvester.settings import Settings
from harvester.summary import Summary
from harvester.system import clock

_PREFIX = "nma_harvest_"
_MEANINGS = {
    "last_run_timestamp_seconds": "When the last run ended.",
    "last_run_exit_code": "0 published, 1 failed, 2 wrong settings, 3 needs a person.",
    "last_run_duration_seconds": "How long the last run took.",
    "last_run_requests": "Requests that the last run sent.",
    "last_run_changes": "Documents that the last run changed.",
    "held_removals": "Removals that the last run held.",
    "current_as_of_timestamp_seconds": "When the copy was last current; 0 if unknown.",
    "documents": "Documents in the snapshot.",
    "quarantined_records": "Records in quarantine.",
    "index_changes_behind": "Changes that an index has yet to take.",
    "field_share": "The share of records that fill a field.",
    "field_previous_share": "What that share was before it last changed.",
    "field_changed_run": "The run in which it last changed.",
    "field_emptied_records": "Records that lost the field in a large, recent loss.",
}


class _Gauges:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self._gauges: dict[str, Gauge] = {}

    def set(self, name: str, value: float, **labels: str) -> None:
        if name not in self._gauges:
            self._gauges[name] = Gauge(
                _PREFIX + name, _MEANINGS[name], labels, registry=self.registry
            )
        gauge = self._gauges[name]
        if labels:
            gauge = gauge.labels(**labels)
        gauge.set(value)


def metrics_text(settings: Settings, summary: Summary) -> bytes:
    now = clock.now()
    status: dict[str, Any] = {}
    with suppress(HarvestError):
        status = read_status(settings, now, runs=0)

    gauges = _Gauges()
    gauges.set("last_run_timestamp_seconds", int(now.timestamp()))
    gauges.set("last_run_exit_code", summary.exit_code)
    gauges.set("last_run_duration_seconds", summary.seconds)
    gauges.set("last_run_requests", summary.requests)
    gauges.set("last_run_changes", summary.created, op="created")
    gauges.set("last_run_changes", summary.updated, op="updated")
    gauges.set("last_run_changes", summary.deleted, op="deleted")
    gauges.set("held_removals", summary.held_removals)
    # After a failure, the working folder may be more current than the bucket.
    is_unsaved = settings.bucket and summary.error
    current_as_of = 0 if is_unsaved else _current_as_of(status)
    gauges.set("current_as_of_timestamp_seconds", current_as_of)
    gauges.set("quarantined_records", len(status.get("quarantine", [])))
    for kind, count in status.get("counts", {}).items():
        gauges.set("documents", count, kind=kind)
    for index in status.get("indexes", []):
        gauges.set("index_changes_behind", index["changes_behind"], index=index["name"])
    for entity, fields in status.get("fields", {}).items():
        for name, entry in fields.items():
            _set_field(gauges, entry, entity=entity, field=name)
    for loss in status.get("field_losses", []):
        labels = {"entity": loss["entity"], "field": loss["field"]}
        gauges.set("field_emptied_records", loss["emptied"], **labels)
    return generate_latest(gauges.registry)


def _set_field(gauges: _Gauges, entry: Mapping[str, Any], **labels: str) -> None:
    gauges.set("field_share", entry["share"], **labels)
    change = entry["last_change"]
    if change:
        gauges.set("field_previous_share", change["before"], **labels)
        gauges.set("field_changed_run", change["run"], **labels)


def _current_as_of(status: dict[str, Any]) -> int:
    moment = status.get("current_as_of")
    if not moment or status.get("problem"):
        return 0
    return int(datetime.fromisoformat(moment).timestamp())
