"""Activities made of several of an object's parties, places and dates.

A production has one part for each entry, and sums up their places and dates. An
encounter or a publication is one activity if it has at most one place and one date.
With more, nothing says which go together, so each entry stays apart.
"""

from transforms.fields import dates
from transforms.fields.roles import ByPlacement, Involvement
from transforms.linked_art import aat, nodes
from transforms.model import Json

_JOINED_KEYS = ("classified_as", "carried_out_by", "took_place_at", "referred_to_by")


def composite(of_class: str, entries: list[Involvement]) -> Json:
    """A Production or Creation."""
    parts = nodes.settled([entry.as_activity(of_class) for entry in entries])
    whole: Json = {"type": of_class, "part": parts}
    spans = []
    places = {}
    for part in parts:
        if "timespan" in part:
            spans.append(part["timespan"])
        for place in part.get("took_place_at", ()):
            places[place["id"]] = place
    if spans:
        whole["timespan"] = dates.overall(spans)
    if places:
        whole["took_place_at"] = [places[uri] for uri in sorted(places)]
    return whole


def making(by_placement: ByPlacement) -> list[Involvement]:
    """The entries of the production.

    A date of publication dates the making only if no other date does: a book of 1985
    may print a photograph of 1900.
    """
    entries = by_placement.get("production", [])
    others = [entry for entry in entries if not _is_publication_date(entry)]
    if len(others) == len(entries):
        return entries
    associations = by_placement.get("association", [])
    unflagged = [entry for entry in associations if entry.role.is_creative]
    if any(_is_bounded_date(entry) for entry in others + unflagged):
        return others
    return entries


def _is_publication_date(entry: Involvement) -> bool:
    return entry.field == "temporal" and entry.role.is_publishing


def _is_bounded_date(entry: Involvement) -> bool:
    if entry.field != "temporal" or not entry.target:
        return False
    return dates.is_bounded(entry.target)


def publications(by_placement: ByPlacement) -> list[Json]:
    production = by_placement.get("production", [])
    associations = by_placement.get("association", [])
    entries = [entry for entry in production + associations if entry.role.is_publishing]
    if not entries:
        return []
    activities = occasions("Activity", entries)
    for activity in activities:
        activity["classified_as"] = [aat.PUBLISHING, *activity["classified_as"]]
    return activities


def occasions(of_class: str, entries: list[Involvement]) -> list[Json]:
    """One activity for all the entries if they belong together, else one for each."""
    if len(entries) > 1 and _is_one_occasion(entries):
        return [_joined(of_class, entries)]
    return [entry.as_activity(of_class) for entry in entries]


def _is_one_occasion(entries: list[Involvement]) -> bool:
    place_count = _count_targets(entries, "spatial")
    date_count = _count_targets(entries, "temporal")
    return place_count <= 1 and date_count <= 1


def _count_targets(entries: list[Involvement], field: str) -> int:
    distinct = set()
    for entry in entries:
        if entry.field == field and entry.target:
            distinct.add(entry.target.get("id") or nodes.canonical(entry.target))
    return len(distinct)


def _joined(of_class: str, entries: list[Involvement]) -> Json:
    role_names = sorted({entry.role.name for entry in entries})
    whole: Json = {"type": of_class, "_label": "; ".join(role_names)}
    for key in _JOINED_KEYS:
        whole[key] = []
    for entry in entries:
        part = entry.as_activity(of_class)
        # Once the entries are joined, a note has to say which one it was about.
        notes = part.get("referred_to_by", ())
        part["referred_to_by"] = [nodes.titled(note, _title(entry)) for note in notes]
        for key in _JOINED_KEYS:
            whole[key].extend(part.get(key, ()))
        if "timespan" in part:
            whole["timespan"] = part["timespan"]
    nodes.settle(whole, _JOINED_KEYS)
    return {key: value for key, value in whole.items() if value}


def _title(entry: Involvement) -> str:
    label = entry.target.get("_label", "") if entry.target else ""
    return ": ".join(filter(None, (entry.role.name, label)))
