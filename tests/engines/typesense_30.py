"""A relay that makes a real Typesense 0.24 answer as version 30 does.

No later server is packaged for us to test on. The routes, statuses and messages here
follow the API reference of 30.2 and the server's source. The relay keeps the sets and
the metadata, and hands a set's items to the real server when a collection names it.
"""

import json
import re

from aiohttp import web

from tests.engines.servers import TYPESENSE_KEY

OLD_ROUTE = re.compile(r"/collections/[^/]+/(synonyms|overrides)")
COLLECTION = re.compile(r"/collections/([^/]+)")


def failure(status, message):
    return web.json_response({"message": message}, status=status)


class Typesense30:
    def __init__(self, server):
        self.server = server
        self.sets = {}
        self.curation_sets = {}
        self.collections = {}
        self.keys_for_sets = {TYPESENSE_KEY}

    async def handle(self, request):
        body = await request.content.read()
        if OLD_ROUTE.match(request.path):
            return failure(404, "Not Found")
        if request.path.startswith("/synonym_sets"):
            if request.headers["X-TYPESENSE-API-KEY"] not in self.keys_for_sets:
                return failure(401, "Forbidden - a valid header must be sent.")
            return self._answer_for_sets(request, body)
        if request.method == "POST" and request.path == "/collections":
            return await self._create_collection(request, json.loads(body))
        collection = COLLECTION.fullmatch(request.path)
        if collection and request.method == "PATCH":
            return self._update_collection(collection[1], json.loads(body))
        response = await self.server.forward(request, body)
        if collection and request.method == "GET" and response.status == 200:
            added = self.collections[collection[1]]
            return web.json_response(json.loads(response.body) | added)
        return response

    def _answer_for_sets(self, request, body):
        name = request.path.removeprefix("/synonym_sets").removeprefix("/")
        if request.method == "GET" and not name:
            return web.json_response(
                [{"name": name, "items": items} for name, items in self.sets.items()]
            )
        if request.method == "GET" and name in self.sets:
            return web.json_response({"name": name, "items": self.sets[name]})
        if request.method == "PUT" and name:
            items = json.loads(body)["items"]
            for item in items:
                if not isinstance(item.get("id"), str) or not item.get("synonyms"):
                    return failure(400, "Could not find an array of `synonyms`")
            self.sets[name] = items
            return web.json_response({"name": name, "items": items})
        if request.method == "DELETE" and name in self.sets:
            del self.sets[name]
            return web.json_response({"name": name})
        return failure(404, "Synonym index not found")

    async def _create_collection(self, request, definition):
        names = definition.pop("synonym_sets", [])
        if not self.sets.keys() >= set(names):
            return failure(404, "Synonym set not found.")
        response = await self.server.forward(request, json.dumps(definition).encode())
        name = definition["name"]
        self.collections[name] = {"curation_sets": []}
        self._update_collection(name, {"synonym_sets": names})
        return response

    def _update_collection(self, name, changes):
        assert changes.keys() <= {"metadata", "synonym_sets", "curation_sets"}
        self.collections[name] |= changes
        for key, sets, route in [
            ("synonym_sets", self.sets, "synonyms"),
            ("curation_sets", self.curation_sets, "overrides"),
        ]:
            for item in [item for each in changes.get(key, []) for item in sets[each]]:
                self.server.call(
                    "PUT", f"collections/{name}/{route}/{item['id']}", item
                )
        return web.json_response(changes)
