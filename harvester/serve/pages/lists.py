"""The pages that reverse links lead to."""

from aiohttp import web

from harvester.serve import reverse_links
from harvester.serve.pages import listings, rendering
from harvester.serve.pages.cards import cards_at
from harvester.serve.request import Request
from transforms.linked_art.ids import path_of


def links(request: Request) -> web.Response:
    page = reverse_links.requested_page(request, listings.sources)
    target_url = request.url(path_of(page.target["id"]))
    return rendering.page(
        request,
        "list.html",
        heading=page.heading,
        owner={"label": page.target["_label"], "url": target_url},
        cards=cards_at(request, page.paths, page.target),
        paging=page.paging,
    )


def relation(request: Request) -> web.Response:
    name = reverse_links.requested_name(request)
    text = reverse_links.describe(name)
    return rendering.page(request, "relation.html", name=name, text=text)
