"""The manual's recipe, on a made-up core that has Blacklight's names for fields."""

import json
import re

import pytest

from tests.engines.test_engines import index
from tests.support import BASE, ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("engines")]

WORDS = {"class": "solr.TextField", "analyzer": {"tokenizer": {"name": "standard"}}}
LIKE_BLACKLIGHT = {
    "add-field-type": {"name": "words", **WORDS},
    "add-dynamic-field": [
        {"name": "*_tsim", "type": "words", "multiValued": True},
        {"name": "*_timv", "type": "words", "multiValued": True, "stored": False},
        {"name": "*_ssim", "type": "string", "multiValued": True},
        {"name": "*_si", "type": "string", "stored": False},
    ],
    "add-field": [
        {"name": "format", "type": "string", "multiValued": True},
        {"name": "suggest", "type": "words", "multiValued": True},
        {"name": "spell", "type": "words", "multiValued": True},
    ],
    "add-copy-field": {"source": "*_tsim", "dest": "all_text_timv"},
}
ITS_SEARCH = {
    "defType": "edismax",
    "qf": "title_tsim author_tsim subject_tsim all_text_timv",
    "sort": "score desc, pub_date_si desc, title_si asc",
    "facet.field": ["format", "subject_ssim", "subject_geo_ssim", "subject_era_ssim"],
    "facet.mincount": 1,
    "fl": "*",
}


def test_the_copy_rules_fill_what_blacklight_searches_shows_and_counts(
    harvested, solr_core, alias
):
    made = {"interactionType": "Production"}
    record = {
        "id": "9001",
        "type": "object",
        "title": "Quokka canoe",
        "description": "Sewn with zorbish thread",
        "additionalType": ["Canoes"],
        "collection": {"id": "93", "title": "Norlornish collection"},
        "location": ["Vexillum gallery"],
        "creator": [{"id": "91", "title": "Ada Quill", **made}],
        "spatial": [{"id": "92", "title": "Japan", **made}],
        "temporal": [{"title": "1925", **made}],
    }
    harvested.catalogue.put(record)
    harvested.harvest()
    solr_core.call("POST", f"{alias}/schema", LIKE_BLACKLIGHT)
    index(harvested, solr_core, alias)

    def search(text):
        return solr_core.select(alias, ITS_SEARCH | {"q": text})

    assert search("Quokka")["response"]["docs"] == []

    recipe = (ROOT / "docs/solr.md").read_text().partition("## Blacklight")[2]
    rules = json.loads(re.search(r"```json\n(.*?)```", recipe, re.S)[1])
    solr_core.call("POST", f"{alias}/schema", rules)
    index(harvested, solr_core, alias, rebuild=True)

    for text in ("Quokka", "zorbish", "Quill", "Norlornish", "Vexillum"):
        (doc,) = search(text)["response"]["docs"]
        assert doc["id"] == BASE + "object/9001"
    assert (doc["title_tsim"], doc["author_tsim"]) == (["Quokka canoe"], ["Ada Quill"])
    assert doc["suggest"] == doc["spell"] == ["Quokka canoe"]
    facets = search("Quokka")["facet_counts"]["facet_fields"]
    assert facets["format"] == ["object", 1]
    assert facets["subject_ssim"] == ["Canoes", 1]
    assert facets["subject_geo_ssim"] == ["Japan", 1]
    assert facets["subject_era_ssim"] == ["1920s", 1]
