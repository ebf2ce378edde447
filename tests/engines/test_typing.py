"""Holds the manual's table of what each engine matches to the real engines.

The records are made up. To add an engine, add its column there and to COLUMNS, and give
its server `_finds_each`, `having`, `having_in_any_case` and `dated`.
"""

from typing import NamedTuple

import pytest

from harvester.replica.catalogue import Catalogue
from tests.engines.test_engines import index
from tests.project.test_docs import doc as page
from tests.support import BASE

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("engines")]

# The heading of each server's column.
COLUMNS = {
    "opensearch": "OpenSearch",
    "opensearch_2": "OpenSearch",
    "solr_cloud": "Solr",
    "solr_core": "Solr",
    "typesense": "Typesense",
}


class Case(NamedTuple):
    typed: str
    wanted: dict
    unwanted: dict | None = None


def titled(title, **fields):
    return {"title": title, **fields}


def described(text):
    return titled("Thing", description=text)


def numbered(number):
    return titled("Thing", identifier=number)


def dated(*spans):
    events = [
        {"startDate": first, "endDate": last, "interactionType": "Production"}
        for first, last in spans
    ]
    return titled("Quilt", temporal=events)


# An engine has "yes" in a row only if it passes every case of that row.
SEARCHES = {
    "Mis-encoded text": [
        Case("düsseldorf", titled("Rule from DÃ¼sseldorf")),
        Case("cafe", described("A cafÃ© sign.")),
    ],
    "Case, accents and letters such as ø": [
        Case("tromso", titled("Chest from Tromsø")),
        Case("ŁÓDŹ", titled("Poster from Lodz")),
        Case("yolngu", titled("Yolŋu basket")),
        Case("Yolŋu", titled("Yolngu basket")),
    ],
    "A typed ŋ, in words other than Yolŋu": [
        Case("ŋarali", titled("Ngarali pipe")),
    ],
    "Hyphens and apostrophes": [
        Case("dugout", titled("Dug-out canoe")),
        Case("dug-out", titled("Dugout canoe")),
        Case("dug out", titled("Dug-out canoe")),
        Case("ODwyer", titled("O\u2019Dwyer saddle")),
        Case("dwyer", titled("O'Dwyer saddle")),
    ],
    "Plurals in titles and labels": [
        Case("canoe", titled("Canoes")),
        Case("canoes", titled("Thing", additionalType=["Canoe"])),
    ],
    "Irregular plurals": [
        Case("woman", titled("Group of women")),
        Case("women", titled("A woman's hat")),
        Case("fisherman penknife child", titled("Fishermen, penknives and children")),
        Case("fishermen shelves children", titled("Fisherman, shelf and child")),
        Case("mouse goose", titled("Mice and geese")),
        Case("mice geese", titled("Mouse and goose")),
        Case("specimen", titled("Specimens")),
    ],
    "Plurals in descriptions": [Case("canoe", described("Two canoes."))],
    "Other endings": [Case("carving", titled("Carved emu egg"))],
    "Small words are ignored": [
        Case("the map of a harbour", titled("Harbour map")),
        Case("the", titled("The wharf")),
    ],
    "Words that look like small words are not": [
        Case("iron ore", titled("Iron ore"), titled("Flat iron or trivet")),
        Case("one pound", titled("One pound"), titled("Five pound note on card")),
        Case("map Andes", titled("Map of the Andes"), titled("Map and compass")),
        Case("WWI", titled("World War One medal"), titled("World War II medal")),
    ],
    "Synonyms": [
        Case("NSW", titled("Map of New South Wales")),
        Case("WA", titled("Map of Western Australia"), titled("As it was")),
        Case("was", titled("As it was"), titled("Map of Western Australia")),
        Case("WW1", titled("Great War medal"), titled("WW2 medal")),
    ],
    "Initials": [
        Case("HMAS", titled("Bell of H.M.A.S. Zorn")),
        Case("H.M.A.S.", titled("Cap of HMAS Zorn")),
        Case("JW Quoll", described("Taken by J. W. Quoll.")),
    ],
    "Mt and St": [
        Case("mount yarp", titled("Map of Mt Yarp")),
        Case("mt yarp", titled("Map of Mount Yarp")),
        Case("saint olm", titled("Map of St.Olm")),
        Case("st olm", titled("Map of Saint Olm")),
    ],
    "An ampersand": [
        Case('"vole and wren"', titled("Tin from Vole & Wren")),
        Case("vole & wren", titled("Sign of Vole and Wren")),
    ],
    "Accession numbers": [
        Case("XQ6120.0044", numbered("XQ 6120.0044"), numbered("XQ 6120.0045")),
        Case("XQ 6120.44", numbered("XQ6120.0044")),
        Case("1984.10.721", numbered("1984.0010.0721")),
    ],
    'A year after "c"': [
        Case("1890s", titled("Picnic, c1890s")),
        Case("1901", described("Made circa1901.")),
    ],
    "Decades": [
        Case("quilt 1920s", dated(("1924", "1924")), dated(("1930", "1930"))),
        Case("quilt 1900s", dated(("1895", "1915"))),
        Case("quilt 1920's", dated(("1924", "1924"))),
        Case("quilt 1920", dated(("1920", "1920")), dated(("1924", "1924"))),
    ],
    "Every gallery": [
        Case("annexe", titled("Trunk", location=["Aisle", "Annexe"])),
    ],
    "Phrases in quotes": [
        Case('"red cross"', titled("Red Cross badge"), titled("Cross on a red flag")),
    ],
    "Leaving a word out": [
        Case("cricket -bat", titled("Cricket ball"), titled("Cricket bat")),
    ],
    "OR and NOT": [
        Case("kettle OR ladle", titled("Kettle")),
        Case("cricket NOT bat", titled("Cricket ball"), titled("Cricket bat")),
    ],
}
FILTERED = {
    "upper": titled("Card", medium=["Paper"]),
    "lower": titled("Card", medium=["paper"]),
    "span": dated(("1695", "1715")),
    "gap": dated(("1670", "1670"), ("1732", "1732")),
}


def uri(name):
    return f"{BASE}object/{name}"


def all_records():
    """By id. A record that several cases use is there once."""
    records = dict(FILTERED)
    for cases in SEARCHES.values():
        for case in cases:
            for record in (case.wanted, case.unwanted):
                if record and record not in records.values():
                    records[str(len(records))] = record
    return records


RECORDS = all_records()


def passes(server, alias, case):
    def finds(record):
        name = next(name for name, each in RECORDS.items() if each == record)
        return server.finds(alias, case.typed, uri(name))

    if case.unwanted and finds(case.unwanted):
        return False
    return finds(case.wanted)


def filter_results(server, alias):
    papers = server.having_in_any_case(alias, "materials", "Paper")
    of_decade = server.having(alias, "decades", "1700s")
    in_years = server.dated(alias, 1700, 1709)
    return {
        "A filter on a label, in any case": papers == {uri("upper"), uri("lower")},
        "A filter on any decade of a span": of_decade == {uri("span")},
        "A filter on years that skips gaps": in_years == {uri("span")},
    }


def documented(column):
    section = page("engines").split("## What each engine matches\n")[1].split("\n#")[0]
    lines = [line for line in section.split("\n") if line.startswith("| ")]
    headings, *rows = [line.strip("| ").split(" | ") for line in lines]
    position = headings.index(column)
    return {row[0]: {"yes": True, "no": False}[row[position]] for row in rows}


@pytest.mark.parametrize("engine", COLUMNS)
def test_each_engine_matches_what_the_manual_says(engine, site, alias, request):
    server = request.getfixturevalue(engine)
    site.replica.catalogue = Catalogue(
        {"id": name, "type": "object", **fields} for name, fields in RECORDS.items()
    )
    site.harvest()
    index(site, server, alias)
    results = filter_results(server, alias)
    missed = []
    for row, cases in SEARCHES.items():
        failed = [case.typed for case in cases if not passes(server, alias, case)]
        results[row] = not failed
        missed += failed
    assert results == documented(COLUMNS[engine]), f"Missed: {missed}"


def test_query_string_gives_opensearch_phrases_and_operators(site, opensearch, alias):
    titles = ["Vole & Wren tin", "Wren and Vole tin", "Kettle", "Ladle"]
    site.replica.catalogue = Catalogue(
        {"id": n, "type": "object", "title": title} for n, title in enumerate(titles)
    )
    site.harvest()
    index(site, opensearch, alias)

    def found(text):
        query = {"query": text, "default_field": "words", "default_operator": "and"}
        hits = opensearch.search(alias, {"query_string": query})
        return sorted(hit["_source"]["title"] for hit in hits)

    assert found('"vole and wren"') == ["Vole & Wren tin"]
    assert found("kettle OR ladle") == ["Kettle", "Ladle"]
    assert found('tin NOT "vole and wren"') == ["Wren and Vole tin"]
    assert found('tin -"vole and wren"') == ["Wren and Vole tin"]
