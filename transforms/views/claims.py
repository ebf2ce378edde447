"""Each party, place and date of an activity, with the museum's notes on it."""

from collections.abc import Iterator
from typing import NamedTuple

from transforms.fields.activities import name_of_target
from transforms.fields.roles import is_qualifier
from transforms.model import Json
from transforms.views.reading import targets

_CLASSES = ("Person", "Group", "Place", "TimeSpan")


class Claim(NamedTuple):
    role: str | None
    """The museum's name for it. A joined activity names those of all its entries."""
    target: Json | None
    """None for notes on an entry that has no link or date, such as a bare name."""
    notes: list[str]


def claims(activity: Json) -> Iterator[Claim]:
    """Of an activity, an assignment or an event."""
    role = role_name(activity)
    notes = [note for note in activity.get("referred_to_by", ()) if is_qualifier(note)]
    unclaimed = list(notes)
    for target in targets([activity], *_CLASSES):
        own = [note for note in notes if _is_about(note, target)]
        unclaimed = [note for note in unclaimed if note not in own]
        its_role = _role_in_title(own[0], target) if own else None
        yield Claim(its_role or role, target, [note["content"] for note in own])

    by_role: dict[str | None, list[str]] = {}
    for name in targets([activity], "LinguisticObject"):
        # An entry with nothing else is assigned the name of its role.
        if name["content"] != role:
            by_role.setdefault(role, []).append(name["content"])
    for note in unclaimed:
        by_role.setdefault(_title(note) or role, []).append(note["content"])
    for its_role, texts in by_role.items():
        yield Claim(its_role, None, texts)


def role_name(activity: Json) -> str | None:
    if activity["type"] == "AttributeAssignment":
        return _title(activity)
    if activity["type"] == "Event":
        return str(activity["classified_as"][0]["_label"])
    return activity.get("_label")


def _title(node: Json) -> str | None:
    """Of notes, only one in a joined activity has it."""
    return node["identified_by"][0]["content"] if "identified_by" in node else None


def _is_about(note: Json, target: Json) -> bool:
    title = _title(note)
    name = name_of_target(target)
    return title is None or title == name or title.endswith(f": {name}")


def _role_in_title(note: Json, target: Json) -> str:
    title = _title(note) or ""
    return title.removesuffix(name_of_target(target)).removesuffix(": ")
