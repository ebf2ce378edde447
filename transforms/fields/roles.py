"""The parties, places and dates of an object, and where each belongs.

The museum keeps the three in separate lists and does not say which go together; `activities.py`
decides that. Restoration is never production; otherwise the museum's flag wins, then the role table.
"""

from dataclasses import dataclass
from typing import Any

from transforms.draft import Draft
from transforms.fields import coordinates, dates, terms
from transforms.linked_art import aat, nodes
from transforms.model import Json
from transforms.remembering import remembered
from transforms.spelling import fold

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
UNSURE_PARTY = nodes.statement(
    "The source does not say whether this party is a person or an organisation."
)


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
    field: str
    role: Role
    target: Json | None
    """A reference, a TimeSpan, or a statement that names something with no id."""
    notes: list[Json]

    def as_activity(self, of_class: str) -> Json:
        node: Json = (
            {"type": of_class, "_label": self.role.name}
            if self.role.name
            else {"type": of_class}
        )
        target, notes = self.target, self.notes
        if target and self.field == "temporal":
            node["timespan"] = target
        elif target and "id" in target:
            node["took_place_at" if self.field == "spatial" else "carried_out_by"] = [
                target
            ]
        elif target:
            notes = [target, *notes]
        return self.described(node, notes)

    def as_assignment(self, assigned_property: str = "") -> Json:
        # The target goes in `assigned`: a timespan or place on the node would describe the cataloguing.
        relation = self.role.name or _UNNAMED_ROLES.get(self.field, "Associated party")
        node = nodes.assignment(
            relation, self.target or nodes.statement(relation), assigned_property
        )
        return self.described(node, self.notes)

    def described(self, node: Json, notes: list[Json]) -> Json:
        if self.role.term:
            node["classified_as"] = [self.role.term]
        if notes:
            node["referred_to_by"] = notes
        return node


def involvements(draft: Draft, record: Json) -> dict[str, list[Involvement]]:
    """The record's entries by placement."""
    placed: dict[str, list[Involvement]] = {}
    for field, known in KEYS.items():
        for entry in (
            draft.entries(record[field], field, known, "title")
            if field in record
            else ()
        ):
            target, notes = _target_and_notes(draft, field, entry)
            if (
                target
                or notes
                or draft.text(entry.get("roleName"), field + ".roleName")
            ):
                is_dated = field == "temporal" and bool(target)
                role = _role(
                    draft,
                    field,
                    entry.get("roleName"),
                    entry.get("interactionType"),
                    is_dated,
                )
                placed.setdefault(role.placement, []).append(
                    Involvement(field, role, target, notes + role.notes)
                )
    return placed


def _target_and_notes(
    draft: Draft, field: str, entry: Json
) -> tuple[Json | None, list[Json]]:
    notes = []
    if "description" in entry and (
        note := draft.text(entry["description"], field + ".description")
    ):
        notes.append(nodes.statement(note))
    if field == "temporal":
        target = dates.timespan(draft, entry)
        if number := draft.text(entry.get("id"), "temporal.id"):
            target = target or {"type": "TimeSpan"}
            nodes.add(
                target, "identified_by", nodes.identifier(number, aat.RECORD_NUMBER)
            )
    elif field == "spatial":
        target = draft.reference(entry, field, "place", "Place")
        if "geo" in entry and (
            position := coordinates.point(draft, entry["geo"], "spatial.geo")[0]
        ):
            notes.append(nodes.statement(position, aat.COORDINATES))
    else:
        party_type = draft.text(entry.get("type"), field + ".type")
        of_class = _PARTY_CLASSES.get(party_type.lower())
        target = draft.reference(entry, field, "party", of_class or "Person")
        if not of_class and target and "id" in target:
            # A reference has to be one or the other. Keep the link, and say that its class is unsure.
            draft.find("unknown-party-type", field + ".type", party_type)
            notes.append(UNSURE_PARTY)
    return target, notes


@remembered
def _role(
    draft: Draft, field: str, role_name: Any, interaction: Any, is_dated: bool
) -> Role:
    name, rules = draft.text(role_name, field + ".roleName"), draft.options.rules
    flag, notes = draft.text(interaction, field + ".interactionType"), []
    is_flagged = flag.lower() == "production"
    if flag and not is_flagged:
        draft.find("unknown-value", field + ".interactionType", flag)
        notes.append(nodes.statement(flag))
    key = fold(name)
    placement = rules.placements.get(key)
    if placement != "modification" and (
        is_flagged or (field == "creator" and not name)
    ):
        placement = "production"
    elif placement == "event" and not is_dated:
        placement = "association"
    elif name and not placement:
        draft.find("unknown-role", field + ".roleName", name)
    term = terms.concept(draft, "role", name) if name else None
    is_creative, is_publishing = (
        key in rules.creative_roles,
        key in rules.publication_roles,
    )
    return Role(
        name, term, placement or "association", is_creative, is_publishing, notes
    )
