import json
import os

import pytest
from hypothesis import HealthCheck, settings

from harvester.replica.background import in_background
from harvester.replica.catalogue import Catalogue
from harvester.replica.server import Replica

pytest.register_assert_rewrite("tests.support")

from tests.support import Site, made_up, outside_folder  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_environment(monkeypatch, tmp_path):
    """No test may pick up a developer's key, proxy or settings, or fall back on a real host."""
    for name in list(os.environ):
        ours = name.startswith(("HARVEST_", "NMA_API", "NMA_HARVESTER", "TYPESENSE_", "OPENSEARCH_", "ELASTICSEARCH_"))
        if ours or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    # Tests start the command hundreds of times, and compiling it each time would double their length.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("HARVEST_API_URL", "http://127.0.0.1:9/")
    monkeypatch.setenv("HARVEST_SCHEMAS_URL", "http://127.0.0.1:9/")
    monkeypatch.setenv("HARVEST_BACKOFF", "0")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def replica():
    with in_background(Replica(Catalogue(), enforce_limits=False)) as running:
        yield running


@pytest.fixture
def site(replica, tmp_path):
    replica.catalogue = made_up(250)
    return Site(replica, tmp_path / "out")


@pytest.fixture
def harvested(site):
    site.harvest()
    return site


@pytest.fixture(scope="session")
def linked_art_folder():
    return outside_folder("LINKED_ART_DIR", "the Linked Art context and schema/")


@pytest.fixture(scope="session")
def schemas(linked_art_folder):
    from harvester.snapshot.schemas import Schemas

    return Schemas(linked_art_folder / "schema")


@pytest.fixture(scope="session")
def records_folder():
    return outside_folder("NMA_RECORDS_DIR", "real records as JSON Lines")


@pytest.fixture(scope="session")
def real_records(records_folder):
    files = sorted(records_folder.glob("*.jsonl"))
    return [json.loads(line) for path in files for line in path.read_bytes().split(b"\n") if line]
