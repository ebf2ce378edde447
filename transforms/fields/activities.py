"""Activities made of several of an object's parties, places and dates.

A production has one part for each entry, and sums up their places and dates. An
encounter or a publication is one activity if it has at most one place and one date.
With more, nothing says which go together, so each entry stays apart.

A note travels with its claim. Wherever entries are summed up or joined, their notes
go along, each titled with its claim. A summary leaves out a place that is in doubt,
because a query would not see the note. For the same reason, a party that is in doubt
stands under `attributed_by`.
"""

import re

from transforms.fields import date_roles, dates
from transforms.fields.roles import ByPlacement, Involvement
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import path_of
from transforms.model import Json

_JOINED_KEYS = ("classified_as", "carried_out_by", "took_place_at", "referred_to_by")
_A_YEAR = re.compile(r"(?<!\d)(1[5-9]|20)\d\d(?!\d)")


def composite(of_class: str, entries: list[Involvement]) -> Json:
    """A Production or Creation."""
    whole: Json = {"type": of_class}
    for entry in entries:
        part = entry.as_activity(of_class)
        if entry.is_a_doubted_party:
            doubt = {
                "type": "AttributeAssignment",
                "assigned_property": "part",
                "assigned": [part],
            }
            if entry.qualifiers:
                doubt["referred_to_by"] = entry.qualifiers
            nodes.add(whole, "attributed_by", doubt)
        else:
            nodes.add(whole, "part", part)
    nodes.settle(whole, ("part", "attributed_by"))
    spans = [part["timespan"] for part in whole.get("part", ()) if "timespan" in part]
    dated = [entry for entry in entries if entry.field == "temporal" and entry.target]
    placed = [entry for entry in entries if _is_a_sure_place(entry)]
    references = nodes.settled([entry.target for entry in placed if entry.target])
    places = {place["id"]: place for place in references}
    notes = [
        _titled(note, entry) for entry in dated + placed for note in entry.qualifiers
    ]
    if spans:
        whole["timespan"] = dates.overall(spans)
    if places:
        whole["took_place_at"] = [places[uri] for uri in sorted(places)]
    if notes:
        whole["referred_to_by"] = nodes.settled(notes)
    return whole


def _is_a_sure_place(entry: Involvement) -> bool:
    if entry.field != "spatial" or not entry.target or "id" not in entry.target:
        return False
    return not entry.is_doubted


def making(by_placement: ByPlacement) -> list[Involvement]:
    """The entries of the production.

    A date of publication, issue, patent or posting dates the making only if no other
    date does: a book of 1985 may print a photograph of 1900.
    """
    flagged = by_placement.get("production", [])
    entries = [entry for entry in flagged if not _is_unrelated_date(entry)]
    others = [entry for entry in entries if not _is_stand_in_date(entry)]
    if len(others) == len(entries):
        return entries
    associated = by_placement.get("association", [])
    unflagged = [entry for entry in associated if entry.role.is_creative]
    if any(_gives_a_year(entry) for entry in others + unflagged):
        return others
    return entries


def associations(
    by_placement: ByPlacement, production: list[Involvement]
) -> list[Involvement]:
    """With any date that the production left out, and that no publication holds."""
    kept = set(map(id, production))
    left_out = [
        entry
        for entry in by_placement.get("production", [])
        if id(entry) not in kept and not entry.role.is_publishing
    ]
    return by_placement.get("association", []) + left_out


def _is_unrelated_date(entry: Involvement) -> bool:
    if entry.field != "temporal":
        return False
    return date_roles.says_nothing_of_its_age(entry.role.name)


def _is_stand_in_date(entry: Involvement) -> bool:
    if entry.field != "temporal":
        return False
    role = entry.role
    return role.is_publishing or date_roles.only_stands_in_for_making(role.name)


def _gives_a_year(entry: Involvement) -> bool:
    """By its bounds, or in words such as "about 1925"."""
    if entry.field != "temporal" or not entry.target:
        return False
    if dates.is_bounded(entry.target):
        return True
    if entry.source.get("startDate") or entry.source.get("endDate"):
        # It lost its bounds for being impossible.
        return False
    return bool(_A_YEAR.search(name_of_target(entry.target)))


def publications(by_placement: ByPlacement) -> list[Json]:
    production = by_placement.get("production", [])
    associated = by_placement.get("association", [])
    entries = [
        entry
        for entry in production + associated
        if entry.role.is_publishing and not entry.is_a_doubted_party
    ]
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
        part["referred_to_by"] = [_titled(note, entry) for note in notes]
        for key in _JOINED_KEYS:
            whole[key].extend(part.get(key, ()))
        if "timespan" in part:
            whole["timespan"] = part["timespan"]
    nodes.settle(whole, _JOINED_KEYS)
    return {key: value for key, value in whole.items() if value}


def _titled(note: Json, entry: Involvement) -> Json:
    target = name_of_target(entry.target) if entry.target else ""
    return nodes.titled(note, ": ".join(filter(None, (entry.role.name, target))))


def name_of_target(target: Json) -> str:
    """How a note's title names the party, place or date that it is about."""
    if "id" in target:
        return str(target.get("_label") or path_of(target["id"]))
    if target["type"] == "TimeSpan":
        return str(target["identified_by"][0]["content"])
    return ""
