import json
import secrets

import pytest

from harvester.replica.background import in_background
from harvester.replica.catalogue import Catalogue
from harvester.replica.server import Replica
from tests.engines.in_memory import InMemory, InMemoryServer
from tests.engines.launching import java_server, typesense_nodes
from tests.engines.servers import (
    ELASTIC_PASSWORD,
    TYPESENSE_KEY,
    ElasticsearchServer,
    OpenSearch2Server,
    OpenSearchServer,
)
from tests.engines.solr.launching import single_solr, solr_cloud_nodes
from tests.engines.solr.servers import SOLR_PASSWORD
from tests.support import in_between

REAL = ("typesense", "opensearch", "elasticsearch", "solr_cloud", "solr_core")
LIKE_OPENSEARCH = ["in_memory", "opensearch", "elasticsearch"]
WITH_ALIASES = [*LIKE_OPENSEARCH, "typesense", "solr_cloud"]


@pytest.fixture
def in_memory():
    engine = InMemory()
    with in_between(engine.handle) as proxy:
        yield InMemoryServer(proxy.url, engine)


@pytest.fixture(scope="session")
def typesense(tmp_path_factory):
    with typesense_nodes(tmp_path_factory.mktemp("typesense"), 1) as (server,):
        yield server


@pytest.fixture(scope="session")
def opensearch():
    with java_server(OpenSearchServer) as server:
        yield server


@pytest.fixture(scope="session")
def opensearch_2():
    with java_server(OpenSearch2Server) as server:
        yield server


@pytest.fixture(scope="session")
def elasticsearch():
    """A relay swaps our analysers for standard ones.

    The bare distribution lacks the module that ours need.
    """

    async def relay(request):
        body = await request.content.read()
        if request.method == "PUT" and b'"analysis"' in body:
            definition = json.loads(body)
            names = definition["settings"]["analysis"]["analyzer"]
            definition["settings"]["analysis"] = {
                "analyzer": {name: {"type": "standard"} for name in names}
            }
            body = json.dumps(definition).encode()
        return await server.forward(request, body)

    with (
        java_server(ElasticsearchServer) as server,
        in_background(
            Replica(Catalogue(), enforce_limits=False, intercept=relay)
        ) as proxy,
    ):
        yield ElasticsearchServer(proxy.url)


@pytest.fixture(scope="session")
def solr_nodes(tmp_path_factory):
    with solr_cloud_nodes(tmp_path_factory.mktemp("solr-cloud")) as servers:
        yield servers


@pytest.fixture(scope="session")
def solr_without_cores(tmp_path_factory):
    with single_solr(tmp_path_factory.mktemp("solr")) as server:
        yield server


@pytest.fixture
def solr_cloud(solr_nodes, alias, monkeypatch):
    """The product has only the permissions that the manual lists."""
    server = solr_nodes[0]
    monkeypatch.setenv("SOLR_USERNAME", server.user)
    monkeypatch.setenv("SOLR_PASSWORD", SOLR_PASSWORD)
    yield server
    for index in server.indexes(alias):
        server.drop(index)


@pytest.fixture
def solr_core(solr_without_cores, alias, monkeypatch):
    """A single Solr, with an empty core that is named after the alias."""
    server = solr_without_cores
    monkeypatch.setenv("SOLR_USERNAME", server.user)
    monkeypatch.setenv("SOLR_PASSWORD", SOLR_PASSWORD)
    server.make_core(alias)
    yield server
    server.remove_core(alias)


@pytest.fixture(autouse=True)
def credentials(own_environment, monkeypatch):
    monkeypatch.setenv("TYPESENSE_API_KEY", TYPESENSE_KEY)
    monkeypatch.setenv("ELASTICSEARCH_USERNAME", "admin")
    monkeypatch.setenv("ELASTICSEARCH_PASSWORD", ELASTIC_PASSWORD)


@pytest.fixture(params=[*WITH_ALIASES, "solr_core"])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=REAL)
def real_server(request):
    """For a test that searches."""
    return request.getfixturevalue(request.param)


@pytest.fixture(params=LIKE_OPENSEARCH)
def lucene_server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=WITH_ALIASES)
def server_with_aliases(request):
    """A single Solr has none, and is loaded in place."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def alias():
    return "t" + secrets.token_hex(4)
