"""Early releases kept no counts of fields, and may be run again afterwards."""

import json
from datetime import UTC, datetime

import pytest

from tests.support import cli

pytestmark = pytest.mark.slow


def empty(site, field):
    for record_id in site.catalogue.live_ids("object"):
        site.edit("object", record_id, **{field: []})


def shares(site):
    fields = json.loads(cli("status", "--out", site.out, "--json").out)["fields"]
    return {name: entry["share"] for name, entry in fields.get("object", {}).items()}


def test_a_loss_on_the_night_of_the_upgrade_is_noticed(release, site):
    site.now = datetime.now(UTC)
    release.cli(*site.flags)
    keeps_counts = release.cli("--version").out.split()[-1] >= "1.2"
    assert bool(shares(site)) == keeps_counts
    empty(site, "creator")
    assert "makers: " in cli(*site.flags, expect=3).err
    cli(*site.flags)

    empty(site, "medium")
    # A release that is too old for the store refuses it.
    went_back = release.cli(*site.flags, expect=None).returncode == 0
    cli(*site.flags, expect=0 if went_back else 3)
    assert shares(site)["medium"] == 0
