"""Web links, and the catalogue record itself with its page, licence and dates. Both are `subject_of`."""

from typing import Any

from transforms.draft import Draft
from transforms.fields import terms, urls
from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import record_path
from transforms.model import Json

RECORD_LABEL = "Catalogue record"
MODIFIED_LABEL = "Record modified"
_META_STATEMENTS = {"licence": "Record licence", "modified": MODIFIED_LABEL, "issued": "Record issued"}
META_KEYS = frozenset({"hasFormat", "copyright", *_META_STATEMENTS})
LINK_KEYS = frozenset({"type", "title", "identifier"})


def add_catalogue_record(draft: Draft, doc: Json, value: Any) -> None:
    # The licence covers the record, not the thing, so it must not stand on the document itself.
    for meta in draft.entries(value, "_meta", META_KEYS, "copyright", many=False):
        node: Json = {"type": "LinguisticObject", "_label": RECORD_LABEL}
        if credit := draft.text(meta.get("copyright"), "_meta.copyright"):
            nodes.add(node, "referred_to_by", nodes.statement(credit, aat.RIGHTS_STATEMENT))
        for key, label in _META_STATEMENTS.items():
            if text := draft.text(meta.get(key), "_meta." + key):
                nodes.add(node, "referred_to_by", nodes.statement(text, terms.concept(draft, "statement", label)))
        if address := draft.text(meta.get("hasFormat"), "_meta.hasFormat"):
            node["digitally_carried_by"] = [urls.digital_object(draft, aat.WEB_PAGE, address, "_meta.hasFormat")]
        elif "referred_to_by" in node:
            node["digitally_carried_by"] = [_api_record(draft)]
        else:
            continue
        nodes.add(doc, "subject_of", node)


def _api_record(draft: Draft) -> Json:
    """The Linked Art API requires a carrier, and a narrative has no web page."""
    address = draft.options.museum_uri + record_path(draft.entity, draft.source_id)
    node = {"type": "DigitalObject", "access_point": [{"id": address, "type": "DigitalObject"}]}
    return nodes.titled(node, "Record in the Collection API")


def add_web_links(draft: Draft, doc: Json, value: Any) -> None:
    for link in draft.entries(value, "seeAlso", LINK_KEYS, "identifier"):
        title = draft.text(link.get("title"), "seeAlso.title")
        add_web_link(draft, doc, draft.text(link.get("identifier"), "seeAlso.identifier"), "seeAlso.identifier", title)


def add_web_link(draft: Draft, doc: Json, address: str, field: str, title: str = "") -> None:
    if not (address or title):
        return
    node: Json = {"type": "LinguisticObject", "_label": "Web link"}
    page = urls.digital_object(draft, aat.WEB_PAGE, address, field)
    if title:
        node, page = nodes.titled(node, title), nodes.titled(page, title)
    nodes.add(doc, "subject_of", {**node, "digitally_carried_by": [page]})
