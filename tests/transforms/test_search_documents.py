import harvester
from harvester.store.specimen import SPECIMEN
from tests.support import BASE
from transforms.views.search import search_document


def flatten(record, *others):
    docs = {
        doc["id"]: doc
        for each in (record, *others)
        for doc in harvester.transform(each).documents
    }
    return search_document(next(iter(docs.values())), BASE, docs.get)


def test_an_object_is_flat_with_its_places_joined():
    place = {"id": "3", "type": "place", "title": "Renamed", "geo": "-30,140"}
    assert flatten(SPECIMEN, place) == {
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
        "places": ["Norlorn, New South Wales, Australia"],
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
