"""A party record as a Person or a Group.

Only an organisation has a `title`, and only people have name parts. A couple or a
family has one record, as a person has, but is a Group.
"""

from transforms.draft import Draft
from transforms.fields import party_names, terms
from transforms.fields.roles import UNSURE_PARTY
from transforms.linked_art import aat, nodes
from transforms.model import Json
from transforms.rules import attach_links

_NAME_PARTS = {
    "givenName": aat.GIVEN_NAME,
    "middleName": aat.MIDDLE_NAME,
    "familyName": aat.FAMILY_NAME,
}
FIELDS = frozenset({"name", "title", "alternativeNames", "gender", *_NAME_PARTS})


def map_party(draft: Draft, record: Json) -> Json:
    title = draft.name(record.get("title"), "title")
    parts = _name_parts(draft, record)
    name = draft.name(record.get("name"), "name")
    label = name or title or " ".join(part["content"] for part in parts)
    gender = draft.text(record.get("gender"), "gender")
    is_organisation = bool(title) and not parts
    is_couple = party_names.is_gender_of_several(gender)
    is_group = is_organisation or is_couple or _names_several(label, parts)
    # Some organisations have a name and no title. Linked Art's safer guess is a Group.
    is_unsure = not (title or parts or gender or is_group)
    doc = draft.document("Group" if is_group or is_unsure else "Person", label)
    if parts:
        primary_name = doc["identified_by"][0]
        primary_name["part"] = parts

    alternatives = draft.terms(record.get("alternativeNames"), "alternativeNames")
    other_names = {title, *alternatives} - {"", label}
    for other in sorted(other_names):
        doc["identified_by"].append(nodes.name(other, aat.ALTERNATE_NAME))

    if is_organisation:
        doc["classified_as"] = [aat.ORGANIZATION]
    if gender and (is_organisation or not is_group):
        nodes.add(doc, "classified_as", terms.concept(draft, "gender", gender))
    if is_unsure:
        draft.find("unsure-party-class", "name", label)
        doc["referred_to_by"] = [UNSURE_PARTY]
    links = draft.options.rules.links("party", draft.source_id)
    attach_links(doc, links or ())
    return doc


def _names_several(label: str, parts: list[Json]) -> bool:
    """One person's family name may be Brothers, or Saxe-Coburg and Gotha."""
    given = _part(parts, aat.GIVEN_NAME)
    family = _part(parts, aat.FAMILY_NAME)
    if given and family and label.endswith(family):
        label = label.removesuffix(family) + "Surname"
    return party_names.names_several_people(label)


def _part(parts: list[Json], kind: Json) -> str:
    texts = [part["content"] for part in parts if kind in part["classified_as"]]
    return texts[0] if texts else ""


def _name_parts(draft: Draft, record: Json) -> list[Json]:
    parts = []
    for field, kind in _NAME_PARTS.items():
        text = draft.text(record.get(field), field)
        if text:
            parts.append(nodes.name(text, kind))
    return parts
