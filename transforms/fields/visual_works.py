"""The visual work that a picture shows, or any object with a depiction or a subject."""

from transforms.draft import Draft
from transforms.fields import activities, roles, terms
from transforms.linked_art import nodes
from transforms.model import Json

_PROPERTIES = {"depiction": "represents", "subject": "about"}


def add_visual_work(
    draft: Draft,
    doc: Json,
    types: terms.Types,
    placed: dict[str, list[roles.Involvement]],
) -> Json | None:
    if not types.pictures and placed.keys().isdisjoint(_PROPERTIES):
        return None
    work = nodes.document(
        draft.uri("visual", draft.source_id), "VisualItem", doc["_label"]
    )
    if types.references:
        work["classified_as"] = types.pictures or types.references
    # A printer or publisher made the copy, not the image.
    creative = [
        entry
        for entry in placed.get("production", [])
        if entry.role.is_creative or (entry.field == "creator" and not entry.role.name)
    ]
    if creative:
        work["created_by"] = activities.composite("Creation", creative)
    for placement, key in _PROPERTIES.items():
        for entry in placed.get(placement, []):
            linked = entry.target if entry.target and "id" in entry.target else None
            if linked:
                nodes.add(work, key, linked)
            # A bare reference has no room for the role and the note.
            nodes.add(work, "attributed_by", entry.as_assignment(key if linked else ""))
    nodes.settle(work, ("represents", "about", "attributed_by"))
    draft.derived.append(work)
    doc["shows"] = [nodes.reference_to(work)]
    return work
