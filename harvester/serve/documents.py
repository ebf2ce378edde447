"""A document for programs: the snapshot's, with HAL links added."""

from urllib.parse import unquote

import orjson
from aiohttp import web

from harvester.indexes.reverse_links import ReverseLinks
from harvester.serve import relations, responses
from harvester.serve.link_lists import list_path
from harvester.serve.visit import Refusal, Visit
from transforms.linked_art.ids import path_of, record_path
from transforms.linked_art.nodes import CONTEXT
from transforms.model import Json


def find_document(visit: Visit, path: str) -> Json:
    # Clients escape more or less than we do, so the name is spelt our way again.
    kind, _, name = path.partition("/")
    uri = visit.view.base_uri + record_path(kind, unquote(name))
    if doc := visit.view.document(uri):
        return doc
    raise (
        Refusal(410, "This record was removed.")
        if visit.view.was_deleted(uri)
        else Refusal(404, "No such record.")
    )


def answer_document(visit: Visit, doc: Json) -> web.Response:
    def link(path: str, *query: tuple[str, str]) -> dict[str, str]:
        return {"href": visit.url(path, query, absolute=True)}

    path, index = path_of(doc["id"]), visit.index(ReverseLinks)
    links = {
        "self": link(path),
        "curies": [
            {
                "name": "la",
                "href": "https://linked.art/api/rels/1/{rel}",
                "templated": True,
            },
            {"name": "nma", **link("rels/{rel}"), "templated": True},
        ],
        "la:modelVersion": {"href": "https://linked.art/model/1.0/", "name": "v1.0.0"},
        "la:apiVersion": {"href": "https://linked.art/api/1.0/", "name": "v1.0.0"},
        "alternate": [{**link(path, ("format", "html")), "type": "text/html"}],
        "collection": link("activity"),
        **{
            name: link(list_path(doc, name), ("page", "1"))
            for name in (relations.offered(index, doc) if index else ())
        },
    }
    return responses.found(
        visit,
        orjson.dumps(doc | {"_links": links}) + b"\n",
        responses.linked_data(CONTEXT),
    )
