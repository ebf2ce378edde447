"""Looks into the servers with a client that is not the product's."""

import json
import urllib.error
import urllib.request
from base64 import b64encode
from urllib.parse import quote

from aiohttp import web

from tests.support import json_lines

TYPESENSE_KEY = "made-up-typesense-key"
ELASTIC_PASSWORD = "made-up-password"
ADDED_FOR_TYPESENSE = ("location", "words", "title_words")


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
        return {
            doc["id"]: {
                key: value
                for key, value in doc.items()
                if key not in ADDED_FOR_TYPESENSE
            }
            for doc in docs
        }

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
        query = quote(f"{field}:={value}")
        path = f"collections/{alias}/documents/export?filter_by={query}"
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

    def search(self, alias, query):
        return self.call("POST", f"{alias}/_search", {"size": 10_000, "query": query})[
            "hits"
        ]["hits"]

    def held(self, alias):
        return {
            hit["_source"]["id"]: hit["_source"]
            for hit in self.search(alias, {"match_all": {}})
        }

    def indexes(self, alias):
        return list(self.call("GET", f"{alias}-*"))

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


class ElasticsearchServer(OpenSearchServer):
    engine = "elasticsearch"
    credentials = (
        (
            "Authorization",
            "Basic " + b64encode(f"admin:{ELASTIC_PASSWORD}".encode()).decode(),
        ),
    )
