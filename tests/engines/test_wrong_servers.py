"""`harvest index` against servers that are no engine."""

import pytest
from aiohttp import web

from tests.support import cli, files_holding, html_error, in_between


@pytest.mark.parametrize(
    ("engine", "env", "header", "value"),
    [
        (
            "typesense",
            {"TYPESENSE_API_KEY": "hunter2"},
            "X-TYPESENSE-API-KEY",
            "hunter2",
        ),
        (
            "elasticsearch",
            {"ELASTICSEARCH_API_KEY": "hunter2"},
            "Authorization",
            "ApiKey hunter2",
        ),
        (
            "opensearch",
            {"OPENSEARCH_USERNAME": "me", "OPENSEARCH_PASSWORD": "hunter2"},
            "Authorization",
            "Basic bWU6aHVudGVyMg==",
        ),
        (
            "solr",
            {"SOLR_USERNAME": "me", "SOLR_PASSWORD": "hunter2"},
            "Authorization",
            "Basic bWU6aHVudGVyMg==",
        ),
    ],
)
def test_credentials_come_from_the_environment_and_are_never_shown(
    harvested, engine, env, header, value, tmp_path
):
    (tmp_path / "netrc").write_text("default login made-up password other\n")
    env = env | {"NETRC": str(tmp_path / "netrc")}
    seen = []

    async def echo(request):
        seen.append(request.headers[header])
        return web.Response(status=400, text=f"Bad header {seen[-1]}")

    with in_between(echo) as proxy:
        done = cli(
            "index",
            "--out",
            harvested.out,
            "--engine",
            engine,
            proxy.url,
            env=env,
            expect=1,
        )
    assert seen == [value]
    assert value.split()[-1] not in done.err
    assert files_holding(harvested.out, b"hunter2") == []


@pytest.mark.parametrize("engine", ["solr", "typesense"])
def test_something_that_is_no_engine_is_explained(harvested, engine):
    harvested.on_request(lambda request, n: html_error(200))
    flags = ["--out", harvested.out, "--engine", engine, harvested.replica.url]
    said = cli("index", *flags, expect=1).err
    assert "does not answer as" in said
    assert "JSONDecodeError at " in said
