"""The facts of a made-up record fit one another, and the world.

The limits here are written apart from the generator's tables, so as to check them.
"""

import math
import re
from collections import defaultdict
from pathlib import Path

import pytest

from harvester.replica.made_up import MadeUpMuseum, tables
from transforms.tables import read_rows

NOT_BEFORE = {
    "Photographs": 1840,
    "Postcards": 1875,
    "Acrylic paint": 1950,
    "Aluminium": 1890,
    "Bakelite": 1910,
    "Fibreglass": 1945,
    "Photographic paper": 1840,
    "Plastic": 1930,
    "airmail": 1915,
    "colour photograph": 1940,
    "kerosene": 1855,
    "windmill": 1870,
    "Alice Springs": 1933,
    "Canberra": 1913,
    "Melbourne": 1837,
}
# A material that each must have, and the bounds of its longest side in millimetres.
TYPICAL = {
    "Violins": ("Spruce", 500, 650),
    "Saddles": ("Leather", 350, 700),
    "Postcards": ("Ink", 120, 170),
    "Letters": ("Paper", 180, 320),
    "Compasses": ("Brass", 40, 200),
    "Quilts": ("Cotton cloth", 1500, 2500),
}
MILLIMETRES = {"mm": 1, "MM": 1, "cm": 10, "m": 1000}
SIDES = {
    "length": "long",
    "height": "high",
    "width": "wide",
    "depth": "deep",
    "diameter": "across",
}
TEXTS = (
    "description",
    "physicalDescription",
    "significanceStatement",
    "educationalSignificance",
)


@pytest.fixture
def objects(made_up_records):
    return [each for each in made_up_records["object"].values() if "title" in each]


def materials(record):
    return [material["title"] for material in record.get("medium", [])]


def millimetres(record):
    extent = record.get("extent", {})
    unit = MILLIMETRES.get(extent.get("unitText"))
    if not unit:
        return {}
    return {side: round(extent[side] * unit) for side in SIDES if side in extent}


def of_making(record, field):
    """Without those of a restoration, or with no role and so perhaps of one."""
    return [
        each
        for each in record.get(field, [])
        if "interactionType" in each
        and "restoration" not in each.get("roleName", "restoration")
    ]


def years(event):
    """None if the date is one of the faulty ones."""
    start = event.get("startDate")
    end = event.get("endDate")
    if not start or not end or start > end or end == "2992":
        return None
    return int(start[:4]), int(end[:4])


def years_made(record):
    events = of_making(record, "temporal")
    return years(events[0]) if events else None


def town_of(place):
    names = place["title"].split(", ")
    is_a_site_in_a_town = len(names) == 4
    return names[1] if is_a_site_in_a_town else names[0]


def prose_of(record):
    return " ".join(record[field] for field in TEXTS if field in record)


def test_nothing_is_made_before_its_time(objects):
    checked = set()
    for record in filter(years_made, objects):
        first_year, _ = years_made(record)
        places = [place["title"] for place in record.get("spatial", [])]
        types = record.get("additionalType", [])
        words = " ".join([record["title"], *types, *materials(record), *places])
        for word, year in NOT_BEFORE.items():
            if word in words:
                assert first_year >= year, record
                checked.add(word)
    assert len(checked) >= 10


def test_materials_and_sizes_suit_the_type(objects):
    checked = set()
    for record in objects:
        sides = millimetres(record).values()
        assert all(1 <= side <= 5000 for side in sides), record
        for object_type in TYPICAL.keys() & record.get("additionalType", []):
            material, shortest, longest = TYPICAL[object_type]
            assert "medium" not in record or material in materials(record)
            assert not sides or shortest <= max(sides) <= longest
            checked.add(object_type)
    assert checked == TYPICAL.keys()


def test_a_maker_keeps_to_one_town_one_trade_and_a_working_life(objects):
    trades = {kind.type: kind.trade for kind in tables.KINDS}
    careers = defaultdict(lambda: {"towns": set(), "trades": set(), "years": set()})
    for record in objects:
        for position, maker in enumerate(record.get("creator", [])):
            if "id" not in maker or "type" not in maker:
                continue
            career = careers[maker["type"], maker["id"]]
            career["years"].update(years_made(record) or ())
            types = record.get("additionalType", [])
            career["trades"].update(trades[each] for each in types if each in trades)
            if position == 0:
                career["towns"].update(p["id"] for p in of_making(record, "spatial"))
    assert sum(len(career["years"]) > 1 for career in careers.values()) > 10
    for (party_type, _), career in careers.items():
        assert len(career["towns"]) <= 1
        assert len(career["trades"]) <= 1
        span = max(career["years"], default=0) - min(career["years"], default=0)
        assert span < {"Person": 40, "Organisation": 60}[party_type]


def test_nothing_happens_to_an_object_before_it_is_made(objects):
    for record in filter(years_made, objects):
        first_year, last_year = years_made(record)
        for later_year, _ in filter(None, map(years, record["temporal"])):
            assert later_year >= first_year
        if "identifier" in record:
            acquired = record["identifier"][:4]
            assert last_year < int(acquired) < int(record["_meta"]["issued"][:4])


def test_a_collection_with_a_theme_holds_only_that(objects):
    held = defaultdict(set)
    for record in objects:
        if "collection" in record:
            _, _, theme = record["collection"]["title"].partition(" ")
            held[theme].update(record.get("additionalType", []))
    assert held["mineral collection"] == {"Mineral samples", "Geological specimens"}
    assert "Photographs" in held["picture collection"]
    assert "Kettles" in held["household collection"] - held["picture collection"]
    assert {"Kettles", "Photographs"} <= held["family collection"]


def test_a_link_between_objects_has_the_title_of_its_target(objects):
    by_id = {record["id"]: record for record in objects}
    parts = 0
    for record in objects:
        for field in ("isPartOf", "hasPart", "relation"):
            for link in record.get(field, []):
                assert link["title"] == by_id.get(link["id"], link)["title"]
        for link in record.get("hasPart", []):
            if link["id"] in by_id:
                assert by_id[link["id"]]["isPartOf"][0]["id"] == record["id"]
                parts += 1
    assert parts > 100


def test_texts_are_whole_sentences_and_repeat_none(objects):
    for record in objects:
        assert re.fullmatch(r"[A-Z][^{}]+[\w)]", record["title"])
        for field in record.keys() & TEXTS:
            sentences = re.split(r"(?<=\.) ", record[field])
            assert len(set(sentences)) == len(sentences)
            for sentence in sentences:
                assert re.fullmatch(r"[A-Z][^{}]* [^{}]+\.", sentence)


def test_texts_agree_with_the_fields(objects):
    checked = defaultdict(int)

    def check(fact, pattern, text, expected):
        for stated in re.findall(pattern, text):
            assert stated == expected, (fact, text)
            checked[fact] += 1

    for record in objects:
        text = prose_of(record)
        for side, length in millimetres(record).items():
            check("size", rf"(\d+) mm {SIDES[side]}", text, str(length))
        if "medium" in record:
            first = materials(record)[0].split()[0].lower()
            check("material", r"is made of (\w+)", text, first)
        if years_made(record):
            year = str(years_made(record)[0])
            check("year", r"(?:in|between) (1[89]\d\d)\b", text, year)
            check("year in title", r", (1[89]\d\d)", record["title"], year)
        for place in of_making(record, "spatial"):
            town = town_of(place)
            check("town", r"\bat ([A-Z][\w ]+?) (?:in|between) 1", text, town)
        for maker in record.get("creator", [])[:1]:
            if "title" in maker:
                check("maker", r"(?:work of|credited to) (.+?)\.", text, maker["title"])
        if "creator" not in record:
            assert "credited to" not in text
    assert len(checked) == 6
    assert min(checked.values()) > 10


def test_each_sentence_in_the_tables_can_be_written(objects):
    """One that names an unknown fact would be left out in silence."""
    written = "\n".join(f"{record['title']} {prose_of(record)}" for record in objects)
    prose = tables.read_toml("prose.toml")
    templates = [title for kind in tables.KINDS for title in kind.titles]
    for name in ("physical", "description", "significance", "education"):
        templates += [each for slot in prose[name]["slots"] for each in slot]
    for template in templates:
        longest_words = max(re.split(r"{\w+}", template), key=len)
        assert longest_words[1:] in written, template


def test_the_forms_of_a_kind_leave_no_gap_in_its_years():
    for kind in tables.KINDS:
        covered = set()
        for form in kind.forms:
            covered.update(range(form.first_year, form.last_year + 1))
            assert form.materials[0] in tables.CONDITIONS
        assert covered == set(range(kind.first_year, kind.last_year + 1)), kind.type


def test_no_first_nations_people_stories_or_sacred_objects_are_invented():
    words = "aborigin|torres|islander|indigenous|sacred|ceremon|dreaming|elders|ochre"
    files = sorted(Path(tables.__file__).parent.glob("*.t*"))
    assert len(files) >= 9
    for file in files:
        assert not re.findall(words, file.read_text("utf-8").lower()), file.name


def test_towns_are_where_the_gazetteer_has_them():
    known = defaultdict(list)
    for _, name, _, latitude, longitude, _ in read_rows("geonames/towns.tsv"):
        known[name].append((latitude, longitude))
    # The gazetteer has only the namesakes of these, in other states.
    unknown = {"Gladstone"}
    towns = [town for town in tables.TOWNS if town.name in known.keys() - unknown]
    assert len(towns) > 100
    for town in towns:
        assert (town.latitude, town.longitude) in known[town.name], town.name


def test_the_demos_places_go_round_australia_and_beyond():
    points = [
        tuple(map(float, record["geo"].split(",")))
        for record in MadeUpMuseum(1000).records()
        if record["type"] == "place" and not record.get("geo", ",").endswith(",")
    ]
    landmarks = {
        "Cape York": (-10.7, 142.5),
        "Cape Byron": (-28.6, 153.6),
        "Cape Howe": (-37.5, 150.0),
        "South East Cape": (-43.6, 146.8),
        "the Head of the Bight": (-31.5, 131.1),
        "Cape Leeuwin": (-34.4, 115.1),
        "North West Cape": (-21.8, 114.2),
        "Cape Londonderry": (-13.7, 126.9),
        "Cape Arnhem": (-12.3, 137.0),
        "the centre": (-24.0, 134.0),
        "England": (52.0, -1.0),
    }
    for name, landmark in landmarks.items():
        degrees = min(math.dist(landmark, point) for point in points)
        assert degrees < 3, name
