import pytest

from tests.support import BASE, walk
from tests.transforms.support import AAT, codes, doc_of, labels, statements

OPEN = "https://creativecommons.org/licenses/by-sa/4.0/"
CLOSED = "http://rightsstatements.org/vocab/InC/1.0/"
FILES = [{"version": "large image", "identifier": "https://example.org/secret.jpg"}]


def test_a_person_has_name_parts_other_names_and_gender():
    doc = doc_of(
        "party", title=None, name="A. Fen", givenName="Alda", familyName="Fen", alternativeNames=["Al"], gender="female"
    )
    primary, _, other = doc["identified_by"]
    assert (doc["type"], primary["content"], other["content"]) == ("Person", "A. Fen", "Al")
    assert [(part["classified_as"][0]["_label"], part["content"]) for part in primary["part"]] == [
        ("Given Name", "Alda"),
        ("Family Name", "Fen"),
    ]
    (gender,) = doc["classified_as"]
    assert (gender["classified_as"][0]["id"], gender["equivalent"][0]["id"]) == (AAT + "300055147", AAT + "300189557")


def test_a_party_with_a_title_is_a_group():
    assert doc_of("party", title="Rowing Club", name="Rowing Club")["type"] == "Group"


def test_a_point_has_longitude_first():
    assert doc_of("place", geo="-35.3, 149.13")["defined_by"] == "POINT(149.13 -35.3)"


@pytest.mark.parametrize("geo", ["-35.3,", ",149", "149.1,-35.3", "nan,nan", -35.3, "1,2; 3,4"])
def test_what_is_no_position_stays_text(geo):
    doc = doc_of("place", geo=geo)
    assert "defined_by" not in doc
    assert statements(doc) == {"Geospatial Data": str(geo)}
    assert codes("place", geo=geo) == {"bad-coordinates"}


def test_a_narrative_keeps_its_hierarchy_members_and_safe_html():
    html = '<p onclick="x()">Told <em>well</em><script>x()</script><a href="javascript:x()">here</a></p>'
    doc = doc_of("narrative", description=html, isPartOf=[{"id": "2"}], hasPart=[{"id": "3"}], aggregates=[{"id": "4"}])
    assert statements(doc) == {"Description": '<p>Told <em>well</em><a rel="noopener noreferrer">here</a></p>'}
    assert doc["member_of"] == [{"id": BASE + "narrative/2", "type": "Set"}]
    assert [node["assigned"][0]["id"] for node in doc["attributed_by"]] == [BASE + "narrative/3", BASE + "object/4"]


def test_an_image_represents_its_objects_and_is_subject_to_its_right():
    doc = doc_of("media", isVersionOf=[{"id": "4"}], rights=OPEN, rightsTitle="CC BY-SA 4.0", hasVersion=FILES)
    assert doc["represents"] == [{"id": BASE + "object/4", "type": "HumanMadeObject"}]
    assert doc["subject_to"][0]["classified_as"] == [{"id": OPEN, "type": "Type", "_label": "CC BY-SA 4.0"}]
    assert FILES[0]["identifier"] in walk(doc)


@pytest.mark.parametrize("rights", [{}, {"rights": CLOSED}, {"rights": f"{OPEN}; {CLOSED}"}, {"rightsTitle": "CC0"}])
@pytest.mark.parametrize("shape", ["media", "object", "banner", "both"])
def test_file_urls_need_an_open_licence_or_the_setting(rights, shape):
    entity, fields = {
        "media": ("media", {**rights, "hasVersion": FILES}),
        "object": ("object", {"hasVersion": [{**rights, "hasVersion": FILES}]}),
        "banner": ("narrative", {"hasVersion": [{**rights, **FILES[0]}]}),
        "both": ("object", {"hasVersion": [{**rights, **FILES[0], "hasVersion": FILES}]}),
    }[shape]
    assert "secret.jpg" not in str(doc_of(entity, **fields))
    assert "secret.jpg" in str(doc_of(entity, {"restricted_image_urls": True}, **fields))


def test_no_rights_means_all_rights_reserved():
    assert labels(doc_of("media")["subject_to"]) == ["All rights reserved"]


def test_the_preferred_image_stays_first():
    images = doc_of(hasVersion=[{"id": "MA9"}, {"id": "MA1"}])["representation"]
    assert [image["identified_by"][0]["content"] for image in images] == ["MA9", "MA1"]
