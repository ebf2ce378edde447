"""The maps, on made-up records of real towns."""

import re
from html import unescape
from typing import NamedTuple
from xml.etree import ElementTree

import pytest

from harvester.replica.catalogue import Catalogue
from tests.support import BASE, by_id, serving

pytestmark = pytest.mark.slow


PLACES = {
    "perth": ("Perth, Western Australia, Australia", "-31.95,115.86"),
    "sydney": ("Sydney, New South Wales, Australia", "-33.87,151.21"),
    "manly": ("Manly, New South Wales, Australia", "-33.70,151.29"),
    "bourke": ("Bourke, New South Wales, Australia", "-30.09,145.94"),
    "australia": ("Australia", "-25.3,133.8"),
    "london": ("London, England", "51.51,-0.13"),
    "apia": ("Apia, Samoa", "-13.83,-171.77"),
    "japan": ("Japan", "36,138"),
    # Its latitude has lost its sign, which puts it in the North Pacific.
    "eden": ("Eden, New South Wales, Australia", "37.07,149.9"),
}
OBJECTS = {
    "1": ("Hat", "sydney"),
    "2": ("Hat", "sydney"),
    "3": ("Hat", "manly"),
    "4": ("Hat", "london"),
    "5": ("Hat", "japan"),
    "6": ("Boot", "perth"),
    "7": ("Oar", "eden"),
}


class Mark(NamedTuple):
    url: str
    x: int
    y: int


def place(key):
    title, geo = PLACES[key]
    return {"id": key, "type": "place", "title": title, "geo": geo}


def made_at(record):
    role = {"roleName": "Place made", "interactionType": "Production"}
    return [record | {"type": "Place"} | role]


@pytest.fixture
def api(site):
    objects = [
        {"id": number, "type": "object", "title": title, "spatial": made_at(place(key))}
        for number, (title, key) in OBJECTS.items()
    ]
    site.replica.catalogue = Catalogue([*map(place, PLACES), *objects])
    site.harvest()
    with serving(site.out) as client:
        yield client


def maps(page):
    """The marks of each map, by their labels."""
    found = {}
    for source in re.findall(r'<svg class="(?:australia|world)".*?</svg>', page, re.S):
        drawing = ElementTree.fromstring(source)
        marks = {}
        for link in drawing.iter("a"):
            circle = link.find("circle")
            mark = Mark(link.get("href"), int(circle.get("cx")), int(circle.get("cy")))
            marks[link.findtext("title")] = mark
        found[drawing.get("class")] = marks
    return found


def labels(page):
    return {name: list(marks) for name, marks in maps(page).items()}


def dots(api, name):
    drawing = api.send(f"/map-{name}.svg").body
    (path,) = ElementTree.fromstring(drawing)
    return {(int(x), int(y)) for x, y in re.findall(r"M(\d+) (\d+)", path.get("d"))}


def test_the_home_page_shows_each_place_where_it_is(api):
    drawn = maps(api.html("/"))
    australia = {mark.url: mark for mark in drawn["australia"].values()}
    world = {mark.url: mark for mark in drawn["world"].values()}
    perth = australia["/place/perth"]
    sydney = australia["/place/sydney"]
    assert perth.x < sydney.x
    assert perth.y < sydney.y
    # They have no objects.
    assert "/place/bourke" not in australia
    assert "/place/apia" not in world
    assert world["/place/london"] == Mark("/place/london", x=30, y=43)
    assert (218, 115) in dots(api, "world")
    assert {(mark.x, mark.y) for mark in australia.values()} < dots(api, "australia")
    assert {(mark.x, mark.y) for mark in world.values()} < dots(api, "world")
    assert api.send("/map-mars.svg").status == 404


def test_results_are_marked_with_their_counts_and_a_mark_narrows_the_search(api):
    page = api.html("/search?q=hat")
    # Manly is too near Sydney. Australia holds Sydney, but Japan holds no marked place.
    assert labels(page) == {
        "australia": ["Sydney, New South Wales, Australia: 2 objects"],
        "world": ["London, England, United Kingdom: 1 object", "Japan: 1 object"],
    }
    (sydney,) = maps(page)["australia"].values()
    narrowed = api.html(sydney.url)
    assert re.findall(r'<a href="/object/(\d+)"', narrowed) == ["1", "2"]
    assert "q=hat" in sydney.url
    assert labels(narrowed) == {"australia": []}
    assert "Sydney, New South Wales, Australia: 2 objects" in narrowed
    assert labels(api.html("/search?q=apia")) == {"world": ["Apia, Samoa"]}
    assert labels(api.html("/search?q=zzz")) == {}


def test_a_place_or_an_object_has_only_the_map_that_it_is_on(api):
    for path in ("/place/perth", "/object/6"):
        assert labels(api.html(path)) == {"australia": [PLACES["perth"][0]]}
    (london,) = maps(api.html("/object/4"))["world"].values()
    assert london.url == "/place/london"


def test_an_object_marks_its_places_even_where_they_crowd(api, site):
    site.edit("object", "1", spatial=made_at(place("sydney")) + made_at(place("manly")))
    site.harvest()
    marks = maps(api.html("/object/1"))["australia"].values()
    assert {mark.url for mark in marks} == {"/place/sydney", "/place/manly"}


def test_a_point_that_is_far_from_its_name_is_never_drawn(api):
    assert maps(api.html("/place/eden")) == {}
    assert maps(api.html("/object/7")) == {}
    assert "world" not in maps(api.html("/search?q=oar"))
    assert "world" not in maps(api.html("/search?q=eden"))
    assert "/place/eden" not in api.html("/")
    assert (180, 59) not in dots(api, "world")


def test_a_removed_place_leaves_the_maps_of_the_collection(api, site):
    assert "/place/london" in api.html("/")
    site.catalogue.remove("place", "london")
    site.harvest(full=True, allow_deletes=True)
    for path in ("/", "/search?q=hat"):
        assert "London" not in str(maps(api.html(path)))
    assert (30, 43) not in dots(api, "world")


def test_an_object_places_itself_if_its_place_has_no_record(api, site):
    hobart = {"id": "9", "title": "Hobart, Tasmania, Australia", "geo": "-42.9,147.3"}
    site.edit("object", "6", spatial=made_at(hobart))
    site.harvest()
    (mark,) = maps(api.html("/object/6"))["australia"].values()
    assert 'href="/object/6"' in api.html(mark.url)


def test_distant_places_of_one_name_are_not_taken_for_each_other(api, site):
    before = maps(api.html("/search?q=hat"))["australia"]
    site.catalogue.put(place("sydney") | {"id": "inland", "geo": "-35.5,146.6"})
    creeks = [
        {"id": number, "type": "place", "title": "Made-up Creek, Australia", "geo": geo}
        for number, geo in (("1", "-20,120"), ("2", "-30,140"))
    ]
    for creek in creeks:
        site.catalogue.put(creek)
    site.edit("object", "6", spatial=made_at(creeks[1]))
    site.harvest(full=True)
    # GeoNames knows which is the real Sydney, but knows neither creek.
    assert maps(api.html("/search?q=hat"))["australia"] == before
    assert "Creek" not in str(maps(api.html("/search?q=boot")))
    (creek,) = maps(api.html("/object/6"))["australia"].values()
    assert creek.url == "/place/2"
    for path in ("/place/1", "/place/2"):
        page = api.html(path)
        assert 'href="/object/6"' in page.partition("places of this name")[2]


def test_a_region_marks_its_places_and_lists_them_by_name(api, site):
    ids = {doc["_label"]: uri for uri, doc in by_id(site.out).items()}
    for number, town in enumerate(("Yass", "albury", "Émile")):
        title = f"{town}, New South Wales, Australia"
        site.catalogue.put({"id": str(number), "type": "place", "title": title})
    site.harvest(full=True)
    page = api.html(ids["New South Wales, Australia"].replace(BASE, "/"))
    assert PLACES["bourke"][0] in maps(page)["australia"]
    within = unescape(page).partition("Places within it")[2]
    towns = re.findall(r'<a href="/place/\w+">(\w+),', within)
    assert towns == ["albury", "Bourke", "Eden", "Émile", "Manly", "Sydney", "Yass"]


def test_the_coast_is_one_small_cached_file_and_the_largest_marks_have_names(api):
    page = api.html("/search?q=hat")
    assert set(re.findall(r'href="(/coast.*?)"', page)) == {"/coast.svg"}
    assert re.findall(r"<text .*?>(.*?)</text>", page) == ["Sydney", "London", "Japan"]
    coast = api.send("/coast.svg", **{"Accept-Encoding": "gzip"})
    assert "max-age" in coast.headers["Cache-Control"]
    assert 5000 < len(coast.body) < 20_000


def test_a_place_with_no_room_for_a_mark_is_listed_under_the_map(api):
    listed = api.html("/").partition("no room for a mark")[2].partition("</ul>")[0]
    assert re.findall(r'href="(.*?)".*?>(.*?)</a>', listed) == [
        ("/place/manly", "Manly")
    ]


def test_a_name_covers_no_mark(api, site):
    north = {"id": "north", "title": "Norlorn, Australia", "geo": "-30.9,151.2"}
    site.catalogue.put(north | {"type": "place"})
    site.edit("object", "3", spatial=made_at(north))
    site.harvest()
    page = api.html("/search?q=hat")
    sydney, norlorn = maps(page)["australia"].values()
    baseline = int(re.search(r'<text [^>]*y="(\d+)">Sydney', page)[1])
    assert norlorn.y < sydney.y < baseline


def test_an_object_counts_under_the_current_name_of_its_place(api, site):
    site.edit("place", "perth", title="Boorloo, Western Australia, Australia")
    site.harvest()
    assert 'href="/object/6"' in api.html("/place/perth").partition("from here")[2]
    assert "Perth" not in api.html("/")


def test_a_country_abroad_opens_into_the_places_within_it(api, site):
    tokyo = {
        "id": "tokyo",
        "type": "place",
        "title": "Tokyo, Japan",
        "geo": "35.7,139.7",
    }
    site.catalogue.put(tokyo)
    site.edit("object", "4", spatial=made_at(tokyo))
    site.harvest()
    (japan,) = maps(api.html("/search?q=hat"))["world"].values()
    assert labels(api.html(japan.url)) == {"world": ["Tokyo, Japan: 1 object"]}
