"""Terms to the Getty AAT, and places to GeoNames."""

import csv
from collections import Counter

import pytest

import harvester
from tests.support import BASE, unavailable
from tests.transforms.support import AAT, codes, doc_of, labels, mapped
from transforms.rules import ALIGNED_KINDS, alignment_key, built_in_rules
from transforms.tables import read_rows, read_text

GEONAMES = "https://sws.geonames.org/{}/"
AUSTRALIA = GEONAMES.format(2077456)
NEW_SOUTH_WALES = GEONAMES.format(2155400)
SYDNEY = {"title": "Sydney, New South Wales, Australia", "geo": "-33.85,151.2"}


def table(path):
    if not path.is_file():
        unavailable(f"{path.name} is not near NMA_RECORDS_DIR")
    return list(
        csv.DictReader(
            path.read_text().split("\n"), delimiter="\t", quoting=csv.QUOTE_NONE
        )
    )


def links(field, term):
    value = [{"id": "1", "roleName": term}] if field == "spatial" else [term]
    (concept,) = (
        doc for doc in mapped(**{field: value}).documents if doc["_label"] == term
    )
    return [
        (key, link["id"].removeprefix(AAT), link["_label"])
        for key in ("equivalent", "broader")
        for link in concept.get(key, [])
    ]


@pytest.mark.parametrize(
    ("field", "term", "expected"),
    [
        ("additionalType", "Jumpers", [("broader", "300266639", "clothing")]),
        ("additionalType", "Convict love tokens", [("broader", "300037334", "tokens")]),
        ("additionalType", "Spear  THROWER", [("equivalent", "300227045", "atlatls")]),
        ("additionalType", "Atlas", [("equivalent", "300028053", "atlases")]),
        (
            "additionalType",
            "Biscuit cutters",
            [("equivalent", "300200699", "cookie cutters")],
        ),
        ("additionalType", "Grains", []),
        ("additionalType", "Ancestral remains", []),
        ("additionalType", "Plans", []),
        ("medium", "Metal - non specific", [("equivalent", "300010900", "metal")]),
        ("medium", "Polyethylene", [("equivalent", "300014482", "polyethylene")]),
        ("medium", "Plant fibre", [("equivalent", "300014031", "plant fiber")]),
        (
            "additionalType",
            "Aboriginal breastplates",
            [("broader", "300391180", "gorgets")],
        ),
        (
            "additionalType",
            "Toy theatre accessories",
            [("broader", "300218781", "recreational artifacts")],
        ),
        ("additionalType", "Toy packaging", [("broader", "300055100", "packaging")]),
        ("spatial", "Place of issue", [("broader", "300137818", "issuing")]),
        ("spatial", "Unspecified relationship", []),
        ("spatial", "Date acquired", []),
        ("spatial", "Date acquired by donor", []),
        ("spatial", "Date acquired by NMA", [("broader", "300157782", "acquisition")]),
        ("medium", "Feathers", [("equivalent", "300011809", "feather")]),
        ("spatial", "Place collected", [("broader", "300077121", "collecting")]),
        ("spatial", "Photographer", [("equivalent", "300054225", "photography")]),
    ],
)
def test_a_term_links_to_gettys_concept_under_gettys_label(field, term, expected):
    assert links(field, term) == expected


@pytest.mark.parametrize(
    "ending",
    [" - non specific", " \u2014 Non-Specific", " (nonspecific)", " non specific"],
)
def test_a_term_that_is_non_specific_is_the_term_itself(ending):
    assert links("medium", "Textile" + ending) == [
        ("equivalent", "300231565", "textile materials")
    ]
    assert "shows" in doc_of(additionalType=["Paintings" + ending])
    made = {"id": "1", "roleName": "Place made" + ending}
    assert "produced_by" in doc_of(spatial=[made])


@pytest.mark.parametrize("kind", ALIGNED_KINDS)
def test_each_table_is_sorted_credited_and_says_one_thing_of_each_term(kind):
    rows = read_rows(f"aat/{kind}.tsv")
    assert rows == sorted(rows)
    assert all(
        words in read_text(f"aat/{kind}.tsv") for words in ("Model-labelled", "Getty")
    )
    for term, match, aat_id, label in rows:
        assert built_in_rules().alignments[alignment_key(kind, term)] == (
            (AAT + aat_id, match, label),
        ), term


def test_each_id_has_gettys_label_and_a_facet_that_suits_its_use(records_folder):
    concepts = {
        row["id"]: row
        for row in table(records_folder.parents[1] / "aat" / "concepts.tsv")
    }
    for kind, facet in (
        ("type", "Objects"),
        ("material", "Materials"),
        ("role", "Activities"),
    ):
        for term, _, aat_id, label in read_rows(f"aat/{kind}.tsv"):
            concept = concepts[aat_id]
            first_other_label = concept["other_labels"].split(" | ")[0]
            assert (concept["preferred_label"] or first_other_label) == label, term
            assert concepts[aat_id]["facet"] == facet, term


def test_most_uses_of_the_museums_types_are_linked(records_folder):
    uses = Counter()
    for row in table(records_folder.parent / "object-types.tsv"):
        found = built_in_rules().links("type", row["type"])
        uses[found[0].match if found else None] += int(row["count"])
    assert uses["exact"] / uses.total() >= 0.60
    assert uses[None] / uses.total() <= 0.05


def test_nearly_every_use_of_the_museums_materials_is_linked(records_folder):
    uses = Counter()
    for row in table(records_folder.parent / "materials.tsv"):
        found = built_in_rules().links("material", row["material"])
        uses[found[0].match if found else None] += int(row["count"])
    assert uses[None] / uses.total() <= 0.005


def rise(**place):
    """Labels and links from the place up."""
    documents = mapped("place", **place).documents
    by_id = {each["id"]: each for each in documents}
    doc = documents[0]
    found = []
    while doc:
        found.append(
            (
                doc["_label"],
                *(
                    link["id"]
                    for link in doc.get("equivalent", [])
                    if "geonames" in link["id"]
                ),
            )
        )
        doc = by_id[doc["part_of"][0]["id"]] if "part_of" in doc else None
    return found


def test_a_place_that_we_have_never_seen_rises_to_its_state_and_country():
    assert rise(title="Norlorn Hall,  Norlorn, NSW") == [
        ("Norlorn Hall,  Norlorn, NSW",),
        ("Norlorn, New South Wales, Australia",),
        ("New South Wales, Australia", NEW_SOUTH_WALES),
        ("Australia", AUSTRALIA),
    ]


@pytest.mark.parametrize(
    ("title", "above"),
    [
        (
            "Norlorn, Kent, England",
            [
                "Kent, England, United Kingdom",
                "England, United Kingdom",
                "United Kingdom",
            ],
        ),
        ("Norlorn, Papua New Guinea, Oceania", ["Papua New Guinea"]),
        (
            "Norlorn, Georgia, USA",
            ["Georgia, United States of America", "United States of America"],
        ),
        ("Norlorn, Georgia", []),
        ("Norlorn, Victoria, Africa", []),
        ("Norlorn, Kiribati, Micronesia, Pacific Ocean", ["Kiribati"]),
        ("Norlorn, Australia, Southern Ocean", ["Australia"]),
        ("Norlorn, Japan, Sea of Japan, North Pacific Ocean", ["Japan"]),
        ("Norlorn, Malta, Mediterranean", ["Malta"]),
        (
            "Norlorn Cay, Norlorn Reef, Coral Sea",
            ["Norlorn Reef, Coral Sea", "Coral Sea"],
        ),
        ("Victoria, Indian Ocean", ["Indian Ocean"]),
        ("Coral Sea", []),
        ("Norlorn, Holland, Clacton-on-Sea", []),
        ("Korea", ["Asia"]),
        ("Norlorn, Korea, Asia", ["Korea, Asia", "Asia"]),
        ("Great Britain", ["United Kingdom"]),
        ("Norlorn, Great Britain", ["United Kingdom"]),
        ("Norlorn, Galway, Ireland", ["Galway, Ireland", "Ireland"]),
        (
            "Co. Tyrone, Ireland",
            ["Northern Ireland, United Kingdom", "United Kingdom"],
        ),
        ("Northern Ireland, Ireland", ["United Kingdom"]),
        ("Fen, Ash and Co. factory", []),
        ("," * 50 + "Australia", []),
    ],
)
def test_the_title_gives_the_hierarchy_only_where_it_is_plain(title, above):
    assert [label for label, *_ in rise(title=title)[1:]] == above


@pytest.mark.parametrize(
    ("place", "linked"),
    [
        (SYDNEY, [GEONAMES.format(2147714)]),
        (SYDNEY | {"geo": "-31.9,141.4"}, []),
        (SYDNEY | {"geo": None}, []),
        (SYDNEY | {"title": "Sydney, Victoria, Australia"}, []),
        (SYDNEY | {"title": "Town Hall, Sydney, New South Wales, Australia"}, []),
        ({"title": "New South Wales, Australia"}, [NEW_SOUTH_WALES]),
        ({"title": "Australia", "geo": "-25,133"}, [AUSTRALIA]),
        ({"title": "Australia", "geo": "-35.3,149.1"}, [AUSTRALIA]),
        ({"title": "Australia", "geo": "-23.7,133.9"}, [AUSTRALIA]),
        ({"title": "Australia", "geo": "-31.95,115.86"}, []),
        ({"title": "USA", "geo": "34.05,-118.24"}, []),
        (SYDNEY | {"title": "New South Wales"}, [NEW_SOUTH_WALES]),
        ({"title": "Great Britain"}, []),
        ({"title": "Blue Mountains, NSW", "geo": "-33.7,150.3"}, []),
        ({"title": "Phillip Island, Victoria", "geo": "-38.5,145.2"}, []),
        ({"title": "Victoria", "geo": "48.4,-123.4"}, []),
        ({"title": "New York, United States of America", "geo": "40.7,-74"}, []),
        ({"title": "Zillertal, Tyrol, Austria", "geo": "47.17,11.87"}, []),
    ],
)
def test_a_place_is_itself_linked_only_if_name_region_and_distance_agree(place, linked):
    assert list(rise(**place)[0][1:]) == linked


@pytest.mark.parametrize(
    ("title", "geo", "parents"),
    [
        ("Australia", "-31.95,115.86", ["Australia"]),
        ("Queensland, Australia", "-16.92,145.77", ["Queensland, Australia"]),
        # A town, but in another state.
        ("Queensland, Australia", "-31.95,115.86", ["Australia"]),
        ("Norlorn, Korea", "35.2,129", ["Korea, Asia", "South Korea"]),
        ("Norlorn, Korea", "39.9,127.5", ["Korea, Asia", "North Korea"]),
        ("Norlorn, Korea", "38.1,127", ["Korea, Asia"]),
        ("Norlorn, Korea", "35.7,139.7", ["Korea, Asia"]),
        ("Korea", "35.2,129", ["Asia"]),
    ],
)
def test_the_point_settles_what_the_title_leaves_open(title, geo, parents):
    assert labels(doc_of("place", title=title, geo=geo)["part_of"]) == parents


@pytest.mark.parametrize(
    ("title", "geo", "is_wrong"),
    [
        ("Norlorn Hill, Ballarat, Victoria, Australia", "38.9,-123.5", True),
        ("Norlorn, Queensland, Australia", "27.2,153", True),
        ("Norlorn Desert, Western Australia, Australia", "-24,127", False),
        ("Norlorn Island, Tasmania, Australia", "-54.6,158.9", False),
        ("Sea Lake, Victoria, Australia", "38.9,-123.5", True),
        ("Tasman Sea, Australia", "-38,165", False),
        ("Norlorn Cove, Australia, Southern Ocean", "-53,73.4", False),
        ("Norlorn, Fiji", "-16.8,-179.9", False),
        ("Noumea, New Caledonia, France", "-22.3,166.4", False),
    ],
)
def test_a_point_far_outside_its_region_is_a_finding_but_is_kept(title, geo, is_wrong):
    assert codes("place", title=title, geo=geo) == (
        {"misplaced-coordinates"} if is_wrong else set()
    )
    assert "defined_by" in doc_of("place", title=title, geo=geo)


def test_most_uses_of_places_are_linked_and_no_region_depends_on_who_yields_it(
    records_folder, real_records
):
    uses = Counter()
    linked = Counter()
    regions = {}
    for row in table(records_folder.parent / "place-uses.tsv"):
        uses[row["place_id"]] += int(row["count"])
    for record in (record for record in real_records if record["type"] == "place"):
        doc, *shared = harvester.transform(record).documents
        assert all(
            regions.setdefault(region["id"], region) == region for region in shared
        )
        found = rise(title=record.get("title"), geo=record.get("geo"))
        linked["itself"] += uses[record["id"]] * (len(doc["equivalent"]) > 1)
        linked["within"] += uses[record["id"]] * any(step[1:] for step in found)
    assert linked["itself"] / uses.total() >= 0.60
    assert linked["within"] / uses.total() >= 0.97
    assert labels([regions[BASE + "region/2077456"]]) == ["Australia"]
