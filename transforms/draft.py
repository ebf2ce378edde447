"""One record on its way through the mapping: tolerant reading in, documents and findings out."""

import re
from typing import Any

from transforms.linked_art import aat, nodes
from transforms.linked_art.ids import MAX_ID_LENGTH, is_plain_id, record_id, record_path
from transforms.model import Finding, Json
from transforms.rules import Options
from transforms.spelling import is_placeholder

_FINDING_LENGTH = 200
# Up to this many entries, comparing each with each is the quickest way to see that none repeats.
_FEW = 8
_TERM_KEYS = frozenset({"type", "title"})
# What UTF-8 looks like once it has been read as Latin-1, Windows-1252 or Mac Roman.
_MISENCODED = re.compile("[\ufffd\x80-\x9f]|[ÂÃ][\xa0-\xbf]|â€|√[©®°±º]")
_BARE_ID = re.compile(r"\s*[A-Z]{0,3}[0-9]+\s*")


def _gist(entry: Json) -> Any:
    """Enough to recognise an entry by. The whole of it could hold a restricted image's URL."""
    return entry.get("title") or entry.get("id") or entry.get("version") or ""


def joined_ids(value: Any) -> list[str]:
    """The ids in a value such as "5, 6"; none if it is not of that kind."""
    if type(value) is not str or value.isalnum() or len(value) > MAX_ID_LENGTH:
        return []
    pieces = re.split("[,;]", value)
    return (
        sorted({piece.strip() for piece in pieces})
        if pieces[1:] and all(map(_BARE_ID.fullmatch, pieces))
        else []
    )


class Draft:
    def __init__(self, entity: str, source_id: str, options: Options) -> None:
        self.entity = entity
        self.source_id = source_id
        self.options = options
        self.derived: list[Json] = []
        self.shared: dict[str, Json] = {}
        self.places: set[str] = set()
        self.findings: set[Finding] = set()

    def find(self, code: str, field: str, value: Any = "") -> None:
        text = value if isinstance(value, str) else nodes.canonical(value).decode()
        self.findings.add(Finding(code, field, text[:_FINDING_LENGTH]))

    def uri(self, kind: str, source_id: str) -> str:
        return self.options.base_uri + record_path(kind, source_id)

    def document(self, of_class: str, label: str) -> Json:
        """The record's own document, with what every entity has."""
        path = record_path(self.entity, self.source_id)
        uri, theirs = self.options.base_uri + path, self.options.museum_uri + path
        if not label:
            self.find("missing-name", "name" if self.entity == "party" else "title")
            label = f"{self.entity.capitalize()} {self.source_id}"
        doc = nodes.document(uri, of_class, label)
        doc["identified_by"].append(nodes.identifier(self.source_id, aat.RECORD_NUMBER))
        # Where the museum's URL is already our id, its RDF name for the thing still says something.
        doc["equivalent"] = [
            {"id": theirs + "#" if theirs == uri else theirs, "type": of_class}
        ]
        return doc

    def text(self, value: Any, field: str) -> str:
        """Any JSON value as trimmed text; "" if it is absent."""
        if type(value) is str:
            if not value.isascii() and _MISENCODED.search(value):
                self.find("misencoded-text", field, value)
            return value.strip()
        if value is None:
            return ""
        if type(value) in (int, float):
            return str(value)
        if value in ([], {}):
            return ""
        self.find("unexpected-type", field, value)
        if isinstance(value, list):
            return "; ".join(sorted({self.text(item, field) for item in value} - {""}))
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
        scalar: str,
        many: bool = True,
    ) -> list[Json]:
        """A list field as distinct objects. A bare value stands for the `scalar` key of an entry."""
        if value is None:
            return []
        if not many and value and type(value) is dict and known.issuperset(value):
            return [value]
        if isinstance(value, list) != many and value not in ("", [], {}):
            self.find(
                "unexpected-type",
                field,
                _gist(value) if isinstance(value, dict) else value,
            )
        entries = []
        for item in value if isinstance(value, list) else [value]:
            if item and type(item) is dict:
                if not known.issuperset(item):
                    self.find_unknown_keys(item, known, field + ".")
                entries.append(item)
            elif item not in (None, "", {}, []):
                is_name = scalar == "id" and not _BARE_ID.fullmatch(str(item))
                entries.append({"title" if is_name else scalar: item})
        if len(entries) < 2 or (
            len(entries) <= _FEW and max(map(entries.count, entries)) == 1
        ):
            return entries
        return self._distinct(entries, field)

    def _distinct(self, entries: list[Json], field: str) -> list[Json]:
        found: dict[bytes, Json] = {}
        for entry in entries:
            if (spelling := nodes.canonical(entry)) in found:
                self.find("repeated-entry", field, _gist(entry))
            found[spelling] = entry
        return list(found.values())

    def terms(self, value: Any, field: str) -> list[str]:
        """A list of words, served as strings or as objects with a title, in the order served."""
        if value is None:
            return []
        entries = self.entries(value, field, _TERM_KEYS, "title")
        return [
            *{
                text: None
                for entry in entries
                if (text := self.name(entry.get("title"), field))
            }
        ]

    def find_unknown_keys(
        self, entry: Json, known: frozenset[str], prefix: str = ""
    ) -> None:
        for key in entry.keys() - known:
            self.find("unknown-field", (prefix + key)[:_FINDING_LENGTH], entry[key])

    def reference(
        self, entry: Json, field: str, entity: str, of_class: str
    ) -> Json | None:
        """A link to another record, or its name as a statement when the id is missing or unusable."""
        label = self.name(entry.get("title"), field + ".title")
        given = entry.get("id")
        if is_plain_id(given):
            uri = f"{self.options.base_uri}{entity}/{given}"
        elif not joined_ids(given) and (source_id := record_id(given)):
            uri = self.uri(entity, source_id)
        else:
            text = " ".join(filter(None, (label, self.text(given, field + ".id"))))
            self.find(
                "joined-ids" if joined_ids(given) else "reference-without-id",
                field,
                text,
            )
            return nodes.statement(text) if text else None
        if entity == "place":
            self.places.add(uri.rpartition("/")[2])
        return (
            {"id": uri, "type": of_class, "_label": label}
            if label
            else {"id": uri, "type": of_class}
        )
