"""The visual work shown by a picture, or by any object with a depiction or subject."""

from transforms.draft import Draft
from transforms.fields import activities, roles, terms
from transforms.linked_art import nodes
from transforms.model import Json

_PROPERTIES = {"depiction": "represents", "subject": "about"}


def add_visual_work(
    draft: Draft, doc: Json, types: terms.Types, by_placement: roles.ByPlacement
) -> Json | None:
    has_subject_matter = "depiction" in by_placement or "subject" in by_placement
    if not types.pictures and not has_subject_matter:
        return None
    uri = draft.uri("visual", draft.source_id)
    work = nodes.document(uri, "VisualItem", doc["_label"])
    if types.references:
        work["classified_as"] = types.pictures or types.references
    production = by_placement.get("production", [])
    creative = [entry for entry in production if _made_the_image(entry)]
    if creative:
        work["created_by"] = activities.composite("Creation", creative)
    for placement, key in _PROPERTIES.items():
        for entry in by_placement.get(placement, []):
            _add_subject(work, key, entry)
    nodes.settle(work, ("represents", "about", "attributed_by"))
    draft.derived.append(work)
    doc["shows"] = [nodes.reference_to(work)]
    return work


def _made_the_image(entry: roles.Involvement) -> bool:
    """A printer or publisher made the copy, not the image."""
    is_unnamed_creator = entry.field == "creator" and not entry.role.name
    return entry.role.is_creative or is_unnamed_creator


def _add_subject(work: Json, key: str, entry: roles.Involvement) -> None:
    if entry.target and "id" in entry.target:
        # A bare reference has no room for a note, so it reads as certain.
        if not entry.is_doubted:
            nodes.add(work, key, entry.target)
        nodes.add(work, "attributed_by", entry.as_assignment(key))
    else:
        nodes.add(work, "attributed_by", entry.as_assignment())
