"""A search document in the flat form that Solr takes."""

from harvester.engines.mended_texts import mended_texts
from harvester.engines.solr.schema import (
    LABEL_LISTS,
    LOAD_FIELD,
    SINGLE_LABELS,
    STATE_FIELD,
)
from harvester.text.decades import decades
from harvester.text.titles import title_sort
from transforms.model import Json

# Lucene refuses a whole document over one value of more than 32,766 bytes.
_LONGEST_LABEL = 8000


def solr_document(doc: Json, index: str, state: str | None) -> Json:
    """Solr would take a nested object for a child document or a partial update."""
    flat = dict(doc)
    flat[LOAD_FIELD] = index
    flat[STATE_FIELD] = state or ""
    flat["title_sort"] = title_sort(doc)
    flat["coordinates"] = [f"{at['lat']},{at['lon']}" for at in doc["coordinates"]]
    flat["year_spans"] = [_date_range(span) for span in doc["year_spans"]]
    flat["words"] = mended_texts(doc)
    flat["decades"] = decades(doc)
    if "modified" in doc:
        flat["modified"] = doc["modified"] + "T00:00:00Z"
    for field in (*LABEL_LISTS, "all_places"):
        flat[field] = [label[:_LONGEST_LABEL] for label in doc[field]]
    for field in (*SINGLE_LABELS, "thumbnail_rights"):
        if field in doc:
            flat[field] = doc[field][:_LONGEST_LABEL]
    # Some cores drop an empty value and others keep it, so none is sent.
    return {field: value for field, value in flat.items() if value not in ("", [])}


def _date_range(span: Json) -> str:
    return f"[{span['first']:04} TO {span['last']:04}]"
