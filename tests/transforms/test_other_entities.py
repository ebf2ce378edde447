import pytest

from tests.support import BASE, walk
from tests.transforms.support import AAT, codes, doc_of, labels, statements

OPEN = "https://creativecommons.org/licenses/by-sa/4.0/"
CLOSED = "http://rightsstatements.org/vocab/InC/1.0/"
FILES = [{"version": "large image", "identifier": "https://example.org/secret.jpg"}]


def test_a_person_has_name_parts_other_names_and_gender():
    doc = doc_of(
        "party",
        title=None,
        name="A. Fen",
        givenName="Alda",
        familyName="Fen",
        alternativeNames=["Al"],
        gender="female",
    )
    primary, _, other = doc["identified_by"]
    assert doc["type"] == "Person"
    assert primary["content"] == "A. Fen"
    assert other["content"] == "Al"
    assert [
        (part["classified_as"][0]["_label"], part["content"])
        for part in primary["part"]
    ] == [
        ("Given Name", "Alda"),
        ("Family Name", "Fen"),
    ]
    (gender,) = doc["classified_as"]
    assert gender["classified_as"][0]["id"] == AAT + "300055147"
    assert gender["equivalent"][0]["id"] == AAT + "300189557"


def test_a_party_with_a_title_is_a_group():
    assert doc_of("party", title="Rowing Club", name="Rowing Club")["type"] == "Group"


def test_a_point_has_longitude_first():
    assert doc_of("place", geo="-35.3, 149.13")["defined_by"] == "POINT(149.13 -35.3)"


@pytest.mark.parametrize(
    "geo", ["-35.3,", ",149", "149.1,-35.3", "nan,nan", -35.3, "1,2; 3,4"]
)
def test_what_is_no_position_stays_text(geo):
    doc = doc_of("place", geo=geo)
    assert "defined_by" not in doc
    assert statements(doc) == {"Geospatial Data": str(geo)}
    assert codes("place", geo=geo) == {"bad-coordinates"}


def test_a_narrative_keeps_its_hierarchy_members_and_safe_html():
    html = (
        '<p onclick="x()">Told <em>well</em><script>x()</script>'
        '<a href="javascript:x()">here</a></p>'
    )
    doc = doc_of(
        "narrative",
        description=html,
        isPartOf=[{"id": "2"}],
        hasPart=[{"id": "3"}],
        aggregates=[{"id": "4"}],
    )
    assert statements(doc) == {
        "Description": '<p>Told <em>well</em><a rel="noopener noreferrer">here</a></p>'
    }
    assert doc["member_of"] == [{"id": BASE + "narrative/2", "type": "Set"}]
    assert [node["assigned"][0]["id"] for node in doc["attributed_by"]] == [
        BASE + "narrative/3",
        BASE + "object/4",
    ]


def test_an_image_represents_its_objects_and_is_subject_to_its_right():
    doc = doc_of(
        "media",
        isVersionOf=[{"id": "4"}],
        rights=OPEN,
        rightsTitle="CC BY-SA 4.0",
        hasVersion=FILES,
    )
    assert doc["represents"] == [{"id": BASE + "object/4", "type": "HumanMadeObject"}]
    assert doc["subject_to"][0]["classified_as"] == [
        {"id": OPEN, "type": "Type", "_label": "CC BY-SA 4.0"}
    ]
    assert FILES[0]["identifier"] in walk(doc)


@pytest.mark.parametrize(
    "rights",
    [{}, {"rights": CLOSED}, {"rights": f"{OPEN}; {CLOSED}"}, {"rightsTitle": "CC0"}],
)
@pytest.mark.parametrize("shape", ["media", "object", "banner", "both"])
def test_file_urls_need_an_open_licence_or_the_setting(rights, shape):
    entity, fields = {
        "media": ("media", {**rights, "hasVersion": FILES}),
        "object": ("object", {"hasVersion": [{**rights, "hasVersion": FILES}]}),
        "banner": ("narrative", {"hasVersion": [{**rights, **FILES[0]}]}),
        "both": (
            "object",
            {"hasVersion": [{**rights, **FILES[0], "hasVersion": FILES}]},
        ),
    }[shape]
    assert "secret.jpg" not in str(doc_of(entity, **fields))
    assert "secret.jpg" in str(
        doc_of(entity, {"restricted_image_urls": True}, **fields)
    )


def test_no_rights_means_all_rights_reserved():
    assert labels(doc_of("media")["subject_to"]) == ["All rights reserved"]


def test_the_preferred_image_stays_first_and_each_leads_to_its_media_document():
    doc = doc_of(hasVersion=[{"id": "MA9"}, {"id": "MA5"}, {"id": "MA1"}])
    assert [
        image["identified_by"][0]["content"] for image in doc["representation"]
    ] == ["MA9", "MA1", "MA5"]
    links = [
        (node["assigned_property"], node["assigned"][0]["id"])
        for node in doc["attributed_by"]
    ]
    assert links == [("representation", f"{BASE}media/MA{n}") for n in (1, 5, 9)]


def test_each_file_carries_its_images_rights():
    image = {"rights": OPEN, "rightsTitle": "CC BY-SA 4.0", "hasVersion": FILES}
    (on_object,) = doc_of(hasVersion=[image])["representation"][0]["digitally_shown_by"]
    (on_media,) = doc_of("media", **image)["attributed_by"][0]["assigned"]
    assert (
        statements(on_object)
        == statements(on_media)
        == {"Rights Statement": "CC BY-SA 4.0"}
    )
    assert on_object["format"] == "image/jpeg"


def test_rights_that_would_be_repeated_past_the_limit_are_stated_once():
    title = "x" * 200_000
    files = [{"version": n} for n in range(200)]
    doc = doc_of("media", rights=OPEN, rightsTitle=title, hasVersion=files)
    assert doc["subject_to"][0]["_label"] == title
    assert len(doc["attributed_by"]) == 200
    assert title not in str(doc["attributed_by"])


def test_the_address_of_a_media_record_is_no_file():
    (image,) = doc_of(
        hasVersion=[{"id": "MA1", "rights": OPEN, "identifier": BASE + "media/MA1#"}]
    )["representation"]
    assert "access_point" not in image["digitally_shown_by"][0]


def test_types_of_media_and_narratives_are_kept_but_the_workflow_flag_is_not():
    assert labels(
        doc_of("media", additionalType=["preferred image"])["classified_as"]
    ) == ["preferred image"]
    story = doc_of("narrative", additionalType=["Collection Explorer publish", "Theme"])
    assert labels(story["classified_as"]) == ["Theme"]


def test_a_narratives_catalogue_record_is_carried_by_the_api():
    (record,) = doc_of("narrative", _meta={"modified": "2018-01-01"})["subject_of"]
    assert (
        record["digitally_carried_by"][0]["access_point"][0]["id"]
        == BASE + "narrative/1?format=simple"
    )


def test_an_embed_that_the_sanitiser_removes_stays_as_a_link():
    html = (
        "<![odd[ ]]><p>Text</p>"
        '<IFRAME title="Film" src="//video.example/1?a=1&amp;b=2"></IFRAME>'
        '<embed src="javascript:x()">'
    )
    doc = doc_of("narrative", description=html)
    pages = [link["digitally_carried_by"][0] for link in doc["subject_of"]]
    assert [link["id"] for page in pages for link in page.get("access_point", [])] == [
        "https://video.example/1?a=1&b=2"
    ]
    assert statements(doc) == {"Description": "<p>Text</p>"}
    assert "removed-embed" in codes("narrative", description=html)


def test_a_party_with_only_a_name_may_be_an_organisation():
    assert codes("party", title=None, name="Quill Ironworks") == {"unsure-party-class"}
    assert (
        "does not say"
        in statements(doc_of("party", title=None, name="Quill Ironworks"))["Note"]
    )
    assert (
        codes("party", title=None, name="Fen", familyName="Fen")
        == codes("party", name="Thing")
        == set()
    )


def test_joined_ids_never_become_one_link():
    joined = {"isVersionOf": [{"type": "object", "id": "5, 6"}]}
    assert [link["id"] for link in doc_of("media", **joined)["represents"]] == [
        BASE + "object/5",
        BASE + "object/6",
    ]
    maker = {"creator": [{"id": "5; 6", "type": "Person", "title": "Two people"}]}
    assert "carried_out_by" not in doc_of(**maker)["produced_by"]["part"][0]
    assert codes("media", **joined) == codes(**maker) == {"joined-ids"}


@pytest.mark.parametrize(
    ("geo", "is_on_earth"),
    [
        ("-35,300", False),
        ("-35,-180.5", False),
        ("90.5,149", False),
        ("-90,180", True),
        ("90,-180", True),
    ],
)
def test_a_point_must_be_on_earth(geo, is_on_earth):
    assert ("defined_by" in doc_of("place", geo=geo)) is is_on_earth
    assert ("bad-coordinates" in codes("place", geo=geo)) is not is_on_earth
