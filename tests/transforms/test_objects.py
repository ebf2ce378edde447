import pytest

import harvester
from harvester.store.specimen import SPECIMEN
from tests.support import BASE
from tests.transforms.support import AAT, codes, doc_of, labels, mapped, statements


def test_names_and_identifiers_are_typed():
    found = [
        (n["type"], n["classified_as"][0]["id"], n["content"])
        for n in doc_of(identifier="19.2")["identified_by"]
    ]
    assert found == [
        ("Name", AAT + "300404670", "Thing"),
        ("Identifier", AAT + "300312355", "19.2"),
        ("Identifier", AAT + "300435704", "1"),
    ]


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"additionalType": ["Hats"], "identifier": "19.2"}, "Hats 19.2"),
        ({"additionalType": ["Hats"]}, "Hats 1"),
        ({"additionalType": ["Rugs", "Hats"]}, "Hats, Rugs 1"),
        ({"identifier": "19.2"}, "Object 19.2"),
        ({}, "Object 1"),
    ],
)
def test_an_untitled_object_is_named_by_what_is_known(fields, name):
    assert doc_of(title=" ", **fields)["_label"] == name
    assert codes(title=None, **fields) == {"missing-name"}


def test_types_are_alphabetical_and_carry_the_metatype_and_alignment():
    second, first, flag = doc_of(additionalType=["Paintings", "Odd paintings"])[
        "classified_as"
    ]
    assert labels([first, second, flag]) == [
        "Paintings",
        "Odd paintings",
        "Collection Item",
    ]
    assert (
        first["classified_as"][0]["id"]
        == second["classified_as"][0]["id"]
        == AAT + "300435443"
    )
    assert first["equivalent"][0]["id"] == AAT + "300033618"
    assert "equivalent" not in second


def test_different_terms_never_share_an_id():
    terms = ["Tin", "tin", "Tin?", "T in", "T-in", "Tïn", "錫", "锡"]
    doc = doc_of(medium=terms, additionalType=terms)
    assert len(
        {node["id"] for node in doc["made_of"] + doc["classified_as"][:-1]}
    ) == 2 * len(terms)


def test_each_kind_of_description_is_told_apart():
    assert statements(harvester.transform(SPECIMEN).documents[0]) == {
        "Description": SPECIMEN["description"],
        "Physical Description": SPECIMEN["physicalDescription"],
        "Significance Statement": SPECIMEN["significanceStatement"],
        "Educational significance": SPECIMEN["educationalSignificance"],
        "Credit Line": SPECIMEN["acknowledgement"],
        "Materials Statement": "Metal - non specific; Paper",
        "Dimensions Statement": (
            "Length: 45 mm; Height: 95 mm; Width: 85 mm; Depth: 5 mm; "
            "Diameter: 30 mm; Weight: 2.5 g"
        ),
    }


def test_the_significance_statement_says_that_it_is_the_collections():
    (statement,) = doc_of(significanceStatement="Large")["referred_to_by"]
    assert statement["identified_by"][0]["content"] == "Significance of the collection"
    assert [kind["id"] for kind in statement["classified_as"]] == [
        AAT + "300435427",
        AAT + "300379612",
    ]


@pytest.mark.parametrize(
    ("extent", "kind", "value", "unit"),
    [
        ({"length": 45, "unitText": "MM"}, "300055645", 45, AAT + "300379097"),
        ({"height": "4.5", "unitText": "cm"}, "300055644", 4.5, AAT + "300379098"),
        ({"width": 2, "unitText": "m; m"}, "300055647", 2, AAT + "300379099"),
        ({"depth": 0, "unitText": "mm"}, "300072633", 0, AAT + "300379097"),
        ({"diameter": 7, "unitText": "mm"}, "300055624", 7, AAT + "300379097"),
        (
            {"weight": 2.75, "unitTextWeight": "oz"},
            "300056240",
            2.75,
            AAT + "300379229",
        ),
        (
            {"weight": 2, "unitTextWeight": "tonne"},
            "300056240",
            2,
            BASE + "concept/unit-",
        ),
    ],
)
def test_a_measurement_with_a_unit_is_a_dimension(extent, kind, value, unit):
    (dimension,) = doc_of(extent=extent)["dimension"]
    assert dimension["classified_as"][0]["id"] == AAT + kind
    assert dimension["value"] == value
    assert dimension["unit"]["id"].startswith(unit)


@pytest.mark.parametrize(
    ("extent", "text", "code"),
    [
        ({"length": 45, "width": 3}, "Length: 45; Width: 3", "missing-unit"),
        ({"length": 45, "unitText": "mm; cm"}, "Length: 45 mm or cm", "unknown-unit"),
        ({"length": 45, "unitText": "kg"}, "Length: 45 kg", "unknown-unit"),
        (
            {"length": "45; 50", "unitText": "mm"},
            "Length: 45 or 50 mm",
            "bad-measurement",
        ),
        ({"length": -4, "unitText": "mm"}, "Length: -4 mm", "bad-measurement"),
        ({"weight": True, "unitTextWeight": "g"}, "Weight: true g", "bad-measurement"),
    ],
)
def test_no_unit_or_number_is_guessed(extent, text, code):
    doc = doc_of(extent=extent)
    assert "dimension" not in doc
    assert statements(doc) == {"Dimensions Statement": text}
    assert code in codes(extent=extent)


def test_the_museum_owns_its_objects_but_only_keeps_a_loan():
    owned = doc_of()
    lent = doc_of(source="Inward loan")
    assert (
        labels(owned["current_owner"])
        == labels(lent["current_custodian"])
        == ["National Museum of Australia"]
    )
    assert "current_owner" not in lent
    assert (
        doc_of(source="Unheard of")
        .keys()
        .isdisjoint({"current_owner", "current_custodian"})
    )


def test_single_valued_properties_spill_into_assignments():
    doc = doc_of(
        isPartOf=[{"id": "9"}, {"id": "5"}],
        location=["West", "East"],
        hasPart=[{"id": "7"}],
    )
    assert doc["part_of"]["id"] == BASE + "object/5"
    assert doc["current_location"]["_label"] == "East"
    spilt = {
        node["identified_by"][0]["content"]: node["assigned"][0]
        for node in doc["attributed_by"]
    }
    assert spilt["Part of"]["id"] == BASE + "object/9"
    assert spilt["Has part"]["id"] == BASE + "object/7"
    assert spilt["Current location"]["_label"] == "West"


def test_an_object_is_a_member_of_its_collection_and_narratives():
    doc = doc_of(collection={"id": "4"}, isAggregatedBy=[{"id": "9"}])
    assert [link["id"] for link in doc["member_of"]] == [
        BASE + "collection/4",
        BASE + "narrative/9",
    ]


def test_a_reference_with_no_id_stays_as_text():
    doc = doc_of(collection={"title": "Lost collection"})
    assert "member_of" not in doc
    assert doc["attributed_by"][0]["assigned"][0]["content"] == "Lost collection"


@pytest.mark.parametrize(
    ("address", "link"),
    [
        (
            "https://example.org/a b/é?q=[1]#x#y",
            "https://example.org/a%20b/%C3%A9?q=%5B1%5D#x%23y",
        ),
        ("http://example.org/100%/a%20b", "http://example.org/100%25/a%20b"),
        ("javascript:alert(1)", None),
        ("www.example.org", None),
        ("http://bad host/", None),
    ],
)
def test_only_web_addresses_become_links(address, link):
    (page,) = doc_of(seeAlso=[{"identifier": address}])["subject_of"][0][
        "digitally_carried_by"
    ]
    if link:
        assert page["access_point"][0]["id"] == link
    else:
        assert "access_point" not in page
        assert statements(page) == {"Note": address}


def test_the_scalar_types_of_the_field_reference_are_read():
    doc = doc_of(
        id=12,
        medium="Feather",
        additionalType="Rugs",
        isPartOf=7,
        location="Hall",
        creator=[{"id": 3}],
    )
    assert doc["id"] == BASE + "object/12"
    assert doc["part_of"]["id"] == BASE + "object/7"
    assert labels(
        [*doc["made_of"], doc["classified_as"][0], doc["current_location"]]
    ) == ["Feather", "Rugs", "Hall"]
    assert doc["produced_by"]["part"][0]["carried_out_by"][0]["id"] == BASE + "party/3"


def test_oddities_are_findings_with_field_and_value():
    findings = mapped(
        colour="red",
        creator=[{"id": "2", "type": "Person", "title": "Unknown", "born": 1}],
    ).findings
    assert findings == [
        ("placeholder-name", "creator.title", "Unknown"),
        ("unknown-field", "colour", "red"),
        ("unknown-field", "creator.born", "1"),
    ]
    assert codes(title="fianc√©") == codes(title="cafÃ©") == {"misencoded-text"}
    assert codes(title="café") == set()
    assert codes(medium=["Tin", "Tin"]) == {"repeated-entry"}


def test_equivalent_names_the_museums_own_uri():
    moved = doc_of(options={"base_uri": "https://example.org/nma"})
    assert moved["id"] == "https://example.org/nma/object/1"
    assert moved["equivalent"][0]["id"] == BASE + "object/1"
    assert doc_of()["equivalent"][0]["id"] == BASE + "object/1#"


def test_an_odd_id_cannot_leave_its_path():
    assert doc_of(id="../a b")["id"] == BASE + "object/..%2Fa%20b"


@pytest.mark.parametrize(
    "record",
    [
        [],
        {},
        {"id": "1"},
        {"id": "..", "type": "object"},
        {"id": True, "type": "place"},
    ],
)
def test_a_record_with_no_usable_id_or_type_is_rejected(record):
    with pytest.raises(harvester.RecordRejected):
        harvester.transform(record)


def test_a_tombstone_gives_nothing_even_with_other_keys():
    assert mapped(_meta={"statusCode": "410"}, medium=["Tin"]) == ([], [])


def test_changing_a_result_does_not_change_the_next():
    doc_of()["classified_as"][0]["_label"] = "Changed"
    assert doc_of()["classified_as"][0]["_label"] == "Collection Item"


def test_joined_urls_are_split():
    links = [{"identifier": "https://example.org/b;v=1; https://example.org/a"}]
    (page,) = doc_of(seeAlso=links)["subject_of"][0]["digitally_carried_by"]
    assert [link["id"] for link in page["access_point"]] == [
        "https://example.org/a",
        "https://example.org/b;v=1",
    ]
    assert codes(seeAlso=links) == {"joined-values"}


def test_a_bare_name_is_not_made_into_an_id():
    assert "member_of" not in doc_of(collection="Fenwick collection")
    assert codes(collection="Fenwick collection") == {"reference-without-id"}


def test_part_of_may_be_a_list_of_every_parent():
    doc = doc_of(options={"part_of": "list"}, isPartOf=[{"id": "9"}, {"id": "5"}])
    assert [link["id"] for link in doc["part_of"]] == [
        BASE + "object/5",
        BASE + "object/9",
    ]
    assert "attributed_by" not in doc


@pytest.mark.parametrize(
    ("address", "media_type"),
    [
        ("https://example.org/a.JPG?size=2", "image/jpeg"),
        ("https://example.org/a.pdf#page=2", "application/pdf"),
        ("https://example.org/a.html", "text/html"),
        ("http://collectionsearch.nma.gov.au/object/1", "text/html"),
        ("https://example.org/a", None),
        ("https://example.org/?file=a.jpg", None),
        ("https://example.png", None),
    ],
)
def test_a_link_has_its_title_and_a_format_where_the_address_makes_it_plain(
    address, media_type
):
    (page,) = doc_of(seeAlso=[{"title": "More", "identifier": address}])["subject_of"][
        0
    ]["digitally_carried_by"]
    assert page["identified_by"][0]["content"] == "More"
    assert page.get("format") == media_type
