"""Which answer a path gets. A path is only ever a key into the store, never the name of a file."""

import re
from functools import cache

from aiohttp import web

from harvester.serve import activity, responses
from harvester.serve.demo_pictures import answer_picture
from harvester.serve.documents import answer_document, find_document
from harvester.serve.home import answer_home
from harvester.serve.link_lists import answer_list, describe_relation
from harvester.serve.record_page import answer_record
from harvester.serve.searching import answer_search
from harvester.serve.visit import Visit

_FEED = re.compile(r"activity(?:/(0|[1-9][0-9]{0,11}))?/?")
_ASSETS = {"site.css": "text/css; charset=utf-8", "icon.svg": "image/svg+xml"}


def route(visit: Visit) -> web.Response:
    if match := _FEED.fullmatch(visit.path):
        url = visit.url("activity", absolute=True)
        content = (
            activity.page(visit.view, url, int(match[1]))
            if match[1]
            else activity.collection(visit.view, url)
        )
        if content:
            return responses.data(visit, content, activity.DISCOVERY_CONTEXT)
    match visit.path.split("/", 2):
        case [""] if visit.is_for_a_person:
            return answer_home(visit)
        case [""]:
            return responses.error(
                302, "See the activity feed.", Location=visit.url("activity")
            )
        case ["search"] | ["search", ""]:
            return answer_search(visit)
        case ["links", relation, path]:
            return answer_list(visit, relation, find_document(visit, path))
        case ["rels", relation]:
            return describe_relation(visit, relation)
        case ["pictures", name]:
            return answer_picture(visit, name)
        case [name] if name in _ASSETS:
            return responses.found(visit, _asset(name), _ASSETS[name])
    doc = find_document(visit, visit.path)
    return (
        answer_record(visit, doc)
        if visit.is_for_a_person
        else answer_document(visit, doc)
    )


@cache
def _asset(name: str) -> bytes:
    return responses.TEMPLATES.get_template(name).render().encode()
