"""Activities made of several of an object's parties, places and dates.

A production has one part for each entry, and sums up their places and dates. A find or a publication is one
activity if it has at most one place and one date. With more, nothing says which go together, so none is tied.
"""

from transforms.fields import dates
from transforms.fields.roles import Involvement
from transforms.linked_art import aat, nodes
from transforms.model import Json


def composite(of_class: str, entries: list[Involvement]) -> Json:
    """A Production or Creation."""
    parts = nodes.settled([entry.as_activity(of_class) for entry in entries])
    whole: Json = {"type": of_class, "part": parts}
    if spans := [part["timespan"] for part in parts if "timespan" in part]:
        whole["timespan"] = dates.overall(spans)
    if places := {
        place["id"]: place for part in parts for place in part.get("took_place_at", ())
    }:
        whole["took_place_at"] = [places[uri] for uri in sorted(places)]
    return whole


def making(placed: dict[str, list[Involvement]]) -> list[Involvement]:
    """A date of publication dates the making only if no other does: a book of 1985 may print a photograph of 1900."""
    if not (entries := placed.get("production")):
        return []
    rest = [
        each
        for each in entries
        if each.field != "temporal" or not each.role.is_publishing
    ]
    if len(rest) == len(entries):
        return entries
    unflagged = [
        each for each in placed.get("association", ()) if each.role.is_creative
    ]
    spans = (
        each.target
        for each in rest + unflagged
        if each.field == "temporal" and each.target
    )
    return rest if any(map(dates.is_bounded, spans)) else entries


def publications(placed: dict[str, list[Involvement]]) -> list[Json]:
    candidates = (*placed.get("production", ()), *placed.get("association", ()))
    if not (entries := [entry for entry in candidates if entry.role.is_publishing]):
        return []
    found = occasions("Activity", entries)
    return [
        {**activity, "classified_as": [aat.PUBLISHING, *activity["classified_as"]]}
        for activity in found
    ]


def occasions(of_class: str, entries: list[Involvement]) -> list[Json]:
    if len(entries) < 2 or any(
        _count_targets(entries, field) > 1 for field in ("spatial", "temporal")
    ):
        return [entry.as_activity(of_class) for entry in entries]
    whole: Json = {
        "type": of_class,
        "_label": "; ".join(sorted({entry.role.name for entry in entries})),
    }
    lists = ("classified_as", "carried_out_by", "took_place_at", "referred_to_by")
    for entry in entries:
        part = entry.as_activity(of_class)
        # Joined, a note has to say which entry it was about.
        about = ": ".join(
            filter(None, (entry.role.name, (entry.target or {}).get("_label", "")))
        )
        part["referred_to_by"] = [
            nodes.titled(note, about) for note in part.get("referred_to_by", ())
        ]
        for key in lists:
            whole.setdefault(key, []).extend(part.get(key, ()))
        if "timespan" in part:
            whole["timespan"] = part["timespan"]
    nodes.settle(whole, lists)
    return [
        {
            key: whole[key]
            for key in ("type", "_label", *lists, "timespan")
            if whole.get(key)
        }
    ]


def _count_targets(entries: list[Involvement], field: str) -> int:
    targets = (
        entry.target for entry in entries if entry.field == field and entry.target
    )
    return len({target.get("id") or nodes.canonical(target) for target in targets})
