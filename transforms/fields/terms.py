"""Shared documents for the museum's vocabulary, its galleries and itself.

Id and content follow from the exact term alone, so it does not matter which record comes first.
"""

from functools import lru_cache

from transforms.draft import Draft
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import text_hash
from transforms.model import MUSEUM_NAME, MUSEUM_URI, Json
from transforms.rules import Options, attach_links

WORKFLOW_FLAG = "Collection Explorer publish"
_LONGEST_CACHED = 200
_CLASSES = {"material": "Material", "unit": "MeasurementUnit"}
_METATYPES = {"type": aat.TYPE_OF_WORK, "gender": aat.GENDER, "statement": aat.BRIEF_TEXT}


def concept(draft: Draft, kind: str, label: str) -> Json:
    """A reference to the term, whose document joins the record's."""
    doc, reference = (_usual_concept if len(label) <= _LONGEST_CACHED else _concept)(draft.options, kind, label)
    draft.shared[doc["id"]] = doc
    return reference


def _concept(options: Options, kind: str, label: str) -> tuple[Json, Json]:
    of_class = _CLASSES.get(kind, "Type")
    doc = nodes.document(f"{options.base_uri}concept/{kind}-{text_hash(label)}", of_class, label)
    reference = nodes.reference_to(doc)
    if metatype := _METATYPES.get(kind):
        doc["classified_as"] = reference["classified_as"] = [metatype]
    attach_links(doc, options.rules.links(kind, label) or ())
    if "equivalent" in doc:
        reference["equivalent"] = doc["equivalent"]
    return doc, reference


_usual_concept = lru_cache(maxsize=4096)(_concept)


def types(draft: Draft, record: Json) -> list[str]:
    """The museum lists them alphabetically, so none is the primary one."""
    labels = draft.terms(record.get("additionalType"), "additionalType")
    return sorted(label for label in labels if label != WORKFLOW_FLAG)


def gallery(draft: Draft, label: str) -> Json:
    return _share(draft, f"gallery/{text_hash(label)}", "Place", label, aat.GALLERY)


def museum(draft: Draft) -> Json:
    name = MUSEUM_NAME if draft.options.museum_uri == MUSEUM_URI else "Demo Museum"
    return _share(draft, "group/national-museum-of-australia", "Group", name, aat.MUSEUM)


def _share(draft: Draft, path: str, of_class: str, label: str, kind: Json) -> Json:
    doc = nodes.document(draft.options.base_uri + path, of_class, label)
    doc["classified_as"] = [kind]
    draft.shared[doc["id"]] = doc
    return nodes.reference_to(doc)
