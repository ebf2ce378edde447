"""The index definition for OpenSearch and Elasticsearch.

Its analysers follow the rules in `text/words.py`. The field `words` gathers every
searchable field. `words` splits dug-out in two, and `words.joined` makes it one word.
"""

from typing import Any

from harvester.text import words

_LETTERS = words.LETTERS | {
    letter.upper(): plain for letter, plain in words.LETTERS.items() if letter != "ß"
}
_CHARACTERS = _LETTERS | dict.fromkeys(words.APOSTROPHES, "'")
_FOLD = ["possessives", "lowercase", "asciifolding"]


def _analyser(*filters: str, join: bool = False) -> dict[str, Any]:
    char_filters = ["letters", "accents", "zeros", "join" if join else "split"]
    return {
        "type": "custom",
        "char_filter": char_filters,
        "tokenizer": "standard",
        "filter": [*_FOLD, *filters],
    }


def _replace(pattern: str, replacement: str) -> dict[str, str]:
    return {"type": "pattern_replace", "pattern": pattern, "replacement": replacement}


def _text(style: str) -> dict[str, str]:
    indexed = f"{style}_english"
    return {
        "type": "text",
        "analyzer": indexed,
        "search_analyzer": f"{style}_query",
        "search_quote_analyzer": indexed,
    }


_ANALYSIS = {
    "char_filter": {
        "letters": {
            "type": "mapping",
            "mappings": [f"{old} => {new}" for old, new in _CHARACTERS.items()],
        },
        "accents": _replace(r"\p{Mn}", ""),
        "zeros": _replace(r"(?<=[0-9][.])0+(?=[0-9])", ""),
        "split": _replace(r"(?<=\p{L})'(?=\p{L})(?![sS]\b)", " "),
        "join": _replace(r"(?<=\p{L})(-|'(?![sS]\b))(?=\p{L})", ""),
    },
    "filter": {
        "possessives": {"type": "stemmer", "language": "possessive_english"},
        "synonyms": {"type": "synonym_graph", "synonyms": words.synonym_lines()},
        "small_words": {"type": "stop", "stopwords": sorted(words.SMALL_WORDS)},
    },
    "analyzer": {
        "folded": _analyser(),
        "folded_english": _analyser("porter_stem"),
        "joined_english": _analyser("porter_stem", join=True),
        "folded_query": _analyser("porter_stem", "synonyms", "small_words"),
        "joined_query": _analyser("porter_stem", "small_words", join=True),
    },
}

_PROSE = _text("folded")
_JOINED = _text("joined")
_FACET = {"type": "keyword", "ignore_above": 1024}
_SEARCHED = {"copy_to": "words"}
_STORED = {"type": "keyword", "index": False, "doc_values": False}
_LABEL = _FACET | _SEARCHED | {"fields": {"text": _PROSE}}
_LABEL_FIELDS = (
    "types",
    "materials",
    "makers",
    "people",
    "places",
    "collection",
    "gallery",
    "galleries",
    "broader_types",
    "within",
    "dates",
    "accession_number",
)

DEFINITION: dict[str, Any] = {
    "settings": {"analysis": _ANALYSIS},
    "mappings": {
        "dynamic": "strict",
        "properties": {
            "id": _FACET,
            "kind": _FACET,
            "thumbnail_rights": _FACET,
            **dict.fromkeys(_LABEL_FIELDS, _LABEL),
            "thumbnail": _STORED,
            "url": _STORED,
            "credit": _STORED,
            "year_first": {"type": "integer"},
            "year_last": {"type": "integer"},
            # Nested, so that a query cannot pair the ends of two different spans.
            "year_spans": {
                "type": "nested",
                "properties": {
                    "first": {"type": "integer"},
                    "last": {"type": "integer"},
                },
            },
            "has_commercial_image": {"type": "boolean"},
            "has_image": {"type": "boolean"},
            "has_title": {"type": "boolean"},
            "thumbnail_is_open": {"type": "boolean"},
            "title": {
                **_PROSE,
                **_SEARCHED,
                "fields": {
                    "keyword": _FACET,
                    "joined": _JOINED,
                    "exact": {"type": "text", "analyzer": "folded"},
                },
            },
            "text": _PROSE | _SEARCHED,
            "own_text": _PROSE,
            "words": {**_PROSE, "fields": {"joined": _JOINED}},
            "coordinates": {"type": "geo_point"},
            "modified": {"type": "date", "format": "strict_date"},
        },
    },
}
