"""The schema.org data of a record's page, which says no more than the page does."""

from functools import partial
from typing import Any

from harvester.serve.pages import demo_pictures
from harvester.serve.pages.cards import KIND_NAMES
from harvester.serve.request import Request
from transforms.model import Json
from transforms.views.schema_org import schema_org


def embedded_data(request: Request, doc: Json) -> Json:
    data = schema_org(doc, partial(_served_at, request), request.linked)
    if not request.may_show_images:
        data.pop("image", None)
    current = {key: _as_it_is_now(request, value) for key, value in data.items()}
    return {key: value for key, value in current.items() if value not in (None, [])}


def _as_it_is_now(request: Request, value: Any) -> Any:
    """Each linked record has its current name."""
    if isinstance(value, list):
        return [_as_it_is_now(request, item) for item in value]
    if not isinstance(value, dict):
        return value
    if "@id" not in value:
        return {key: _as_it_is_now(request, inner) for key, inner in value.items()}
    doc = request.linked(value["@id"])
    return value | {"name": doc["_label"]} if doc else value


def _served_at(request: Request, uri: str) -> str:
    """The URL that leads to a document or image from where the client is."""
    stand_in = demo_pictures.stand_in_path(request, uri)
    if stand_in:
        return request.absolute_url(stand_in)
    path = request.own_path(uri)
    if path and path.partition("/")[0] in KIND_NAMES:
        return request.absolute_url(path)
    return uri
