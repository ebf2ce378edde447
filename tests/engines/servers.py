"""Looks into the servers with a client that is not the product's."""

import json
import re
import urllib.error
import urllib.request
from base64 import b64encode
from functools import cache
from math import ceil
from urllib.parse import quote, urlencode

from aiohttp import web

from tests.project.test_docs import blocks
from tests.project.test_docs import doc as page
from tests.support import json_lines

TYPESENSE_KEY = "made-up-typesense-key"
ELASTIC_PASSWORD = "made-up-password"
SEARCHES_AT_ONCE = 50
ADDED_FOR_ENGINES = ("decades", "location", "words", "title_words", "title_sort")


def as_exported(doc):
    return {key: value for key, value in doc.items() if key not in ADDED_FOR_ENGINES}


@cache
def _example_under(heading):
    section = re.split(f"^#+ {heading}$", page("engines"), flags=re.MULTILINE)[1]
    return blocks(section, "json")[0]


def documented_query(heading, text):
    """The example under that heading of the manual, asking for this text."""
    return json.loads(_example_under(heading).replace('"bark canoe"', json.dumps(text)))


class Server:
    credentials = ()

    def __init__(self, url):
        self.url = url

    def raw(self, method, path, body=None, headers=None):
        headers = headers or {
            "Content-Type": "application/json",
            **dict(self.credentials),
        }
        try:
            response = urllib.request.urlopen(
                urllib.request.Request(self.url + path, body, headers, method=method)
            )
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, response.read()

    def call(self, method, path, body=None):
        status, answer = self.raw(method, path, body and json.dumps(body).encode())
        assert status < 300, answer
        return json.loads(answer)

    def finds(self, alias, text, uri):
        """Whether the manual's query matches that document, with no typing errors."""
        return self._finds_each(alias, [(text, uri)])[0]

    def finds_each(self, alias, pairs):
        """What `finds` says of each text and id, in far fewer requests."""
        found = []
        for start in range(0, len(pairs), SEARCHES_AT_ONCE):
            found += self._finds_each(alias, pairs[start : start + SEARCHES_AT_ONCE])
        return found

    def _finds_each(self, alias, pairs):
        raise NotImplementedError

    async def forward(self, request, body=None):
        """For a test that stands between the product and the server."""
        headers = {
            name: value
            for name, value in request.headers.items()
            if name in ("Content-Type", "X-TYPESENSE-API-KEY", "Authorization")
        }
        status, answer = self.raw(
            request.method,
            request.raw_path[1:],
            body or await request.content.read() or None,
            headers,
        )
        return web.Response(status=status, body=answer, content_type="application/json")


class TypesenseServer(Server):
    engine = "typesense"
    credentials = (("X-TYPESENSE-API-KEY", TYPESENSE_KEY),)

    def held(self, alias):
        docs = json_lines(self.raw("GET", f"collections/{alias}/documents/export")[1])
        return {doc["id"]: as_exported(doc) for doc in docs}

    def find(self, alias, text):
        query = urlencode(documented_query("Querying Typesense", text))
        found = self.call("GET", f"collections/{alias}/documents/search?{query}")
        return [hit["document"] for hit in found["hits"]]

    def _finds_each(self, alias, pairs):
        searches = [
            documented_query("Querying Typesense", text)
            | {"collection": alias, "filter_by": f"id:[{uri}]", "num_typos": 0}
            for text, uri in pairs
        ]
        answer = self.call("POST", "multi_search", {"searches": searches})
        return [result["found"] > 0 for result in answer["results"]]

    def dated(self, alias, first, last):
        return self._filtered(alias, f"year_first:<={last} && year_last:>={first}")

    def indexes(self, alias):
        return [
            each["name"]
            for each in self.call("GET", "collections")
            if each["name"].startswith(alias + "-")
        ]

    def drop(self, index):
        self.call("DELETE", f"collections/{index}")

    def delete(self, alias, uri):
        self.call("DELETE", f"collections/{alias}/documents/{quote(uri, safe='')}")

    def having(self, alias, field, value):
        return self._filtered(alias, f"{field}:={value}")

    def by_title(self, alias):
        ids = []
        while True:
            number = 1 + ceil(len(ids) / 250)
            query = f"q=*&sort_by=title_sort:asc&per_page=250&page={number}"
            path = f"collections/{alias}/documents/search?{query}&include_fields=id"
            hits = self.call("GET", path)["hits"]
            if not hits:
                return ids
            ids += [hit["document"]["id"] for hit in hits]

    def make_their_own(self, name, alias):
        fields = [{"name": "title", "type": "string"}]
        self.call("POST", "collections", {"name": name, "fields": fields})
        self.add_alias(name, alias)

    def add_alias(self, index, alias):
        self.call("PUT", f"aliases/{alias}", {"collection_name": index})

    def behind(self, alias):
        return [self.call("GET", f"aliases/{alias}")["collection_name"]]

    def back_up(self, alias, tmp_path):
        """Typesense restores by starting on a snapshot's folder."""
        folder = tmp_path / "restored"
        folder.mkdir()
        self.call("POST", f"operations/snapshot?snapshot_path={folder / 'backup'}")
        return lambda: self.start_another(folder)

    def having_in_any_case(self, alias, field, value):
        return self.having(alias, field, value)

    def _filtered(self, alias, condition):
        path = f"collections/{alias}/documents/export?filter_by={quote(condition)}"
        return {doc["id"] for doc in json_lines(self.raw("GET", path)[1])}

    def near(self, alias, lat, lon):
        query = quote(
            f"location:({lat}, {lon}, 5 km) && year_first:>1900 && types:=Canoes"
        )
        return [
            hit["document"]["id"]
            for hit in self.call(
                "GET", f"collections/{alias}/documents/search?q=*&filter_by={query}"
            )["hits"]
        ]


class OpenSearchServer(Server):
    engine = "opensearch"
    tool = "opensearch"
    needs_recent_java = True

    def find(self, alias, text):
        query = documented_query("Querying OpenSearch or Elasticsearch", text)["query"]
        found = self.call("POST", f"{alias}/_search", {"query": query})
        return [hit["_source"] for hit in found["hits"]["hits"]]

    def _finds_each(self, alias, pairs):
        lines = []
        for text, uri in pairs:
            body = documented_query("Querying OpenSearch or Elasticsearch", text)
            body["query"]["bool"]["filter"] = {"term": {"id": uri}}
            lines.append("{}\n" + json.dumps(body | {"size": 0}) + "\n")
        _, answer = self.raw("POST", f"{alias}/_msearch", "".join(lines).encode())
        responses = json.loads(answer)["responses"]
        return [response["hits"]["total"]["value"] > 0 for response in responses]

    def dated(self, alias, first, last):
        ends = [
            {"range": {"year_spans.first": {"lte": last}}},
            {"range": {"year_spans.last": {"gte": first}}},
        ]
        query = {"nested": {"path": "year_spans", "query": {"bool": {"filter": ends}}}}
        return {hit["_id"] for hit in self.search(alias, query)}

    def having_in_any_case(self, alias, field, value):
        return self.having(alias, field, {"value": value, "case_insensitive": True})

    def search(self, alias, query):
        return self.call("POST", f"{alias}/_search", {"size": 10_000, "query": query})[
            "hits"
        ]["hits"]

    def held(self, alias):
        return {
            hit["_source"]["id"]: as_exported(hit["_source"])
            for hit in self.search(alias, {"match_all": {}})
        }

    def indexes(self, alias):
        return list(self.call("GET", f"{alias}-*"))

    def by_title(self, alias):
        body = {"size": 10_000, "sort": "title_sort", "_source": False}
        hits = self.call("POST", f"{alias}/_search", body)["hits"]["hits"]
        return [hit["_id"] for hit in hits]

    def make_their_own(self, name, alias):
        self.call("PUT", name, {"aliases": {alias: {}}})

    def add_alias(self, index, alias, **definition):
        action = {"add": {"index": index, "alias": alias, **definition}}
        self.call("POST", "_aliases", {"actions": [action]})

    def behind(self, alias):
        return list(self.call("GET", alias))

    def back_up(self, alias, tmp_path):
        repository = {"type": "fs", "settings": {"location": alias}}
        self.call("PUT", f"_snapshot/{alias}", repository)
        wanted = {"indices": f"{alias}-*", "include_global_state": False}
        self.call("PUT", f"_snapshot/{alias}/saved?wait_for_completion=true", wanted)

        def restore():
            for index in self.indexes(alias):
                self.drop(index)
            path = f"_snapshot/{alias}/saved/_restore?wait_for_completion=true"
            self.call("POST", path)
            return self

        return restore

    def drop(self, index):
        self.call("DELETE", index)

    def delete(self, alias, uri):
        self.call("DELETE", f"{alias}/_doc/{quote(uri, safe='')}?refresh=true")

    def having(self, alias, field, value):
        return {hit["_id"] for hit in self.search(alias, {"term": {field: value}})}

    def near(self, alias, lat, lon):
        filters = [
            {
                "geo_distance": {
                    "distance": "5km",
                    "coordinates": {"lat": lat, "lon": lon},
                }
            }
        ]
        filters += [
            {"range": {"year_first": {"gt": 1900}}},
            {"term": {"types": "Canoes"}},
        ]
        return [hit["_id"] for hit in self.search(alias, {"bool": {"filter": filters}})]


class OpenSearch2Server(OpenSearchServer):
    tool = "opensearch-2"
    needs_recent_java = False


class ElasticsearchServer(OpenSearchServer):
    engine = "elasticsearch"
    tool = "elasticsearch"
    needs_recent_java = False
    credentials = (
        (
            "Authorization",
            "Basic " + b64encode(f"admin:{ELASTIC_PASSWORD}".encode()).decode(),
        ),
    )
