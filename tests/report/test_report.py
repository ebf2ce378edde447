import csv
import re
from html.parser import HTMLParser

from harvester.replica.catalogue import Catalogue
from harvester.snapshot.notices import CULTURAL_WARNING
from harvester.store.specimen import SPECIMEN
from tests.support import cli

HOSTILE = '"><script>alert(1)</script><img src=x>'


class Page(HTMLParser):
    def __init__(self, site):
        super().__init__()
        self.tags = set()
        self.ids = set()
        self.links = []
        self.text = ""
        self.feed(cli("report", "--out", site.out, "--file", "-").out)
        self.text = re.sub(r"\s+", " ", self.text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.ids.add(dict(attrs).get("id"))
        self.links += [value for name, value in attrs if name in ("href", "src")]

    def handle_data(self, data):
        self.text += f" {data}"


def test_the_report_counts_what_is_there_and_keeps_record_text_as_text(site):
    dirty = {
        "title": HOSTILE,
        "medium": [HOSTILE],
        HOSTILE: HOSTILE,
        "_meta": {"hasFormat": "javascript:alert(1)"},
    }
    image = {
        **SPECIMEN["hasVersion"][0],
        "type": "media",
        "rightsTitle": HOSTILE,
        "odd": 1,
    }
    others = [
        {"id": "2", "type": "object", **dirty},
        {"id": "3", "type": "object"},
        {**SPECIMEN, "id": "4", "extent": {"width": 1}},
    ]
    site.replica.catalogue = Catalogue([SPECIMEN, image, *others])
    site.harvest()
    page = Page(site)
    for expected in (
        "4 objects",
        "3. Title 75.0%",
        "4.1 Creator 50.0%",
        "16. Subject matter 50.0%",
        "2 1930s",
        "Paper 2",
        "Materials 5 80.0% 0.0%",
        "Materials with no link",
    ):
        assert expected in page.text
    for expected in (
        CULTURAL_WARNING,
        "CC BY-NC 4.0",
        "Australia's Collection API",
        "Measurement with no unit 1 record",
        f"{HOSTILE} 1",
    ):
        assert expected in page.text
    assert page.tags.isdisjoint({"script", "img", "iframe"})
    assert SPECIMEN["_meta"]["hasFormat"] in page.links
    assert all(link.startswith(("https://", "data:,", "#")) for link in page.links)
    assert not re.search(r"url\(|@import", page.text)


def test_an_empty_snapshot_still_gives_a_report(site, tmp_path):
    site.replica.catalogue = Catalogue()
    site.harvest()
    cli("report", "--out", site.out, cwd=tmp_path)
    assert "0 of 0 objects" in (tmp_path / "report.html").read_text()


def test_the_report_shows_each_fields_share_and_a_recent_loss(site):
    objects = [{"id": str(n), "type": "object", "medium": ["Ink"]} for n in range(100)]
    site.replica.catalogue = Catalogue(objects)
    site.harvest()
    for number in range(40):
        site.edit("object", str(number), medium=[])
    site.harvest()
    text = Page(site).text
    assert "Objects with materials fell from 100.0% to 60.0% in run 2" in text
    assert "Materials medium 60.0% 100.0% run 2" in text


def test_the_work_list_has_every_finding_of_every_record_in_safe_cells(site, tmp_path):
    odd = {"title": "=1+1", "identifier": "IR 1.02", "one": "@a", "two": "b"}
    site.replica.catalogue = Catalogue([{"id": "2", "type": "object", **odd}])
    site.harvest()
    cli("report", "--out", site.out, "--file", tmp_path / "findings.csv")

    with (tmp_path / "findings.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["code"], row["field"], row["value"]) for row in rows] == [
        ("unknown-field", "one", "'@a"),
        ("unknown-field", "two", "b"),
    ]
    assert rows[0]["entity"] == "object"
    assert rows[0]["accession_number"] == "IR 1.02"
    assert rows[0]["title"] == "'=1+1"
    assert rows[0]["url"].endswith("/object/2")


def test_the_report_has_contents_names_the_quarantine_and_points_to_the_list(harvested):
    broken = harvested.catalogue.live_ids("object")[3]
    harvested.catalogue.garble("object", broken)
    harvested.harvest(full=True)

    page = Page(harvested)
    assert "--file findings.csv" in page.text
    assert re.search(rf"object\W+{broken}\b", page.text)
    contents = {link[1:] for link in page.links if link.startswith("#")}
    assert len(contents) > 3
    assert contents <= page.ids
