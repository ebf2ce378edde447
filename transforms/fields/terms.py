"""Shared documents for the museum's vocabulary, its galleries and itself.

Id and content follow from the exact term alone, so it does not matter which record
comes first.
"""

from typing import Any, NamedTuple

from transforms.draft import Draft
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import text_hash
from transforms.model import MUSEUM_NAME, MUSEUM_URI, Json
from transforms.remembering import remembered
from transforms.rules import attach_links

WORKFLOW_FLAG = "Collection Explorer publish"
_CLASSES = {"material": "Material", "unit": "MeasurementUnit"}
_METATYPES = {
    "type": aat.TYPE_OF_WORK,
    "gender": aat.GENDER,
    "statement": aat.BRIEF_TEXT,
}


@remembered
def concept(draft: Draft, kind: str, label: str) -> Json:
    """A reference to the term, whose document joins the record's."""
    uri = f"{draft.options.base_uri}concept/{kind}-{text_hash(label)}"
    doc = nodes.document(uri, _CLASSES.get(kind, "Type"), label)
    reference = nodes.reference_to(doc)
    if kind in _METATYPES:
        doc["classified_as"] = [_METATYPES[kind]]
        reference["classified_as"] = doc["classified_as"]
    links = draft.options.rules.links(kind, label)
    attach_links(doc, links or ())
    if "equivalent" in doc:
        reference["equivalent"] = doc["equivalent"]
    draft.shared[uri] = doc
    return reference


class Types(NamedTuple):
    labels: list[str]
    references: list[Json]
    pictures: list[Json]
    """Those of the references that name a kind of picture."""


@remembered
def types(draft: Draft, value: Any, kind: str) -> Types:
    """The museum lists them alphabetically, so none is the primary one."""
    given = draft.terms(value, "additionalType")
    labels = sorted(label for label in given if label != WORKFLOW_FLAG)
    references = [concept(draft, kind, label) for label in labels]
    rules = draft.options.rules
    pictures = [each for each in references if rules.is_picture(each["_label"])]
    return Types(labels=labels, references=references, pictures=pictures)


class Materials(NamedTuple):
    references: list[Json]
    statement: Json


@remembered
def materials(draft: Draft, value: Any) -> Materials | None:
    labels = sorted(draft.terms(value, "medium"))
    if not labels:
        return None
    references = [concept(draft, "material", label) for label in labels]
    return Materials(
        references=nodes.settled(references),
        statement=nodes.statement("; ".join(labels), aat.MATERIALS_STATEMENT),
    )


def gallery(draft: Draft, label: str) -> Json:
    return _share(draft, f"gallery/{text_hash(label)}", "Place", label, aat.GALLERY)


@remembered
def museum(draft: Draft) -> Json:
    name = MUSEUM_NAME if draft.options.museum_uri == MUSEUM_URI else "Demo Museum"
    path = "group/national-museum-of-australia"
    return _share(draft, path, "Group", name, aat.MUSEUM)


def _share(draft: Draft, path: str, of_class: str, label: str, kind: Json) -> Json:
    doc = nodes.document(draft.options.base_uri + path, of_class, label)
    doc["classified_as"] = [kind]
    draft.shared[doc["id"]] = doc
    return nodes.reference_to(doc)
