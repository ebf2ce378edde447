"""Web links, and the catalogue record itself with its page, licence and dates. Both are `subject_of`."""

from typing import Any

from transforms.draft import Draft
from transforms.fields import terms, urls
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import record_path
from transforms.model import Json
from transforms.remembering import remembered

RECORD_LABEL = "Catalogue record"
MODIFIED_LABEL = "Record modified"
_DATES = {
    "_meta.modified": ("modified", MODIFIED_LABEL),
    "_meta.issued": ("issued", "Record issued"),
}
META_KEYS = frozenset({"hasFormat", "copyright", "licence", "modified", "issued"})
LINK_KEYS = frozenset({"type", "title", "identifier"})


def add_catalogue_record(draft: Draft, doc: Json, value: Any) -> None:
    # The licence covers the record, not the thing, so it must not stand on the document itself.
    for meta in draft.entries(value, "_meta", META_KEYS, "copyright", many=False):
        node: Json = {"type": "LinguisticObject", "_label": RECORD_LABEL}
        statements = [*_terms_of_use(draft, meta.get("copyright"), meta.get("licence"))]
        for field, (key, label) in _DATES.items():
            if text := draft.text(meta.get(key), field):
                statements.append(
                    nodes.statement(text, terms.concept(draft, "statement", label))
                )
        if statements:
            node["referred_to_by"] = statements
        if address := draft.text(meta.get("hasFormat"), "_meta.hasFormat"):
            node["digitally_carried_by"] = [
                urls.digital_object(draft, aat.WEB_PAGE, address, "_meta.hasFormat")
            ]
        elif statements:
            node["digitally_carried_by"] = [_api_record(draft)]
        else:
            continue
        nodes.add(doc, "subject_of", node)


@remembered
def _terms_of_use(draft: Draft, credit: Any, licence: Any) -> list[Json]:
    statements = []
    if text := draft.text(credit, "_meta.copyright"):
        statements.append(nodes.statement(text, aat.RIGHTS_STATEMENT))
    if text := draft.text(licence, "_meta.licence"):
        statements.append(
            nodes.statement(text, terms.concept(draft, "statement", "Record licence"))
        )
    return statements


def _api_record(draft: Draft) -> Json:
    """The Linked Art API requires a carrier, and a narrative has no web page."""
    address = draft.options.museum_uri + record_path(draft.entity, draft.source_id)
    node = {
        "type": "DigitalObject",
        "access_point": [{"id": address, "type": "DigitalObject"}],
    }
    return nodes.titled(node, "Record in the Collection API")


def add_web_links(draft: Draft, doc: Json, value: Any) -> None:
    for link in draft.entries(value, "seeAlso", LINK_KEYS, "identifier"):
        title = draft.text(link.get("title"), "seeAlso.title")
        add_web_link(
            draft,
            doc,
            draft.text(link.get("identifier"), "seeAlso.identifier"),
            "seeAlso.identifier",
            title,
        )


def add_web_link(
    draft: Draft, doc: Json, address: str, field: str, title: str = ""
) -> None:
    if not (address or title):
        return
    node: Json = {"type": "LinguisticObject", "_label": "Web link"}
    page = urls.digital_object(draft, aat.WEB_PAGE, address, field)
    if title:
        node, page = nodes.titled(node, title), nodes.titled(page, title)
    nodes.add(doc, "subject_of", {**node, "digitally_carried_by": [page]})
