import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from harvester.snapshot.notices import MADE_UP_SOURCE
from tests.support import by_id, installed_tool, serving, unavailable

pytestmark = pytest.mark.slow


def tour(api, paths):
    tools = installed_tool("node_modules/playwright-core").parent.parent
    chromium = shutil.which("chromium") or unavailable(
        "Chromium is missing; run scripts/install-test-tools"
    )
    script = Path(__file__).with_name("tour.mjs")
    return json.loads(
        subprocess.check_output(
            ["node", script, tools, chromium, api.origin, *paths], timeout=400
        )
    )


def test_a_visitor_finds_a_makers_objects_and_no_page_has_a_serious_fault(
    site,
):
    maker = {
        "id": "9001",
        "type": "Person",
        "title": "Ada Madeup",
        "roleName": "Maker",
        "interactionType": "Production",
    }
    site.catalogue.put({"id": "9001", "type": "party", "name": "Ada Madeup"}, None)
    *theirs, gone = site.catalogue.live_ids("object")[:31]
    for n, record_id in enumerate(theirs):
        title, kind = (
            [("Whaling iron", "Harpoons"), ("Whaling log", "Books")][n]
            if n < 2
            else (f"Pot {n}", "Pots")
        )
        site.edit(
            "object", record_id, title=title, additionalType=[kind], creator=[maker]
        )
    site.harvest()
    site.catalogue.withdraw(gone, site.today)
    site.harvest()
    # As in a demo's folder, so that the pictures are drawn and need no network.
    with closing(sqlite3.connect(site.out / "store.sqlite")) as db, db:
        db.execute(
            "UPDATE facts SET value = ? WHERE name = 'source'", (MADE_UP_SOURCE,)
        )
    docs = sorted(by_id(site.out).items(), key=lambda pair: len(str(pair[1])))
    fullest = {uri.split("/")[-2]: "/" + uri.split("/", 3)[3] for uri, _ in docs}
    others = [
        f"/object/{gone}",
        "/object/0",
        "/search?q=whalling",
        "/search?q=whaling+iron&sort=title&maker=ada",
        "/search?q=what+whaling+pot",
        "/search?commercial_image=true",
        "/search?page=0",
        "/search?from_year=1900.0",
        "/rels/objectUsedByAgent",
    ]
    with serving(site.out) as api:
        seen = tour(api, [*fullest.values(), *others])
    steps = seen.pop("steps")
    assert sorted(steps["search"]["cards"]) == ["Whaling iron", "Whaling log"]
    assert steps["facet"]["cards"] == ["Whaling iron"]
    assert [steps[name]["heading"] for name in ("object", "maker", "all")] == [
        "Whaling iron",
        "Ada Madeup",
        "Objects made",
    ]
    assert len(set(steps["all"]["cards"] + steps["next"]["cards"])) == len(theirs)
    assert len(fullest) == 12
    assert seen == {
        "boxAfterBack": "whaling",
        "faults": [],
        "elsewhere": [],
        "complaints": [],
        "checked": 2 * (12 + len(others) + len(steps)),
    }
