"""Web links, and the catalogue record itself with its page, licence and dates.

Both go into `subject_of`.
"""

from typing import Any

from transforms.draft import Draft
from transforms.fields import anchors, terms, urls
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import record_path
from transforms.model import Json
from transforms.remembering import remembered

RECORD_LABEL = "Catalogue record"
AS_JSON = "?format=simple"
MODIFIED_LABEL = "Record modified"
_DATE_LABELS = {"modified": MODIFIED_LABEL, "issued": "Record issued"}
META_KEYS = frozenset({"hasFormat", "copyright", "licence", "modified", "issued"})
LINK_KEYS = frozenset({"type", "title", "identifier"})


def add_catalogue_record(draft: Draft, doc: Json, value: Any) -> None:
    # The licence covers the record and not the thing, so it stays off the document.
    for meta in draft.entries(value, "_meta", META_KEYS, "copyright", many=False):
        terms_of_use = _terms_of_use(draft, meta.get("copyright"), meta.get("licence"))
        statements = terms_of_use + _record_dates(draft, meta)
        address = draft.text(meta.get("hasFormat"), "_meta.hasFormat")
        if address:
            page = urls.digital_object(draft, aat.WEB_PAGE, address, "_meta.hasFormat")
        elif statements:
            page = _api_record(draft)
        else:
            continue
        node: Json = {"type": "LinguisticObject", "_label": RECORD_LABEL}
        if statements:
            node["referred_to_by"] = statements
        node["digitally_carried_by"] = [page]
        nodes.add(doc, "subject_of", node)


@remembered
def _terms_of_use(draft: Draft, given_credit: Any, given_licence: Any) -> list[Json]:
    statements = []
    credit = draft.text(given_credit, "_meta.copyright")
    if credit:
        statements.append(nodes.statement(credit, aat.RIGHTS_STATEMENT))
    licence = draft.text(given_licence, "_meta.licence")
    if licence:
        kind = terms.concept(draft, "statement", "Record licence")
        statements.append(nodes.statement(licence, kind))
    return statements


def _record_dates(draft: Draft, meta: Json) -> list[Json]:
    statements = []
    for key, label in _DATE_LABELS.items():
        text = draft.text(meta.get(key), "_meta." + key)
        if text:
            kind = terms.concept(draft, "statement", label)
            statements.append(nodes.statement(text, kind))
    return statements


def _api_record(draft: Draft) -> Json:
    """The Linked Art API requires a carrier, and a narrative has no web page."""
    # The bare address is the id of the thing, which has another class.
    path = record_path(draft.entity, draft.source_id)
    address = f"{draft.options.museum_uri}{path}{AS_JSON}"
    node = {
        "type": "DigitalObject",
        "access_point": [{"id": address, "type": "DigitalObject"}],
    }
    return nodes.titled(node, "Record in the Collection API")


def add_web_links(draft: Draft, doc: Json, value: Any) -> None:
    for link in draft.entries(value, "seeAlso", LINK_KEYS, "identifier"):
        title = draft.text(link.get("title"), "seeAlso.title")
        address = draft.text(link.get("identifier"), "seeAlso.identifier")
        label, written = anchors.read(title)
        for anchor in written:
            add_web_link(draft, doc, anchor.address, "seeAlso.title", anchor.label)
        if not written or address not in ("", *(each.address for each in written)):
            add_web_link(draft, doc, address, "seeAlso.identifier", label)


def add_web_link(
    draft: Draft, doc: Json, address: str, field: str, title: str = ""
) -> None:
    if not (address or title):
        return
    node: Json = {"type": "LinguisticObject", "_label": "Web link"}
    page = urls.digital_object(draft, aat.WEB_PAGE, address, field)
    if title:
        node = nodes.titled(node, title)
        page = nodes.titled(page, title)
    node["digitally_carried_by"] = [page]
    nodes.add(doc, "subject_of", node)
