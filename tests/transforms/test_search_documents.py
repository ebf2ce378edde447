import pytest

import harvester
from harvester.store.specimen import SPECIMEN
from tests.support import BASE
from transforms.views.search import ID_LISTS, KINDS, SINGLE_IDS, search_document

CC = "https://creativecommons.org/"
PUBLIC_DOMAIN = CC + "publicdomain/mark/1.0/"
NON_COMMERCIAL = CC + "licenses/by-nc-sa/4.0/"


def flatten(record, *others):
    docs = {
        doc["id"]: doc
        for each in (record, *others)
        for doc in harvester.transform(each).documents
    }
    return search_document(next(iter(docs.values())), BASE, docs.get)


def test_an_object_is_flat_with_its_places_joined():
    place = {"id": "3", "type": "place", "title": "Renamed", "geo": "-30,140"}
    flat = flatten(SPECIMEN, place)
    # The test of joins covers these.
    for field in (*SINGLE_IDS, *ID_LISTS, "measurements", "images"):
        del flat[field]
    assert flat == {
        "id": BASE + "object/1",
        "kind": "object",
        "title": "Photograph of a canoe",
        "accession_number": "1985.0001.0001",
        "text": "\n".join(
            [
                SPECIMEN[key]
                for key in (
                    "description",
                    "physicalDescription",
                    "significanceStatement",
                )
            ]
            + [
                SPECIMEN["acknowledgement"],
                SPECIMEN["educationalSignificance"],
                "Signed",
            ]
        ),
        "types": ["Photographs"],
        "materials": sorted(
            ["Paper", "Metal - non specific"], key=flatten(SPECIMEN)["materials"].index
        ),
        "makers": ["Alda Fenwick"],
        "people": ["Rowing Club"],
        "places": ["Renamed"],
        "coordinates": [{"lat": -30.0, "lon": 140.0}],
        "year_first": 1930,
        "year_last": 1935,
        "collection": "Fenwick collection",
        "gallery": "River gallery",
        "has_image": True,
        "thumbnail": "https://collectionsearch.nma.gov.au/nmacs-image-download/thumbnail.jpg",
        "thumbnail_rights": "CC BY-NC-SA 4.0",
        "url": SPECIMEN["_meta"]["hasFormat"],
        "modified": "2018-02-20",
        "credit": SPECIMEN["_meta"]["copyright"],
        "broader_types": [],
        "within": [],
        "all_places": ["Renamed"],
        "claim_notes": ["Photographer: Alda Fenwick (Signed)"],
        "own_text": "\n".join(
            [
                SPECIMEN[key]
                for key in (
                    "description",
                    "physicalDescription",
                    "acknowledgement",
                    "educationalSignificance",
                )
            ]
            + ["Signed"]
        ),
        "dates": ["1930 - 1935"],
        "has_title": True,
        "thumbnail_is_open": True,
        "year_spans": [{"first": 1930, "last": 1935}],
        "galleries": ["River gallery"],
        "has_commercial_image": False,
    }


def test_embedded_coordinates_stand_in_for_a_missing_place():
    assert flatten(SPECIMEN)["coordinates"] == [{"lat": -35.3, "lon": 149.13}]


def test_subjects_depictions_and_events_count():
    flat = flatten(
        {
            "id": "1",
            "type": "object",
            "spatial": [{"id": "3", "roleName": "Place depicted"}],
            "contributor": [
                {"id": "2", "type": "Person", "title": "Ivo", "roleName": "Subject"}
            ],
            "temporal": [{"startDate": "1915", "roleName": "Date of event"}],
        },
        {"id": "3", "type": "place", "title": "Norlorn"},
    )
    assert flat["people"] == ["Ivo"]
    assert flat["places"] == ["Norlorn"]
    assert flat["year_first"] == 1915
    assert "year_last" not in flat


def test_a_narrative_is_plain_text():
    flat = flatten(
        {
            "id": "1",
            "type": "narrative",
            "description": "<p>Fish &amp; <em>chip</em>s</p><p>Next</p>",
        }
    )
    assert flat["text"] == "Fish & chips Next"


def test_a_restricted_image_and_a_bad_date_are_left_out():
    flat = flatten(
        {
            **SPECIMEN,
            "hasVersion": [{**SPECIMEN["hasVersion"][0], "rights": ""}],
            "_meta": {"modified": "2018-02-31"},
        }
    )
    assert flat["has_image"] is False
    assert flat.keys().isdisjoint({"thumbnail", "modified"})
    assert flat["url"] == BASE + "object/1"


def test_an_open_ended_date_does_not_hide_the_others():
    dates = [
        {"startDate": "1890", "endDate": "1890"},
        {"endDate": "1927"},
        {"startDate": "1931"},
    ]
    flat = flatten({"id": "1", "type": "object", "temporal": dates})
    assert flat["year_first"] == 1890
    assert flat["year_last"] == 1931


def test_a_name_part_that_the_name_lacks_is_in_the_text():
    assert (
        flatten(
            {
                "id": "1",
                "type": "party",
                "name": "Ivo Fen",
                "givenName": "Ivo",
                "middleName": "Bram",
            }
        )["text"]
        == "Bram"
    )


def test_enclosing_places_and_broader_types_are_added_but_not_a_misplaced_point():
    place = {
        "id": "3",
        "type": "place",
        "title": "Norlorn, Ballarat, Victoria, Australia",
        "geo": "38.9,-123.5",
    }
    flat = flatten({**SPECIMEN, "additionalType": ["Convict love tokens"]}, place)
    assert (
        flat["within"]
        == flatten(place)["within"]
        == ["Ballarat, Victoria, Australia", "Victoria, Australia", "Australia"]
    )
    assert flat["broader_types"] == ["tokens"]
    assert flat["coordinates"] == []
    assert flatten(place)["coordinates"] == []


def dated(*dates):
    return flatten({"id": "1", "type": "object", "temporal": list(dates)})


def between(start, end):
    return {"startDate": start, "endDate": end}


def spans(flat):
    return [(span["first"], span["last"]) for span in flat["year_spans"]]


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ([], []),
        ([{"title": "No. 1234"}], []),
        ([between("1950", "1940")], []),
        ([{"title": "1982"}, {"title": "1770"}], [(1770, 1770), (1982, 1982)]),
        ([between("1895", "1915"), between("1910", "1920")], [(1895, 1920)]),
        ([between("1895", "1915"), between("1900", "1901")], [(1895, 1915)]),
        ([{"startDate": "1931"}, {"endDate": "1927"}], [(1927, 1927), (1931, 1931)]),
        ([{"title": "1920-25"}, {"title": "1982"}], [(1920, 1925), (1982, 1982)]),
        ([{"title": "1880s", **between("1883", "1884")}], [(1883, 1884)]),
        ([between("1400", "1900")], [(1400, 1900)]),
        ([between("0195", "1960")], [(195, 195), (1960, 1960)]),
    ],
)
def test_each_separate_date_is_a_span(dates, expected):
    assert spans(dated(*dates)) == expected


def test_a_production_date_that_is_only_text_comes_before_other_dates():
    made = {"title": "c. 1880s", "interactionType": "Production"}
    flat = dated(made, between("1950", "1950"))
    assert spans(flat) == [(1880, 1889)]
    assert flat["year_first"] == 1880
    assert flat["year_last"] == 1889
    unclear = {**made, "title": "Unknown"}
    assert spans(dated(unclear, between("1950", "1950"))) == [(1950, 1950)]


def test_an_open_date_in_words_stays_open():
    flat = dated({"title": "before 1900"})
    assert spans(flat) == [(1900, 1900)]
    assert flat["year_last"] == 1900
    assert "year_first" not in flat


def test_every_gallery_is_listed_and_none_is_a_place():
    names = ["Wharf", "Atrium", "Loft", "Cellar", "Loft"]
    flat = flatten({"id": "1", "type": "object", "location": names})
    assert flat["galleries"] == ["Atrium", "Cellar", "Loft", "Wharf"]
    assert flat["gallery"] == "Atrium"
    assert flat["places"] == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_bare_record_has_spans_galleries_and_the_commercial_flag(kind):
    flat = flatten({"id": "1", "type": kind})
    assert flat["year_spans"] == []
    assert flat["galleries"] == []
    assert flat["has_commercial_image"] is False


def with_images(*all_rights, **options):
    images = [
        {**SPECIMEN["hasVersion"][0], "id": str(number), "rights": rights}
        for number, rights in enumerate(all_rights, start=1)
    ]
    record = {"id": "1", "type": "object", "hasVersion": images}
    doc = harvester.transform(record, **options).documents[0]
    return search_document(doc, BASE, {}.get)


@pytest.mark.parametrize("restricted_image_urls", [False, True])
@pytest.mark.parametrize(
    ("rights", "expected"),
    [
        (PUBLIC_DOMAIN, True),
        (CC + "publicdomain/zero/1.0/", True),
        (CC + "licenses/by/4.0/", True),
        (CC + "licenses/by-sa/4.0/", True),
        (f"{PUBLIC_DOMAIN}; {CC}licenses/by-sa/4.0/", True),
        (NON_COMMERCIAL, False),
        (CC + "licenses/by-nc/4.0/", False),
        (CC + "licenses/by-nd/4.0/", False),
        (f"{PUBLIC_DOMAIN}; {NON_COMMERCIAL}", False),
        (f"{PUBLIC_DOMAIN}; Ask first", False),
        ("https://example.org/licenses/by/4.0/", False),
        ("", False),
    ],
)
def test_commercial_use_needs_every_right_of_the_image_to_allow_it(
    rights, expected, restricted_image_urls
):
    flat = with_images(rights, restricted_image_urls=restricted_image_urls)
    assert flat["has_commercial_image"] is expected


def test_any_image_with_an_address_may_be_the_commercial_one():
    assert with_images(NON_COMMERCIAL, PUBLIC_DOMAIN)["has_commercial_image"] is True
    no_files = [{"id": "2", "rights": PUBLIC_DOMAIN}]
    flat = flatten({"id": "1", "type": "object", "hasVersion": no_files})
    assert flat["has_commercial_image"] is False
