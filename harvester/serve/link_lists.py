"""What a document's reverse links answer."""

from aiohttp import web

from harvester.indexes.reverse_links import ReverseLinks, Source
from harvester.serve import relations, responses
from harvester.serve.cards import card_for
from harvester.serve.paging import Paging
from harvester.serve.visit import Refusal, Visit
from transforms.linked_art.ids import path_of
from transforms.model import Json

# Past any list that the collection can fill.
_DEPTH = 2_400_000
_BY_BARE_NAME = {name.partition(":")[2]: name for name in relations.LABELS}


def list_path(doc: Json, name: str) -> str:
    return f"links/{name.partition(':')[2]}/{path_of(doc['id'])}"


def read_list(
    visit: Visit, doc: Json, name: str, offset: int, limit: int
) -> tuple[list[Source], int]:
    index, asked = visit.needed_index(ReverseLinks), relations.question(doc, name)
    sources = index.sources(*asked, offset, limit)
    total = len(sources) if not offset and len(sources) < limit else index.count(*asked)
    if visit.is_index_behind:
        sources = [
            source
            for source in sources
            if visit.view.has(visit.view.base_uri + source.path)
        ]
    return sources, total


def answer_list(visit: Visit, bare_name: str, doc: Json) -> web.Response:
    name, paging = _known(bare_name), Paging.of(visit, [], _DEPTH)
    sources, total = read_list(visit, doc, name, paging.offset, paging.size)
    paging.set_total(total)
    heading = relations.LABELS[name]
    if not visit.is_for_a_person:
        items = ((visit.view.base_uri + source.path, source.type) for source in sources)
        return paging.as_data(f"{doc['_label']}: {heading}", items)
    cards = [card for source in sources if (card := card_for(visit, source.path))]
    owner = {"label": doc["_label"], "url": visit.url(path_of(doc["id"]))}
    return responses.page(
        visit, "list.html", heading=heading, owner=owner, cards=cards, paging=paging
    )


def describe_relation(visit: Visit, bare_name: str) -> web.Response:
    """Where our own prefix leads."""
    name = _known(bare_name)
    text = f"{relations.LABELS[name]}. The link lists them for the document that has it, in the Linked Art search format."
    if visit.is_for_a_person:
        return responses.page(visit, "relation.html", name=name, text=text)
    return web.json_response({"name": name, "description": text})


def _known(bare_name: str) -> str:
    if bare_name not in _BY_BARE_NAME:
        raise Refusal(404, "No such link.")
    return _BY_BARE_NAME[bare_name]
