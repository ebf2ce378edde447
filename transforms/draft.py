"""One record on its way through the mapping.

A draft reads the record's values tolerantly, and gathers documents and findings.
"""

import re
from typing import Any

from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import (
    MAX_ID_LENGTH,
    is_plain_id,
    record_id,
    record_path,
)
from transforms.model import Finding, Json
from transforms.rules import Options
from transforms.spelling import is_placeholder

_FINDING_LENGTH = 200
_CONTEXT = 60
# Up to this many entries, comparing each with each is the quickest check for repeats.
_FEW = 8
_TERM_KEYS = frozenset({"type", "title"})
# What UTF-8 looks like once it has been read as Latin-1, Windows-1252 or Mac Roman.
_MISENCODED = re.compile("[\ufffd\x80-\x9f]|[ÂÃ][\xa0-\xbf]|â€|√[©®°±º]")
_BARE_ID = re.compile(r"\s*[A-Z]{0,3}[0-9]+\s*")


def _gist(entry: Json) -> Any:
    """Enough to recognise an entry by. The whole may hold a restricted image's URL."""
    return entry.get("title") or entry.get("id") or entry.get("version") or ""


def joined_ids(value: Any) -> list[str]:
    """The ids in a value such as "5, 6"; none if it is not of that kind."""
    if type(value) is not str or value.isalnum() or len(value) > MAX_ID_LENGTH:
        return []
    pieces = re.split("[,;]", value)
    if len(pieces) < 2 or not all(map(_BARE_ID.fullmatch, pieces)):
        return []
    return sorted({piece.strip() for piece in pieces})


def _may_repeat(entries: list[Json]) -> bool:
    if len(entries) < 2:
        return False
    if len(entries) > _FEW:
        return True
    return max(map(entries.count, entries)) > 1


class Draft:
    def __init__(self, entity: str, source_id: str, options: Options) -> None:
        self.entity = entity
        self.source_id = source_id
        self.options = options
        self.modified = ""
        """The day of the record's last edit, for telling a date in the future."""
        self.derived: list[Json] = []
        self.shared: dict[str, Json] = {}
        self.findings: set[Finding] = set()

    def find(self, code: str, field: str, value: Any = "") -> None:
        """Notes a finding: something odd in the record."""
        text = value if isinstance(value, str) else nodes.canonical(value).decode()
        self.findings.add(Finding(code, field, text[:_FINDING_LENGTH]))

    def uri(self, kind: str, source_id: str) -> str:
        return self.options.base_uri + record_path(kind, source_id)

    def document(self, of_class: str, label: str) -> Json:
        """The record's own document, with what every entity has."""
        path = record_path(self.entity, self.source_id)
        uri = self.options.base_uri + path
        if not label:
            self.find("missing-name", "name" if self.entity == "party" else "title")
            label = f"{self.entity.capitalize()} {self.source_id}"
        doc = nodes.document(uri, of_class, label)
        doc["identified_by"].append(nodes.identifier(self.source_id, aat.RECORD_NUMBER))
        museums_uri = self.options.museum_uri + path
        if museums_uri == uri:
            # The museum's URL is already our id, so give its RDF name for the thing.
            museums_uri += "#"
        doc["equivalent"] = [{"id": museums_uri, "type": of_class}]
        return doc

    def text(self, value: Any, field: str) -> str:
        """Any JSON value as trimmed text; "" if it is absent."""
        if type(value) is str:
            fault = None if value.isascii() else _MISENCODED.search(value)
            if fault:
                start = max(0, fault.start() - _CONTEXT)
                self.find(
                    "misencoded-text", field, value[start : fault.end() + _CONTEXT]
                )
            return value.strip()
        if value is None:
            return ""
        if type(value) in (int, float):
            return str(value)
        if value in ([], {}):
            return ""
        self.find("unexpected-type", field, value)
        if isinstance(value, list):
            texts = {self.text(item, field) for item in value}
            return "; ".join(sorted(texts - {""}))
        return nodes.canonical(value).decode()

    def name(self, value: Any, field: str) -> str:
        text = self.text(value, field)
        if is_placeholder(text):
            self.find("placeholder-name", field, text)
        return text

    def entries(
        self,
        value: Any,
        field: str,
        known: frozenset[str],
        bare_key: str,
        many: bool = True,
    ) -> list[Json]:
        """A field's entries, as distinct objects whose keys should be in `known`.

        A bare value is read as the `bare_key` of an entry. `many` says whether the
        museum serves the field as a list.
        """
        if value is None:
            return []
        if not many and value and type(value) is dict and known.issuperset(value):
            return [value]
        is_list = isinstance(value, list)
        if is_list != many and value not in ("", [], {}):
            example = _gist(value) if isinstance(value, dict) else value
            self.find("unexpected-type", field, example)

        items = value if is_list else [value]
        entries = []
        for item in items:
            if item and type(item) is dict:
                if not known.issuperset(item):
                    self.find_unknown_keys(item, known, field + ".")
                entries.append(item)
            elif item in (None, "", {}, []):
                continue
            elif bare_key == "id" and not _BARE_ID.fullmatch(str(item)):
                entries.append({"title": item})
            else:
                entries.append({bare_key: item})
        if _may_repeat(entries):
            return self._distinct(entries, field)
        return entries

    def _distinct(self, entries: list[Json], field: str) -> list[Json]:
        by_json: dict[bytes, Json] = {}
        for entry in entries:
            as_json = nodes.canonical(entry)
            if as_json in by_json:
                self.find("repeated-entry", field, _gist(entry))
            by_json[as_json] = entry
        return list(by_json.values())

    def terms(self, value: Any, field: str) -> list[str]:
        """Distinct words, in the order served: as strings, or objects with a title."""
        if value is None:
            return []
        entries = self.entries(value, field, _TERM_KEYS, "title")
        names = [self.name(entry.get("title"), field) for entry in entries]
        return [name for name in dict.fromkeys(names) if name]

    def find_unknown_keys(
        self, entry: Json, known: frozenset[str], prefix: str = ""
    ) -> None:
        for key in entry.keys() - known:
            self.find("unknown-field", (prefix + key)[:_FINDING_LENGTH], entry[key])

    def reference(
        self, entry: Json, field: str, entity: str, of_class: str
    ) -> Json | None:
        """A link to another record. With no usable id, its name as a statement."""
        label = self.name(entry.get("title"), field + ".title")
        given_id = entry.get("id")
        if is_plain_id(given_id):
            uri = f"{self.options.base_uri}{entity}/{given_id}"
        else:
            source_id = record_id(given_id)
            if source_id is None or joined_ids(given_id):
                return self._unlinked_name(label, given_id, field)
            uri = self.uri(entity, source_id)
        link = {"id": uri, "type": of_class}
        if label:
            link["_label"] = label
        return link

    def _unlinked_name(self, label: str, given_id: Any, field: str) -> Json | None:
        id_text = self.text(given_id, field + ".id")
        text = " ".join(filter(None, (label, id_text)))
        code = "joined-ids" if joined_ids(given_id) else "reference-without-id"
        self.find(code, field, text)
        if label and not id_text:
            return nodes.unlinked_name(label)
        return nodes.statement(text) if text else None
