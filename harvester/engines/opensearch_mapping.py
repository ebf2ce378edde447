"""The index definition for OpenSearch and Elasticsearch.

The field `words` gathers every searchable field. `words` splits dug-out in two, and
`words.joined` makes it one word.
"""

from typing import Any

from harvester.engines.opensearch_analysis import ANALYSIS
from transforms.views.search import ID_LISTS, SINGLE_IDS


def _text(style: str) -> dict[str, str]:
    indexed = f"{style}_english"
    return {
        "type": "text",
        "analyzer": indexed,
        "search_analyzer": f"{style}_query",
        "search_quote_analyzer": indexed,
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
    "settings": {"analysis": ANALYSIS},
    "mappings": {
        "dynamic": "strict",
        "properties": {
            "id": _FACET,
            "kind": _FACET,
            "thumbnail_rights": _FACET,
            **dict.fromkeys(_LABEL_FIELDS, _LABEL),
            "decades": _FACET | _SEARCHED,
            "all_places": _FACET,
            **dict.fromkeys((*SINGLE_IDS, *ID_LISTS), _FACET),
            "title_sort": {"type": "keyword", "index": False},
            "measurements": _STORED,
            "images": _STORED,
            # `text` has their words too.
            "claim_notes": _STORED,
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
