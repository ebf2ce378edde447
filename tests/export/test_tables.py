import sqlite3
from contextlib import closing

import pytest

from harvester.snapshot import notices
from tests.support import cli, json_lines


@pytest.fixture
def exported(harvested, tmp_path):
    def export(*words):
        cli("export", *words, "--out", harvested.out, "--file", tmp_path / "nma.sqlite")
        return closing(sqlite3.connect(tmp_path / "nma.sqlite"))

    return export


def column(db, sql, *parameters):
    return sorted(row[0] for row in db.execute(sql, parameters))


def test_the_tables_hold_the_museums_records_and_every_key_leads_somewhere(
    harvested, exported
):
    catalogue = harvested.catalogue
    catalogue.remove("party", catalogue.live_ids("party")[0])
    nameless = {"id": "99999", "title": "Unknown", "roleName": "Recipient"}
    harvested.edit("object", catalogue.live_ids("object")[0], contributor=[nameless])
    harvested.harvest()
    with exported() as db:
        for entity, table in (
            ("object", "objects"),
            ("party", "parties"),
            ("narrative", "narratives"),
        ):
            assert column(db, f"SELECT id FROM {table}") == sorted(
                catalogue.live_ids(entity)
            )
        assert db.execute("PRAGMA foreign_key_check").fetchall() == []
        for table in column(db, "SELECT name FROM sqlite_master WHERE type = 'table'"):
            assert column(db, f"SELECT count(*) FROM {table}") > [0], table
        assert {notices.CREDIT, notices.CULTURAL_WARNING} <= set(
            column(db, "SELECT value FROM about")
        )
        for record in (
            catalogue.get("object", each) for each in catalogue.live_ids("object")
        ):
            named = {
                each["title"]
                for field in ("creator", "contributor")
                for each in record.get(field, ())
                if each.get("title", "Unknown") != "Unknown"
            }
            assert (
                set(
                    column(
                        db,
                        "SELECT named_as FROM object_parties "
                        "WHERE object_id = ? AND named_as IS NOT NULL",
                        record["id"],
                    )
                )
                == named
            )
            sql = (
                "SELECT name FROM object_terms JOIN terms ON id = term_id "
                "WHERE kind = 'type' AND object_id = ?"
            )
            assert column(db, sql, record["id"]) == sorted(
                set(record.get("additionalType", ()))
            )


def test_one_object_in_full(harvested, exported):
    made = {"interactionType": "Production"}
    sydney = {"title": "Sydney, New South Wales, Australia", "geo": "-33.87,151.21"}
    harvested.catalogue.put({"id": "9001", "type": "place", **sydney}, None)
    harvested.catalogue.put(
        {
            "id": "9001",
            "type": "object",
            "title": "Quokka caf\u00e9 chairs",
            "additionalType": ["Chairs"],
            "creator": [
                {
                    "id": "9999",
                    "type": "Person",
                    "title": "Unlisted",
                    "roleName": "Maker",
                    **made,
                }
            ],
            "spatial": [
                {
                    "id": "9001",
                    "type": "Place",
                    "title": "Sydney",
                    "roleName": "Place made",
                    **made,
                }
            ],
            "temporal": [
                {
                    "type": "Event",
                    "title": "1920",
                    "roleName": "Date made",
                    "startDate": "1920",
                    **made,
                }
            ],
        },
        None,
    )
    harvested.harvest(full=True)
    with exported("quokka") as db:
        assert (
            column(db, "SELECT title FROM objects_fts('cafe chair')")
            == column(db, "SELECT title FROM objects")
            != []
        )
        assert db.execute("SELECT * FROM object_parties").fetchall() == [
            ("9001", "made", "Maker", None, "Unlisted", None)
        ]
        assert db.execute("SELECT activity, earliest FROM object_dates").fetchall() == [
            ("made", "1920-01-01")
        ]
        assert column(db, "SELECT name FROM places WHERE geonames NOT NULL") == [
            "Australia",
            "New South Wales, Australia",
            "Sydney, New South Wales, Australia",
        ]
        assert db.execute("SELECT name, aat, aat_match FROM terms").fetchall() == [
            ("Chairs", "http://vocab.getty.edu/aat/300037772", "exact")
        ]


def test_a_narrowed_export_holds_the_matches_and_what_they_refer_to(
    harvested, exported
):
    hits = json_lines(
        cli(
            "search",
            "the",
            "--kind",
            "object",
            "--json",
            "--limit",
            999,
            "--out",
            harvested.out,
        ).stdout
    )
    with exported("the", "--kind", "object") as db:
        assert column(db, "SELECT uri FROM objects") == sorted(
            hit["id"] for hit in hits
        )
        assert (
            column(db, "SELECT id FROM parties")
            == column(db, "SELECT DISTINCT party_id FROM object_parties")
            != []
        )
        assert db.execute("PRAGMA foreign_key_check").fetchall() == []


def test_the_full_text_table_finds_people_places_collections_and_plain_spellings(
    harvested, exported
):
    harvested.catalogue.put(
        {
            "id": "9001",
            "type": "object",
            "title": "Yolŋu bag",
            "collection": {"id": "9001", "type": "Collection", "title": "Quollish"},
            "contributor": [{"id": "9001", "type": "Person", "title": "Søren Numbat"}],
            "spatial": [{"id": "9001", "type": "Place", "title": "Bilbyville"}],
            "description": "Sent from DÃ¼sseldorf",
        }
    )
    harvested.harvest()
    sql = "SELECT title FROM objects_fts(?)"
    with exported() as db:
        for word in ("yolngu", "Yolŋu", "quollish", "numbat", "soren", "bilbyville"):
            assert column(db, sql, word) == ["Yolŋu bag"], word
        assert column(db, sql, "düsseldorf") == ["Yolŋu bag"]


def test_an_object_has_every_gallery_its_spans_and_the_commercial_flag(
    harvested, exported
):
    harvested.catalogue.put(
        {
            "id": "9001",
            "type": "object",
            "title": "Trunk",
            "location": ["Atrium", "Quoll wing"],
            "temporal": [{"title": "c. 1880s"}, {"title": "1982"}],
        }
    )
    harvested.harvest()
    with exported() as db:
        assert column(db, "SELECT title FROM objects_fts('quoll wing')") == ["Trunk"]
        row = db.execute(
            "SELECT gallery, year_spans, has_commercial_image FROM objects "
            "WHERE id = '9001'"
        ).fetchone()
        assert row == ("Atrium | Quoll wing", "1880-1889 | 1982-1982", 0)
        assert column(db, "SELECT DISTINCT has_commercial_image FROM objects") == [0, 1]


def test_a_note_is_in_the_row_of_its_claim(harvested, exported):
    made = {"interactionType": "Production"}
    record = {
        "id": "9001",
        "type": "object",
        "title": "Quokka landing",
        "creator": [
            {"id": "91", "title": "Ada Quill", "description": "Possibly", **made},
            {"id": "92", "title": "Unknown", "roleName": "Framer", **made},
        ],
        "contributor": [
            {
                "id": "93",
                "title": "Tom",
                "roleName": "Collector",
                "description": "Or Al",
            }
        ],
        "spatial": [
            {"id": "94", "title": "Eden", "description": "Attributed", **made},
            {"id": "95", "title": "Bega", "roleName": "Place collected"},
        ],
        "temporal": [{"title": "1920", "description": "Perhaps", **made}],
    }
    harvested.catalogue.put(record, None)
    harvested.harvest(full=True)
    with exported("quokka") as db:
        parties = db.execute("SELECT named_as, note FROM object_parties")
        assert dict(parties) == {"Ada Quill": "Possibly", "Tom": "Or Al"}
        places = db.execute("SELECT named_as, note FROM object_places")
        assert dict(places) == {"Eden": "Attributed", "Bega": None}
        assert column(db, "SELECT note FROM object_dates") == ["Perhaps"]
        others = db.execute("SELECT role, note FROM object_notes")
        assert dict(others) == {"Framer": "Unknown"}


def test_an_export_of_a_partial_copy_says_so(site, tmp_path):
    for only, is_partial in (("party", True), (None, False)):
        site.harvest(only=only)
        file = tmp_path / f"{is_partial}.sqlite"
        for name in (file, tmp_path / "nma.csv"):
            errors = cli("export", "--out", site.out, "--file", name).err
            assert ("only a part of the collection" in errors) == is_partial
        with closing(sqlite3.connect(file)) as db:
            assert ("partial" in dict(db.execute("SELECT * FROM about"))) == is_partial
