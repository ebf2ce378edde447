"""Web links, and the catalogue record itself with its page, licence and dates. Both are `subject_of`."""

from typing import Any

from transforms.draft import Draft
from transforms.fields import terms, urls
from transforms.linked_art import aat, nodes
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
        _add_page(draft, doc, node, meta.get("hasFormat"), "_meta.hasFormat")


def add_web_links(draft: Draft, doc: Json, value: Any) -> None:
    for link in draft.entries(value, "seeAlso", LINK_KEYS, "identifier"):
        node: Json = {"type": "LinguisticObject", "_label": "Web link"}
        if title := draft.text(link.get("title"), "seeAlso.title"):
            node["identified_by"] = [nodes.name(title, aat.DISPLAY_NAME)]
        _add_page(draft, doc, node, link.get("identifier"), "seeAlso.identifier")


def _add_page(draft: Draft, doc: Json, node: Json, address: Any, field: str) -> None:
    if text := draft.text(address, field):
        node["digitally_carried_by"] = [urls.digital_object(draft, aat.WEB_PAGE, text, field)]
    if node.keys() - {"type", "_label"}:
        nodes.add(doc, "subject_of", node)
