"""Links between records. What a Linked Art property cannot hold goes into `attributed_by`."""

from dataclasses import dataclass

from transforms.draft import Draft, joined_ids
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import is_plain_id
from transforms.model import Json

KEYS = frozenset({"id", "type", "title"})
# A narrative repeats the web page and first image of each of its objects.
MEMBER_KEYS = KEYS | {"_meta", "hasVersion"}
_CLASSES = {
    "object": "HumanMadeObject",
    "narrative": "Set",
    "collection": "Set",
    "place": "Place",
    "media": "VisualItem",
}
HAS_PART = "http://www.cidoc-crm.org/cidoc-crm/P46_is_composed_of"
HAS_MEMBER = "https://linked.art/ns/terms/has_member"


@dataclass(frozen=True)
class Link:
    field: str
    entity: str
    relation: str
    """How a reader would name it."""
    direct: str = ""
    """The Linked Art property that holds it, if there is one."""
    assigned_property: str = ""


def add_links(draft: Draft, doc: Json, record: Json, links: tuple[Link, ...]) -> None:
    for link in links:
        if link.field not in record:
            continue
        known = MEMBER_KEYS if link.field == "aggregates" else KEYS
        entries = draft.entries(
            record[link.field], link.field, known, "id", many=link.field != "collection"
        )
        if len(entries) != 1 or not is_plain_id(entries[0].get("id")):
            singles = (
                single
                for entry in entries
                for single in _split_joined(draft, entry, link.field)
            )
            entries = sorted(singles, key=_lowest_id_first)
        for entry in entries:
            _add_link(draft, doc, entry, link)


def _split_joined(draft: Draft, entry: Json, field: str) -> list[Json]:
    """The museum can join several ids into one. With a title too, we could not tell whose that is."""
    if entry.get("title") or not (ids := joined_ids(entry.get("id"))):
        return [entry]
    draft.find("joined-ids", field + ".id", entry["id"])
    return [{"id": each, "type": entry.get("type")} for each in ids]


def _lowest_id_first(entry: Json) -> tuple[str, bytes]:
    return str(entry.get("id")), nodes.canonical(entry)


def _add_link(draft: Draft, doc: Json, entry: Json, link: Link) -> None:
    named = draft.text(entry.get("type"), link.field + ".type").lower()
    entity = named if named in _CLASSES else link.entity
    if not (target := draft.reference(entry, link.field, entity, _CLASSES[entity])):
        return
    fits = target["type"] == _CLASSES[link.entity]
    is_single = link.direct == "part_of" and draft.options.part_of == "one"
    if fits and is_single and "part_of" not in doc:
        doc["part_of"] = target
    elif fits and link.direct and not is_single:
        nodes.add(doc, link.direct, target)
    else:
        node = nodes.assignment(
            link.relation, target, link.assigned_property if fits else ""
        )
        meta = entry.get("_meta")
        if isinstance(meta, dict) and (
            page := draft.text(meta.get("hasFormat"), link.field + "._meta")
        ):
            node["referred_to_by"] = [nodes.statement(page, aat.NOTE)]
        nodes.add(doc, "attributed_by", node)
