"""Shared documents for the museum's vocabulary, its galleries and itself.

Id and content follow from the exact term alone, so it does not matter which record comes first.
"""

from functools import lru_cache
from typing import Any, NamedTuple

from transforms.draft import Draft
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import text_hash
from transforms.model import MUSEUM_NAME, MUSEUM_URI, Json
from transforms.remembering import remembered
from transforms.rules import Options, attach_links

WORKFLOW_FLAG = "Collection Explorer publish"
_LONGEST_CACHED = 200
_CLASSES = {"material": "Material", "unit": "MeasurementUnit"}
_METATYPES = {
    "type": aat.TYPE_OF_WORK,
    "gender": aat.GENDER,
    "statement": aat.BRIEF_TEXT,
}


def concept(draft: Draft, kind: str, label: str) -> Json:
    """A reference to the term, whose document joins the record's."""
    doc, reference = (_usual_concept if len(label) <= _LONGEST_CACHED else _concept)(
        draft.options, kind, label
    )
    draft.shared[doc["id"]] = doc
    return reference


def _concept(options: Options, kind: str, label: str) -> tuple[Json, Json]:
    of_class = _CLASSES.get(kind, "Type")
    doc = nodes.document(
        f"{options.base_uri}concept/{kind}-{text_hash(label)}", of_class, label
    )
    reference = nodes.reference_to(doc)
    if metatype := _METATYPES.get(kind):
        doc["classified_as"] = reference["classified_as"] = [metatype]
    attach_links(doc, options.rules.links(kind, label) or ())
    if "equivalent" in doc:
        reference["equivalent"] = doc["equivalent"]
    return doc, reference


_usual_concept = lru_cache(maxsize=4096)(_concept)


class Types(NamedTuple):
    labels: list[str]
    references: list[Json]
    pictures: list[Json]
    """Those of the references that name a kind of picture."""


@remembered
def types(draft: Draft, value: Any, kind: str) -> Types:
    """The museum lists them alphabetically, so none is the primary one."""
    labels = sorted(
        label
        for label in draft.terms(value, "additionalType")
        if label != WORKFLOW_FLAG
    )
    references = [concept(draft, kind, label) for label in labels]
    return Types(
        labels,
        references,
        [each for each in references if draft.options.rules.is_picture(each["_label"])],
    )


@remembered
def materials(draft: Draft, value: Any) -> tuple[list[Json], Json] | None:
    """References to them, and a statement that lists them."""
    if not (labels := sorted(draft.terms(value, "medium"))):
        return None
    references = nodes.settled([concept(draft, "material", label) for label in labels])
    return references, nodes.statement("; ".join(labels), aat.MATERIALS_STATEMENT)


def gallery(draft: Draft, label: str) -> Json:
    return _share(draft, f"gallery/{text_hash(label)}", "Place", label, aat.GALLERY)


@remembered
def museum(draft: Draft) -> Json:
    name = MUSEUM_NAME if draft.options.museum_uri == MUSEUM_URI else "Demo Museum"
    return _share(
        draft, "group/national-museum-of-australia", "Group", name, aat.MUSEUM
    )


def _share(draft: Draft, path: str, of_class: str, label: str, kind: Json) -> Json:
    doc = nodes.document(draft.options.base_uri + path, of_class, label)
    doc["classified_as"] = [kind]
    draft.shared[doc["id"]] = doc
    return nodes.reference_to(doc)
