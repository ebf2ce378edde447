import html
import importlib.util
import subprocess
import sys

import pytest

from harvester.snapshot import notices
from tests.support import cli, unavailable


@pytest.mark.slow
def test_datasette_shows_the_notices_on_every_page_and_searches(harvested, tmp_path):
    if not importlib.util.find_spec("datasette"):
        unavailable("run the tests with EXTRAS=test,tools, for Datasette")
    harvested.catalogue.put({"id": "9001", "type": "object", "title": "Yolŋu bag"})
    harvested.harvest()
    database = tmp_path / "nma.sqlite"
    metadata = tmp_path / "metadata.json"
    cli("export", "--out", harvested.out, "--file", database)
    cli("export", "--out", harvested.out, "--format", "datasette", "--file", metadata)

    def page(path):
        command = [sys.executable, "-m", "datasette", database, "--metadata", metadata]
        text = subprocess.check_output([*command, "--get", path], text=True)
        return html.unescape(text)

    found = page("/nma/objects?_search=yolngu")
    assert "Yolŋu bag" in found
    for text in (found, page("/"), page("/nma"), page("/nma/objects/9001")):
        assert notices.CULTURAL_WARNING in text
        assert notices.CREDIT in text
