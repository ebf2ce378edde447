"""The part of OpenSearch's REST API that a load uses, for the quick tests.

It searches nothing. The same tests run against the real servers with --slow.
"""

import copy
import json
from urllib.parse import unquote

from aiohttp import web

from tests.engines.servers import OpenSearchServer
from tests.support import json_lines

SHARDS = {"_shards": {"total": 1, "successful": 1, "failed": 0}}
DONE = {"acknowledged": True}


class InMemory:
    def __init__(self):
        self.indexes = {}

    async def handle(self, request):
        body = await request.content.read()
        name, action, *rest = [
            *map(unquote, request.raw_path.split("?")[0][1:].split("/")),
            "",
        ]
        if name == "_aliases":
            return web.json_response(self._move_aliases(json.loads(body)["actions"]))
        if request.method == "PUT" and not action:
            return web.json_response(self._create(name, json.loads(body)))
        found = self._resolve(name)
        if not found and not name.endswith("*"):
            error = {"type": "index_not_found_exception", "reason": "no such index"}
            return web.json_response({"error": error}, status=404)
        return web.json_response(self._act(request.method, action, found, body, rest))

    def _resolve(self, name):
        def matches(each):
            return each.startswith(name[:-1]) if name.endswith("*") else each == name

        return {
            key: index
            for key, index in self.indexes.items()
            if any(map(matches, [key, *index["aliases"]]))
        }

    def _create(self, name, definition):
        layout = {"number_of_shards": "1", "number_of_replicas": "1"}
        self.indexes[name] = {
            "aliases": definition.get("aliases", {}),
            "mappings": definition.get("mappings", {}),
            "settings": {"index": layout | definition.get("settings", {})},
            "docs": {},
        }
        return DONE

    def _move_aliases(self, actions):
        for action in actions:
            ((verb, definition),) = action.items()
            aliases = self.indexes[definition.pop("index")]["aliases"]
            alias = definition.pop("alias")
            if verb == "add":
                aliases[alias] = definition
            else:
                del aliases[alias]
        return DONE

    def _act(self, method, action, found, body, rest):
        if method == "GET" and action != "_count":
            parts = ("aliases", "mappings", "settings")
            return {key: {p: index[p] for p in parts} for key, index in found.items()}
        ((name, index),) = found.items()
        docs = index["docs"]
        match action:
            case "":
                del self.indexes[name]
            case "_doc":
                del docs[rest[0]]
            case "_mapping":
                index["mappings"] |= json.loads(body)
            case "_settings":
                index["settings"]["index"] |= json.loads(body)["index"]
            case "_bulk":
                return {"items": list(self._bulk(docs, iter(json_lines(body))))}
            case "_search":
                hits = [{"_id": key, "_source": doc} for key, doc in docs.items()]
                return {"hits": {"hits": hits}}
        return SHARDS | DONE | {"count": len(docs)}

    def _bulk(self, docs, lines):
        for line in lines:
            ((verb, target),) = line.items()
            result = {"status": 200}
            if verb == "delete":
                docs.pop(target["_id"], None)
            else:
                doc = next(lines)
                if isinstance(doc.get("year_first", 0), int):
                    docs[target["_id"]] = doc
                else:
                    error = {"type": "mapper_parsing_exception"}
                    result = {"status": 400, "error": error}
            yield {verb: result}


class InMemoryServer(OpenSearchServer):
    def __init__(self, url, engine):
        super().__init__(url)
        self._engine = engine

    def back_up(self, alias, tmp_path):
        saved = copy.deepcopy(self._engine.indexes)

        def restore():
            self._engine.indexes = saved
            return self

        return restore
