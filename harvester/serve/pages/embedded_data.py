"""The schema.org data of a record's page, which says no more than the page does."""

from functools import partial
from typing import Any

from harvester.serve.pages import demo_pictures, images
from harvester.serve.pages.cards import KIND_NAMES
from harvester.serve.request import Request
from transforms.model import Json
from transforms.views.schema_org import schema_org


def embedded_data(request: Request, doc: Json) -> Json:
    data = schema_org(doc, partial(_served_at, request), request.linked)
    if not request.may_show_images or not images.may_be_shown(request, doc):
        data.pop("image", None)
    current = {key: _as_it_is_now(request, value) for key, value in data.items()}
    return {key: value for key, value in current.items() if value not in (None, [])}


def _as_it_is_now(request: Request, value: Any) -> Any:
    """Each linked record has its current name. One that was withdrawn gives None."""
    if isinstance(value, list):
        items = [_as_it_is_now(request, item) for item in value]
        return [item for item in items if item is not None]
    if not isinstance(value, dict):
        return value
    if "@id" not in value:
        # A Role stands or falls with the record in it.
        node = {key: _as_it_is_now(request, inner) for key, inner in value.items()}
        return None if None in node.values() else node
    doc = request.linked(value["@id"])
    if doc:
        return value | {"name": doc["_label"]}
    return None if request.view.was_deleted(value["@id"]) else value


def _served_at(request: Request, uri: str) -> str:
    """The URL that leads to a document or image from where the client is."""
    stand_in = demo_pictures.stand_in_path(request, uri)
    if stand_in:
        return request.absolute_url(stand_in)
    path = request.own_path(uri)
    if path and path.partition("/")[0] in KIND_NAMES:
        return request.absolute_url(path)
    return uri
