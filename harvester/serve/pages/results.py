"""A page of search results, with links to narrower, wider and mended searches."""

from dataclasses import replace

from aiohttp import web

from harvester.serve import search
from harvester.serve.pages import marks, narrowing, rendering
from harvester.serve.pages.cards import Card, SearchLink, card_of_hit, with_picture
from harvester.serve.paging import Parameters
from harvester.serve.request import Request
from harvester.serve.search import SearchPage
from transforms.views.pictures import pictures

_YEARS = ("from_year", "to_year")
_SORT_NAMES = {
    "relevance": "Relevance",
    "title": "Title",
    "oldest": "Oldest",
    "newest": "Newest",
}


def results(request: Request) -> web.Response:
    typed = search.read_parameters(request)
    years_fault = search.fault_in_years(typed)
    parameters = typed
    if years_fault:
        parameters = [each for each in typed if each[0] not in _YEARS]
    values_a_facet = marks.COUNTED_PLACES
    if narrowing.opened_facet(request):
        values_a_facet = narrowing.MOST_VALUES
    page = search.requested_page(request, parameters, values_a_facet)
    found = page.results

    def url_with(name: str, value: str) -> str:
        return request.url("search", _with(parameters, name, value))

    suggestion = None
    if found.suggestion:
        suggestion = SearchLink(found.suggestion, url_with("q", found.suggestion))
    # Programs have another default, so their link must name the match.
    as_data = [*_with(parameters, "match", page.search.match), ("format", "json")]

    response = rendering.page(
        request,
        "results.html",
        search=page.search,
        found=found,
        paging=page.paging,
        cards=_cards(request, page, are_close=False),
        close_cards=_cards(request, page, are_close=True),
        parameters=parameters,
        typed=dict(typed),
        years_fault=years_fault,
        offers_every_word=_would_every_word_narrow_it(request, page),
        applied=narrowing.applied(request, parameters),
        facets=narrowing.facets(request, parameters, found.facets),
        maps=marks.maps_of_results(request, found, parameters),
        url_with=url_with,
        sorts=_SORT_NAMES,
        suggestion=suggestion,
        data_url=request.url("search", as_data),
    )
    if years_fault and response.status == 200:
        response.set_status(400)
    return response


def _would_every_word_narrow_it(request: Request, page: SearchPage) -> bool:
    """And still leave something to see."""
    found = page.results
    shows_close_records = any(found.is_close)
    if found.only_close or not (shows_close_records or found.ignored):
        return False
    with_every_word = search.count(request, replace(page.search, match="all"))
    return with_every_word > 0 and (
        shows_close_records or with_every_word < found.total
    )


def _cards(request: Request, page: SearchPage, are_close: bool) -> list[Card]:
    found = page.results
    cards = []
    for n, hit in enumerate(found.hits):
        if found.is_close[n] != are_close:
            continue
        card = card_of_hit(request, hit, found.highlighter)
        if page.search.commercial_image:
            card = _with_commercial_picture(request, card, hit["id"])
        cards.append(card._replace(left_out=tuple(found.left_out[n])))
    return cards


def _with_commercial_picture(request: Request, card: Card, uri: str) -> Card:
    for picture in pictures(request.linked(uri) or {}):
        if picture.files and picture.is_commercial:
            address = picture.address("thumb", "preview")
            return with_picture(request, card, address, picture.rights)
    return card._replace(thumbnail=None)


def _with(parameters: Parameters, name: str, value: str) -> Parameters:
    others = [each for each in parameters if each[0] != name]
    return [*others, (name, value)]
