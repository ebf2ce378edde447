"""`/health`, for a monitor or a load balancer.

If the snapshot cannot be read, the request gets its 503 before it comes here.
"""

from aiohttp import web

from harvester.indexes.base import Index
from harvester.indexes.links import LinkIndex
from harvester.indexes.search.index import SearchIndex
from harvester.serve.request import Request


def health(request: Request) -> web.Response:
    """200 even while an index is being built, because records are served meanwhile."""
    indexes = {
        "search": _state(request, SearchIndex),
        "links": _state(request, LinkIndex),
    }
    content = {
        "status": "ok",
        "run": request.view.run,
        "current_as_of": request.view.current_as_of,
        "indexes": indexes,
    }
    status = 200
    failure = request.follower.failure
    if failure and not set(indexes.values()) <= {"current", "unsupported"}:
        status = 503
        # Anyone may ask, and need not learn where the folder is.
        folder = str(request.follower.indexes.out.absolute())
        content |= {"status": "failing", "error": failure.replace(folder, "OUT")}
    headers = {"Cache-Control": "no-store"}
    return web.json_response(content, status=status, headers=headers)


def _state(request: Request, kind: type[Index]) -> str:
    if not kind.is_supported():
        return "unsupported"
    # Not through `request.index`, which would wait for the index.
    with request.follower.indexes.open(kind, request.view) as opened:
        return opened.state.value
