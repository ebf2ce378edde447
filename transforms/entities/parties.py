"""A party record as a Person or a Group. Only an organisation has a `title`, and only a person has name parts."""

from transforms.draft import Draft
from transforms.fields import terms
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
    parts = [
        nodes.name(text, kind)
        for field, kind in _NAME_PARTS.items()
        if (text := draft.text(record.get(field), field))
    ]
    label = (
        draft.name(record.get("name"), "name")
        or title
        or " ".join(part["content"] for part in parts)
    )
    doc = draft.document("Group" if title and not parts else "Person", label)
    if parts:
        doc["identified_by"][0]["part"] = parts
    for other in sorted(
        {title, *draft.terms(record.get("alternativeNames"), "alternativeNames")}
        - {"", label}
    ):
        doc["identified_by"].append(nodes.name(other, aat.ALTERNATE_NAME))
    if doc["type"] == "Group":
        doc["classified_as"] = [aat.ORGANIZATION]
    if gender := draft.text(record.get("gender"), "gender"):
        nodes.add(doc, "classified_as", terms.concept(draft, "gender", gender))
    if not (title or parts or gender):
        # Some organisations have a name and no title.
        draft.find("unsure-party-class", "name", label)
        doc["referred_to_by"] = [UNSURE_PARTY]
    attach_links(doc, draft.options.rules.links("party", draft.source_id) or ())
    return doc
