"""A target's shards and replicas."""

import json

import pytest

from tests.engines.test_engines import exported, index
from tests.support import cli


def layout(server, alias):
    (found,) = server.call("GET", f"{alias}/_settings").values()
    settings = found["settings"]["index"]
    return int(settings["number_of_shards"]), int(settings["number_of_replicas"])


@pytest.mark.parametrize("engine", ["opensearch", "opensearch_2", "elasticsearch"])
def test_replicas_change_at_once_and_shards_with_a_rebuild(
    harvested, engine, alias, request
):
    server = request.getfixturevalue(engine)

    def load(*flags):
        target = ["--engine", server.engine, "--name", alias, server.url]
        return cli("index", "--out", harvested.out, "--json", *target, *flags)

    load()
    assert layout(server, alias) == (1, 0)
    assert server.call("GET", f"_cluster/health/{alias}")["status"] == "green"
    load("--replicas", 1)
    assert layout(server, alias) == (1, 1)

    changed = load("--shards", 3, "--replicas", 0)
    assert json.loads(changed.out)["sent"] == 0
    assert layout(server, alias) == (1, 0)
    assert "harvest index --rebuild" in changed.err

    rebuilt = load("--shards", 3, "--replicas", 2, "--rebuild")
    assert layout(server, alias) == (3, 2)
    assert "--rebuild" not in rebuilt.err

    load()
    assert layout(server, alias) == (3, 2)
    assert server.held(alias) == exported(harvested)


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--engine", "typesense", "--shards", 2], "neither shards nor replicas"),
        (["--engine", "opensearch", "--replicas", "two"], "not a whole number"),
    ],
)
def test_a_layout_that_cannot_be_is_refused(site, flags, reason):
    done = cli("index", "--out", site.out, *flags, site.replica.url, expect=2)
    assert reason in done.err


def test_the_replicas_of_the_operators_template_stand(harvested, opensearch, alias):
    template = {"settings": {"number_of_replicas": 2}}
    body = {"index_patterns": [f"{alias}-*"], "template": template}
    opensearch.call("PUT", f"_index_template/{alias}", body)
    index(harvested, opensearch, alias)
    assert layout(opensearch, alias) == (1, 2)
