import gc
import json
import os
import shutil
import signal
from dataclasses import fields
from hashlib import sha256

import ijson
import pytest
from hypothesis import HealthCheck, settings

from harvester.replica.background import in_background
from harvester.replica.catalogue import Catalogue
from harvester.replica.server import Replica
from harvester.store import opening

pytest.register_assert_rewrite("tests.support")

from tests.support import Site, made_up, outside_folder  # noqa: E402

REAL_ENGINES = (
    "typesense",
    "opensearch",
    "opensearch_2",
    "elasticsearch",
    "solr_cloud",
    "solr_core",
    "solr",
)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Run the slow tests too.")


def needs_a_real_engine(item):
    """By a fixture, or by a parameter that names one."""
    if "engines" not in item.path.parts or "wrong_servers" in item.path.name:
        return False
    parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
    names = {*item.fixturenames, *map(str, parameters)}
    return not names.isdisjoint(REAL_ENGINES)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in filter(needs_a_real_engine, items):
        item.add_marker(pytest.mark.slow)
        # One test process starts the servers for all.
        item.add_marker(pytest.mark.xdist_group("engines"))
    if config.getoption("--slow"):
        return
    slow = [item for item in items if item.get_closest_marker("slow")]
    config.hook.pytest_deselected(items=slow)
    items[:] = [item for item in items if item not in slow]


def pytest_collection_finish():
    """Or each full collection of garbage would walk every module and test."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def commands_heed_signals():
    """The tests may run under nohup, or in the background of a script.

    A new program inherits an ignored signal, but not a handler that does nothing.
    """
    for number in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.fixture(autouse=True)
def own_environment(monkeypatch, tmp_path):
    """No test may use a developer's key, proxy or settings, or reach a real host."""
    for name in list(os.environ):
        ours = name.startswith(
            (
                "HARVEST_",
                "NMA_API",
                "NMA_HARVESTER",
                "TYPESENSE_",
                "OPENSEARCH_",
                "ELASTICSEARCH_",
                "SOLR_",
                "AWS_",
            )
        )
        if ours or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    # Compiling the command at each start would double the length of some tests.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("HARVEST_API_URL", "http://127.0.0.1:9/")
    monkeypatch.setenv("HARVEST_SCHEMAS_URL", "http://127.0.0.1:9/")
    monkeypatch.setenv("HARVEST_BACKOFF", "0")
    # Results must not depend on whether the extra `meaning` is installed.
    monkeypatch.setenv("HARVEST_MEANING", "false")
    monkeypatch.setenv("HF_ENDPOINT", "http://127.0.0.1:9")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def listening_replica():
    """A folder is tied to its API's address, so a shared harvest needs one address."""
    with in_background(Replica(Catalogue(), enforce_limits=False)) as running:
        yield running


@pytest.fixture
def replica(listening_replica):
    """As good as new, and with no records."""
    new = Replica(Catalogue(), enforce_limits=False, url=listening_replica.url)
    for field in fields(Replica):
        setattr(listening_replica, field.name, getattr(new, field.name))
    return listening_replica


@pytest.fixture
def site(replica, tmp_path):
    replica.catalogue = made_up(250)
    return Site(replica, tmp_path / "out")


@pytest.fixture(scope="session")
def first_harvests():
    """By their records. Each is filled in by the first test that needs it."""
    return {}


@pytest.fixture
def first_harvest(site, first_harvests, tmp_path_factory):
    """Gives the site the first harvest of a catalogue, made once and then copied."""

    def of(catalogue):
        site.replica.catalogue = catalogue
        key = sha256(repr(catalogue.entries).encode()).digest()
        if key not in first_harvests:
            out = tmp_path_factory.mktemp("first-harvest") / "out"
            site.harvest(out=out)
            first_harvests[key] = (out, site.now, site.replica.requests[:])
        out, site.now, requests = first_harvests[key]
        shutil.copytree(out, site.out, symlinks=True)
        site.replica.requests[:] = requests
        return site

    return of


@pytest.fixture
def harvested(site, first_harvest):
    return first_harvest(site.catalogue)


@pytest.fixture(params=["yajl2_c", "python"])
def either_ijson(request, monkeypatch):
    """Where ijson has no wheel, it silently takes its pure-Python back end."""
    backend = ijson.get_backend(request.param)
    for name in ("items", "kvitems_async", "parse"):
        monkeypatch.setattr(ijson, name, getattr(backend, name))
    monkeypatch.setenv("IJSON_BACKEND", request.param)


@pytest.fixture
def no_secure_delete(monkeypatch):
    """Debian's SQLite zeroes what it deletes, which would hide a missing rewrite."""
    pragmas = (*opening._WRITER_PRAGMAS, "secure_delete = OFF")
    monkeypatch.setattr(opening, "_WRITER_PRAGMAS", pragmas)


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
    return [
        json.loads(line)
        for path in files
        for line in path.read_bytes().split(b"\n")
        if line
    ]
