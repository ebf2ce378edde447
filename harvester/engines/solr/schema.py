"""Our fields and their types, in the form that Solr's Schema API takes.

The field `words` gathers every searchable field. `words` splits dug-out in two, and
`words_joined` makes it one word.

A single Solr is loaded in place, and Lucene refuses to change how an existing field is
kept. So a field that needs another class, or doc values, also needs another name.
"""

from harvester.engines.solr import analysis
from transforms.model import Json
from transforms.views.search import ID_LISTS, SINGLE_IDS

# By this we know our types, and so our fields, in a schema that the user also edits.
TYPE_PREFIX = "harvester_"
LOAD_FIELD = "harvester_load"
STATE_FIELD = "harvester_state"
LABEL_LISTS = (
    "types",
    "materials",
    "makers",
    "people",
    "places",
    "galleries",
    "broader_types",
    "within",
    "dates",
)
SINGLE_LABELS = ("collection", "gallery", "accession_number")
_LABELS = (*LABEL_LISTS, *SINGLE_LABELS)
_FLAGS = ("has_image", "has_commercial_image", "has_title", "thumbnail_is_open")
_SEARCHED = ("title", "text", "decades", *_LABELS)


def field_types(synonym_filter: analysis.Step) -> list[Json]:
    # The gap keeps a phrase from running on from one value into the next.
    text = {"class": "solr.TextField", "positionIncrementGap": "100"}
    types: dict[str, Json] = {
        "string": {"class": "solr.StrField", "sortMissingLast": True},
        "boolean": {"class": "solr.BoolField"},
        "integer": {"class": "solr.IntPointField", "sortMissingLast": True},
        "date": {"class": "solr.DatePointField", "sortMissingLast": True},
        "date_range": {"class": "solr.DateRangeField"},
        "point": {"class": "solr.LatLonPointSpatialField"},
        "exact": text | analysis.exact_analysers(),
        "number": text | analysis.number_analysers(),
        "english": text | analysis.english_analysers(synonym_filter, join=False),
        "joined": text | analysis.english_analysers(synonym_filter, join=True),
    }
    return [{"name": TYPE_PREFIX + name, **rest} for name, rest in types.items()]


def _field(
    name: str,
    kind: str,
    *,
    indexed: bool = True,
    stored: bool = True,
    doc_values: bool = False,
    many: bool = False,
) -> Json:
    """Every property is given, since the defaults vary with the schema's version."""
    return {
        "name": name,
        "type": TYPE_PREFIX + kind,
        "indexed": indexed,
        "stored": stored,
        "docValues": doc_values,
        "useDocValuesAsStored": False,
        "multiValued": many,
    }


def _facet(name: str, kind: str = "string", many: bool = False) -> Json:
    return _field(name, kind, doc_values=True, many=many)


def _copy(name: str, kind: str, many: bool = False) -> Json:
    return _field(name, kind, stored=False, many=many)


FIELDS = [
    _facet(LOAD_FIELD),
    _field(STATE_FIELD, "string", indexed=False, stored=False, doc_values=True),
    *(_facet(name) for name in SINGLE_IDS),
    *(_facet(name, many=True) for name in ID_LISTS),
    _field("images", "string", indexed=False, many=True),
    _field("measurements", "string", indexed=False),
    _facet("kind"),
    _facet("thumbnail_rights"),
    _facet("decades", many=True),
    _facet("all_places", many=True),
    _field("claim_notes", "string", indexed=False, many=True),
    *(_facet(name) for name in SINGLE_LABELS),
    *(_facet(name, many=True) for name in LABEL_LISTS),
    *(_facet(name, "boolean") for name in _FLAGS),
    _facet("year_first", "integer"),
    _facet("year_last", "integer"),
    _facet("modified", "date"),
    _facet("coordinates", "point", many=True),
    _field("year_spans", "date_range", many=True),
    _field("thumbnail", "string", indexed=False),
    _field("url", "string", indexed=False),
    _field("credit", "string", indexed=False),
    _field("title", "english"),
    _field("text", "english"),
    _field("own_text", "english"),
    _field("title_sort", "string", indexed=False, stored=False, doc_values=True),
    _copy("title_exact", "exact"),
    _copy("title_joined", "joined"),
    _copy("accession_number_exact", "number"),
    _copy("words", "english", many=True),
    _copy("words_joined", "joined", many=True),
    *(_copy(f"{name}_text", "english", many=True) for name in _LABELS),
]
COPY_FIELDS: list[Json] = [
    {"source": "title", "dest": "title_exact"},
    {"source": "title", "dest": "title_joined"},
    {"source": "accession_number", "dest": "accession_number_exact"},
    *({"source": name, "dest": "words"} for name in _SEARCHED),
    *({"source": name, "dest": "words_joined"} for name in _SEARCHED),
    *({"source": name, "dest": f"{name}_text"} for name in _LABELS),
]
