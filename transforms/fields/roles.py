"""The parties, places and dates of an object, and where each belongs.

The museum keeps the three in separate lists and does not say which go together; `activities.py`
decides that. Restoration is never production; otherwise the museum's flag wins, then the role table.
"""

from collections import defaultdict
from dataclasses import dataclass

from transforms.draft import Draft
from transforms.fields import coordinates, dates, terms
from transforms.linked_art import aat, nodes
from transforms.model import Json
from transforms.spelling import fold

_COMMON = frozenset({"id", "type", "title", "roleName", "description", "interactionType"})
KEYS = {
    "creator": _COMMON,
    "contributor": _COMMON,
    "spatial": _COMMON | {"geo"},
    "temporal": _COMMON | {"startDate", "endDate"},
}
_PARTY_CLASSES = {"person": "Person", "organisation": "Group", "organization": "Group"}
_UNNAMED_ROLES = {"spatial": "Associated place", "temporal": "Associated date"}
UNSURE_PARTY = nodes.statement("The source does not say whether this party is a person or an organisation.")


@dataclass(slots=True)
class Involvement:
    field: str
    role: str
    role_term: Json | None
    target: Json | None
    """A reference, a TimeSpan, or a statement that names something with no id."""
    notes: list[Json]
    role_key: str

    def has_role_in(self, roles: frozenset[str]) -> bool:
        return self.role_key in roles

    def as_activity(self, of_class: str) -> Json:
        node: Json = {"type": of_class, "_label": self.role} if self.role else {"type": of_class}
        target, notes = self.target, self.notes
        if target and self.field == "temporal":
            node["timespan"] = target
        elif target and "id" in target:
            node["took_place_at" if self.field == "spatial" else "carried_out_by"] = [target]
        elif target:
            notes = [target, *notes]
        return self.described(node, notes)

    def as_assignment(self, assigned_property: str = "") -> Json:
        # The target goes in `assigned`: a timespan or place on the node would describe the cataloguing.
        relation = self.role or _UNNAMED_ROLES.get(self.field, "Associated party")
        node = nodes.assignment(relation, self.target or nodes.statement(relation), assigned_property)
        return self.described(node, self.notes)

    def described(self, node: Json, notes: list[Json]) -> Json:
        if self.role_term:
            node["classified_as"] = [self.role_term]
        if notes:
            node["referred_to_by"] = notes
        return node


def involvements(draft: Draft, record: Json) -> dict[str, list[Involvement]]:
    """The record's entries by placement, one of `rules.PLACEMENTS`."""
    placed: dict[str, list[Involvement]] = defaultdict(list)
    for field, known in KEYS.items():
        for entry in draft.entries(record[field], field, known, "title") if field in record else ():
            found = _read(draft, field, entry)
            if found.role or found.target or found.notes:
                placed[_placement(draft, found, entry)].append(found)
    return placed


def _read(draft: Draft, field: str, entry: Json) -> Involvement:
    role = draft.text(entry.get("roleName"), field + ".roleName")
    note = draft.text(entry.get("description"), field + ".description")
    notes = [nodes.statement(note)] if note else []
    if field == "temporal":
        target = dates.timespan(draft, entry)
        if number := draft.text(entry.get("id"), "temporal.id"):
            target = target or {"type": "TimeSpan"}
            nodes.add(target, "identified_by", nodes.identifier(number, aat.RECORD_NUMBER))
    elif field == "spatial":
        target = draft.reference(entry, field, "place", "Place")
        if position := coordinates.point(draft, entry.get("geo"), "spatial.geo")[0]:
            notes.append(nodes.statement(position, aat.COORDINATES))
    else:
        party_type = draft.text(entry.get("type"), field + ".type")
        of_class = _PARTY_CLASSES.get(party_type.lower())
        target = draft.reference(entry, field, "party", of_class or "Person")
        if not of_class and target and "id" in target:
            # A reference has to be one or the other. Keep the link, and say that its class is unsure.
            draft.find("unknown-party-type", field + ".type", party_type)
            notes.append(UNSURE_PARTY)
    return Involvement(field, role, terms.concept(draft, "role", role) if role else None, target, notes, fold(role))


def _placement(draft: Draft, found: Involvement, entry: Json) -> str:
    listed = draft.options.rules.placements.get(found.role_key)
    flag = draft.text(entry.get("interactionType"), found.field + ".interactionType")
    flagged = flag.lower() == "production"
    if flag and not flagged:
        draft.find("unknown-value", found.field + ".interactionType", flag)
        found.notes.append(nodes.statement(flag))
    if listed == "modification":
        return listed
    if flagged or (found.field == "creator" and not found.role):
        return "production"
    if listed == "event" and not (found.field == "temporal" and found.target):
        return "association"
    if found.role and not listed:
        draft.find("unknown-role", found.field + ".roleName", found.role)
    return listed or "association"
