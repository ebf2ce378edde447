"""The change log as an IIIF Change Discovery 1.0 collection, oldest first.

The log only grows, so every page but the last is final. The last one fills up, and gains `next` when it is closed.
"""

from typing import Any

from harvester.snapshot.notices import CULTURAL_WARNING, LICENCE, credit
from harvester.snapshot.published import Published

PAGE_SIZE = 500
DISCOVERY_CONTEXT = "http://iiif.io/api/discovery/1/context.json"
_CONTEXT = ["https://linked.art/ns/v1/record-types.json", DISCOVERY_CONTEXT]


def _page_link(feed_url: str, number: int) -> dict[str, str]:
    return {"id": f"{feed_url}/{number}", "type": "OrderedCollectionPage"}


def collection(view: Published, feed_url: str) -> dict[str, Any]:
    total = view.count_activities()
    ends = {
        "first": _page_link(feed_url, 0),
        "last": _page_link(feed_url, (total - 1) // PAGE_SIZE),
    }
    return {
        "@context": _CONTEXT,
        "id": feed_url,
        "type": "OrderedCollection",
        "summary": f"{'Demo data. ' * view.is_demo}{credit(view.source)} {CULTURAL_WARNING}",
        # IIIF takes only the http form of a Creative Commons address.
        "rights": LICENCE.replace("https:", "http:"),
        "totalItems": total,
        **(ends if total else {}),
    }


def page(view: Published, feed_url: str, number: int) -> dict[str, Any] | None:
    if not (activities := view.activities(number * PAGE_SIZE, PAGE_SIZE)):
        return None
    closed = view.count_activities() > (number + 1) * PAGE_SIZE
    return {
        "@context": _CONTEXT,
        **_page_link(feed_url, number),
        "partOf": {"id": feed_url, "type": "OrderedCollection"},
        "startIndex": number * PAGE_SIZE,
        **({"prev": _page_link(feed_url, number - 1)} if number else {}),
        **({"next": _page_link(feed_url, number + 1)} if closed else {}),
        "orderedItems": [
            {
                "type": each.op,
                "object": {"id": each.id, "type": each.type},
                "endTime": each.published,
            }
            for each in activities
        ],
    }
