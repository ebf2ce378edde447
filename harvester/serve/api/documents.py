"""A document for programs: the snapshot's, with HAL links added."""

import orjson
from aiohttp import web

from harvester.serve import responses, reverse_links
from harvester.serve.request import Request
from transforms.linked_art.ids import path_of
from transforms.linked_art.nodes import CONTEXT
from transforms.model import Json


def document(request: Request) -> web.Response:
    doc = request.document()
    body = orjson.dumps(doc | {"_links": _links(request, doc)}) + b"\n"
    return responses.found(request, body, responses.json_ld_type(CONTEXT))


def _links(request: Request, doc: Json) -> Json:
    url = request.absolute_url
    path = path_of(doc["id"])
    official_relations = "https://linked.art/api/rels/1/{rel}"
    links: Json = {
        "self": {"href": url(path)},
        "curies": [
            {"name": "la", "href": official_relations, "templated": True},
            {"name": "nma", "href": url("rels/{rel}"), "templated": True},
        ],
        "la:modelVersion": {"href": "https://linked.art/model/1.0/", "name": "v1.0.0"},
        "la:apiVersion": {"href": "https://linked.art/api/1.0/", "name": "v1.0.0"},
        "alternate": [{"href": url(path, {"format": "html"}), "type": "text/html"}],
        "collection": {"href": url("activity")},
    }
    for name in reverse_links.offered(request, doc):
        links[name] = {"href": url(reverse_links.list_path(doc, name), {"page": 1})}
    return links
