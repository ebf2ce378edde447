"""The feed: the change log as an IIIF Change Discovery 1.0 collection, oldest first.

The log only grows, so every page but the last is final. The last one fills up, and
gains `next` when it is closed.
"""

from typing import Any

from aiohttp import web

from harvester.serve import responses
from harvester.serve.request import NoSuchRecord, Request
from harvester.snapshot import notices

_PAGE_SIZE = 500
_DISCOVERY_CONTEXT = "http://iiif.io/api/discovery/1/context.json"
_CONTEXT = ["https://linked.art/ns/v1/record-types.json", _DISCOVERY_CONTEXT]


def redirect(request: Request) -> web.Response:
    response = responses.error(302, "See the activity feed.")
    response.headers["Location"] = request.url("activity")
    return response


def collection(request: Request) -> web.Response:
    view = request.view
    total = view.count_activities()
    summary = f"{view.notices.credit} {notices.CULTURAL_WARNING}"
    if view.notices.notice:
        summary = f"{view.notices.notice} {summary}"
    content: dict[str, Any] = {
        "@context": _CONTEXT,
        **_collection_link(request),
        "summary": summary,
        "totalItems": total,
    }
    if view.notices.licence:
        # IIIF takes only the http form of a Creative Commons address.
        content["rights"] = view.notices.licence.replace("https:", "http:")
    if total:
        content["first"] = _page_link(request, 0)
        content["last"] = _page_link(request, (total - 1) // _PAGE_SIZE)
    return responses.linked_data(request, content, _DISCOVERY_CONTEXT)


def page(request: Request) -> web.Response:
    number = int(request.parts["number"])
    start = number * _PAGE_SIZE
    activities = request.view.activities(start, _PAGE_SIZE)
    if not activities:
        raise NoSuchRecord
    content: dict[str, Any] = {
        "@context": _CONTEXT,
        **_page_link(request, number),
        "partOf": _collection_link(request),
        "startIndex": start,
    }
    if number > 0:
        content["prev"] = _page_link(request, number - 1)
    if request.view.count_activities() > start + _PAGE_SIZE:
        content["next"] = _page_link(request, number + 1)
    content["orderedItems"] = [
        {
            "type": activity.op,
            "object": {"id": activity.id, "type": activity.type},
            "endTime": activity.published,
        }
        for activity in activities
    ]
    return responses.linked_data(request, content, _DISCOVERY_CONTEXT)


def _collection_link(request: Request) -> dict[str, str]:
    return {"id": request.absolute_url("activity"), "type": "OrderedCollection"}


def _page_link(request: Request, number: int) -> dict[str, str]:
    url = request.absolute_url(f"activity/{number}")
    return {"id": url, "type": "OrderedCollectionPage"}
