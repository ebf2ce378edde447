"""The share of records that fill each field, as plain data and in words."""

from dataclasses import asdict
from typing import Any

from harvester.store.field_shares import FieldShare, Loss, Shares
from transforms.filled import KNOWN_FIELDS, RECORD_NAMES


def field_entries(shares: Shares) -> dict[str, dict[str, dict[str, Any]]]:
    """By entity and then by field."""
    entries = {}
    for entity, fields in shares.entities.items():
        entries[entity] = {
            name: _entry(entity, name, share) for name, share in fields.items()
        }
    return entries


def _entry(entity: str, name: str, share: FieldShare) -> dict[str, Any]:
    return {
        "label": _label(entity, name),
        "records": share.records,
        "filled": share.filled,
        "share": share.share,
        "last_change": asdict(share.last_change) if share.last_change else None,
    }


def recent_losses(shares: Shares) -> list[dict[str, Any]]:
    return [{**asdict(loss), "message": describe_loss(loss)} for loss in shares.losses]


def describe_loss(loss: Loss) -> str:
    return (
        f"{_label(loss.entity, loss.field)}: {_percent(loss.before)} of "
        f"{RECORD_NAMES[loss.entity]} had one, now {_percent(loss.after)} "
        f"(run {loss.run} found `{loss.field}` emptied in {loss.emptied:,} records)."
    )


def _label(entity: str, name: str) -> str:
    # The shares may be those of a release that knew other fields.
    known = KNOWN_FIELDS[entity].get(name)
    return known.label if known else name


def _percent(share: float) -> str:
    if 0 < share < 0.01:
        return f"{share:.1%}"
    return f"{share:.0%}"
