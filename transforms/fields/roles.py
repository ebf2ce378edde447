"""The parties, places and dates of an object, and where each belongs.

The museum keeps the three in separate lists, and does not say which go together.
`activities.py` decides that. Restoration is never production. Otherwise the museum's
flag wins, and then the role table.
"""

import re
from dataclasses import dataclass
from typing import Any

from transforms.draft import Draft
from transforms.fields import coordinates, dates, party_names, terms
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import path_of
from transforms.model import Json
from transforms.remembering import remembered
from transforms.spelling import plain_term

_COMMON = frozenset(
    {"id", "type", "title", "roleName", "description", "interactionType"}
)
KEYS = {
    "creator": _COMMON,
    "contributor": _COMMON,
    "spatial": _COMMON | {"geo"},
    "temporal": _COMMON | {"startDate", "endDate"},
}
_PARTY_CLASSES = {"person": "Person", "organisation": "Group", "organization": "Group"}
_UNNAMED_ROLES = {"spatial": "Associated place", "temporal": "Associated date"}
# Linked Art has no way to doubt who carried these out.
_CERTAIN_PLACEMENTS = ("encounter", "use", "modification")
_DOUBT = re.compile(
    r"(?i)\?|\b(possibl|poss\b|probabl|prob\b|att(ri|ir)but|likely|perhaps|maybe"
    r"|presum|assum|believed|thought|uncertain|unconfirmed|unsure|reputed|alleged"
    r"|said to|(may|might|could) (be|have))"
)
UNSURE_PARTY = nodes.statement(
    "The source does not say whether this party is a person or an organisation."
)


def is_qualifier(note: Json) -> bool:
    """Not a position, and not our own remark on the class of a party."""
    is_position = note["classified_as"][0] == aat.COORDINATES
    return not is_position and note["content"] != UNSURE_PARTY["content"]


@dataclass(frozen=True, slots=True)
class Role:
    name: str
    term: Json | None
    placement: str
    """One of `rules.PLACEMENTS`."""
    is_creative: bool
    is_publishing: bool
    notes: list[Json]


@dataclass(slots=True)
class Involvement:
    """One party, place or date of an object, in its role."""

    field: str
    role: Role
    target: Json | None
    """A reference, a TimeSpan, or a statement that names something with no id."""
    notes: list[Json]
    source: Json
    """The entry as the museum serves it."""

    @property
    def qualifiers(self) -> list[Json]:
        """The notes that a reader of the claim must see, such as "Possibly"."""
        return [note for note in self.notes if is_qualifier(note)]

    @property
    def is_doubted(self) -> bool:
        """By a note, or by a role such as "Attributed to"."""
        texts = [self.role.name, *(note["content"] for note in self.qualifiers)]
        return any(map(_DOUBT.search, texts))

    @property
    def is_a_doubted_party(self) -> bool:
        is_linked = self.target is not None and "id" in self.target
        return (
            self.field in ("creator", "contributor") and is_linked and self.is_doubted
        )

    def as_activity(self, of_class: str) -> Json:
        node: Json = {"type": of_class}
        if self.role.name:
            node["_label"] = self.role.name
        notes = self.notes
        if self.target:
            if self.field == "temporal":
                node["timespan"] = self.target
            elif "id" not in self.target:
                notes = [self.target, *notes]
            elif self.field == "spatial":
                node["took_place_at"] = [self.target]
            else:
                node["carried_out_by"] = [self.target]
        self.add_role_and_notes(node, notes)
        return node

    def as_assignment(self, assigned_property: str = "") -> Json:
        relation = self.role.name or _UNNAMED_ROLES.get(self.field, "Associated party")
        # The target goes in `assigned`. A timespan or place on the node itself would
        # describe the cataloguing.
        target = self.target or nodes.statement(relation)
        node = nodes.assignment(relation, target, assigned_property)
        self.add_role_and_notes(node, self.notes)
        return node

    def add_role_and_notes(self, node: Json, notes: list[Json]) -> None:
        if self.role.term:
            node["classified_as"] = [self.role.term]
        if notes:
            node["referred_to_by"] = notes


ByPlacement = dict[str, list[Involvement]]


def involvements(draft: Draft, record: Json) -> ByPlacement:
    by_placement: ByPlacement = {}
    for field, known in KEYS.items():
        if field not in record:
            continue
        for entry in draft.entries(record[field], field, known, "title"):
            involvement = _involvement(draft, field, entry)
            if involvement:
                placement = involvement.role.placement
                if placement in _CERTAIN_PLACEMENTS and involvement.is_a_doubted_party:
                    placement = "association"
                by_placement.setdefault(placement, []).append(involvement)
    return by_placement


def _involvement(draft: Draft, field: str, entry: Json) -> Involvement | None:
    """None if the entry says nothing."""
    if field == "temporal":
        target = date_of(draft, entry)
        notes: list[Json] = []
    elif field == "spatial":
        target, notes = _place_and_notes(draft, entry)
    else:
        target, notes = _party_and_notes(draft, field, entry)
    if "description" in entry:
        description = draft.text(entry["description"], field + ".description")
        if description:
            notes.insert(0, nodes.statement(description))

    role_name = entry.get("roleName")
    if not target and not notes:
        role_text = draft.text(role_name, field + ".roleName")
        if not role_text:
            return None
    is_dated = field == "temporal" and bool(target)
    role = _role(draft, field, role_name, entry.get("interactionType"), is_dated)
    return Involvement(
        field=field, role=role, target=target, notes=notes + role.notes, source=entry
    )


def date_of(draft: Draft, entry: Json) -> Json | None:
    span = dates.timespan(draft, entry)
    number = draft.text(entry.get("id"), "temporal.id")
    if number:
        span = span or {"type": "TimeSpan"}
        nodes.add(span, "identified_by", nodes.identifier(number, aat.RECORD_NUMBER))
    return span


def _place_and_notes(draft: Draft, entry: Json) -> tuple[Json | None, list[Json]]:
    place = draft.reference(entry, "spatial", "place", "Place")
    if "geo" in entry:
        geo = coordinates.read_geo(draft, entry["geo"], "spatial.geo")
        if geo.text:
            return place, [nodes.statement(geo.text, aat.COORDINATES)]
    return place, []


def _party_and_notes(
    draft: Draft, field: str, entry: Json
) -> tuple[Json | None, list[Json]]:
    party_type = draft.text(entry.get("type"), field + ".type")
    of_class = _PARTY_CLASSES.get(party_type.lower())
    name = draft.name(entry.get("title"), field + ".title")
    if party_names.names_nobody(name):
        # Linked, it would be one person who made everything that has no known maker.
        return nodes.statement(name), []
    if party_names.names_several_people(name):
        of_class = "Group"
    party = draft.reference(entry, field, "party", of_class or "Group")
    if party and "id" in party and not of_class:
        # A reference must have a class, and Linked Art's safer guess is a Group.
        who = " ".join(filter(None, (path_of(party["id"]), name)))
        draft.find(
            "unknown-party-type", field + ".type", f"{who}: {party_type or 'no type'}"
        )
        return party, [UNSURE_PARTY]
    return party, []


@remembered
def _role(
    draft: Draft, field: str, role_name: Any, interaction: Any, is_dated: bool
) -> Role:
    name = draft.text(role_name, field + ".roleName")
    flag = draft.text(interaction, field + ".interactionType")
    is_flagged = flag.lower() == "production"
    notes = []
    if flag and not is_flagged:
        draft.find("unknown-value", field + ".interactionType", flag)
        notes.append(nodes.statement(flag))

    rules = draft.options.rules
    key = plain_term(name)
    placement = rules.placements.get(key)
    is_unnamed_creator = field == "creator" and not name
    if (is_flagged or is_unnamed_creator) and placement != "modification":
        placement = "production"
    elif placement == "event" and not is_dated:
        placement = "association"
    elif name and not placement:
        draft.find("unknown-role", field + ".roleName", name)
    return Role(
        name=name,
        term=terms.concept(draft, "role", name) if name else None,
        placement=placement or "association",
        is_creative=key in rules.creative_roles,
        is_publishing=key in rules.publication_roles,
        notes=notes,
    )
