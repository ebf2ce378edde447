"""The museum's own records as an export, under the same rules as all else."""

import pytest

from harvester.replica.catalogue import ENTITIES, Catalogue
from tests.run.test_hiding import MAKER, SACRED, image, media
from tests.support import cli, json_lines, stop_at

CRATE = {"id": "2", "type": "object", "title": "Crate"}
LID = {"id": "3", "type": "object", "title": "Lid"}


def export(site, *extra, **options):
    return cli("export", "--format", "source", "--out", site.out, *extra, **options)


def test_it_equals_the_museums_records(site, tmp_path):
    records = [
        CRATE | {"creator": [MAKER], "hasVersion": [image(2)]},
        {
            "id": "5",
            "type": "narrative",
            "aggregates": [CRATE | {"hasVersion": [image(2)]}],
        },
        {"id": "9", "type": "party", "name": "Quillon Vane"},
        {"id": "odd id/é", "type": "place"},
        {"id": "4", "type": "collection", "title": "Crates"},
        media(2, of=["2"]),
    ]
    assert [record["type"] for record in records] == list(ENTITIES)
    site.replica.catalogue = Catalogue(records)
    site.harvest()
    assert json_lines(export(site).stdout) == records
    assert json_lines(export(site, "quillon", "--kind", "party").stdout) == [records[2]]

    file = tmp_path / "source.jsonl"
    for _ in range(2):
        export(site, "--file", file)
    cli("export", "--out", site.out, "--file", file, expect=2)
    for theirs in (
        '{"id": "1", "type": "object"}',
        '{"id":1,"customer":"Ann"}',
        '{"id":"1","type":"object","shelf":"A"}',
    ):
        file.write_text(theirs + "\n")
        export(site, "--file", file, expect=2)


@pytest.mark.parametrize("restricted_image_urls", [False, True])
def test_it_is_no_way_round_the_rules(site, tmp_path, restricted_image_urls):
    closed = image(3, rights=None)
    members = [LID | {"hasVersion": [image(3)]}, SACRED | {"hasVersion": [image(1)]}]
    site.replica.catalogue = Catalogue(
        [
            SACRED | {"hasVersion": [image(1)]},
            CRATE | {"hasPart": [SACRED], "creator": [MAKER], "hasVersion": [image(2)]},
            LID | {"hasVersion": [closed, image(4)], "relation": members},
            media(4, of=["3"], rights=None),
            {"id": "5", "type": "narrative", "aggregates": members},
            {"id": "9", "type": "party", "name": "Quillon Vane"},
            media(1, of=["1"], title="Sacred board"),
            media(2, of=["2"]),
            media(3, of=["3"], rights=None),
        ]
    )
    site.harvest()
    site.catalogue.withdraw("1")
    (tmp_path / "exclude.txt").write_text("party/9\n")
    site.harvest(
        exclude=tmp_path / "exclude.txt", restricted_image_urls=restricted_image_urls
    )
    text = export(site).out
    assert "2.jpg" in text
    for secret in ("Sacred", "Quillon", "1.jpg", "3.jpg", "4.jpg"):
        assert secret not in text
    assert "3.jpg" not in cli("show", "media/MA3", "--source", "--out", site.out).out


@pytest.mark.slow
@pytest.mark.parametrize("role", ["Owner", "Subject"])
def test_a_record_that_a_killed_run_fetched_is_not_shown_whole(site, tmp_path, role):
    """A second subject changes only the object's visual work."""
    first = {"id": "8", "type": "Person", "title": "Ada Quill", "roleName": role}
    site.replica.catalogue = Catalogue([CRATE | {"contributor": [first]}])
    (tmp_path / "exclude.txt").write_text("party/9\n")
    site.harvest(exclude=tmp_path / "exclude.txt")
    site.edit(
        "object", "2", dated=False, contributor=[first, MAKER | {"roleName": role}]
    )
    stop_at(site, 8, "--full", "--concurrency", 1)
    done = export(site, expect=1)
    assert "when a harvest has finished" in done.err
    assert "Quillon" not in done.out
