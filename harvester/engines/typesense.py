"""Typesense. Its indexes are called collections."""

from collections.abc import Sequence
from urllib.parse import quote

import orjson

from harvester.engines.base import Engine, Refusal
from harvester.parsing.jsonl import json_line
from harvester.settings import secret
from harvester.snapshot.search_documents import Update
from harvester.system.tasks import for_each
from harvester.text import words
from transforms.model import Json
from transforms.spelling import other_numbers

_FACETS = {
    "kind": "string",
    "collection": "string",
    "gallery": "string",
    "galleries": "string[]",
    "thumbnail_rights": "string",
    "types": "string[]",
    "materials": "string[]",
    "makers": "string[]",
    "people": "string[]",
    "places": "string[]",
    "broader_types": "string[]",
    "within": "string[]",
    "year_first": "int32",
    "year_last": "int32",
    "has_image": "bool",
    "has_commercial_image": "bool",
    "has_title": "bool",
    "thumbnail_is_open": "bool",
}
_OTHERS = {
    "title": "string",
    "accession_number": "string",
    "text": "string",
    "own_text": "string",
    "title_words": "string",
    "words": "string",
    "dates": "string[]",
    "location": "geopoint[]",
}
# Typesense folds a query in its own way, which makes ŋ an n.
_SPELLINGS = {"yolŋu": ["yolngu"]}
_SEARCHED = (
    "types",
    "materials",
    "makers",
    "people",
    "places",
    "within",
    "broader_types",
    "dates",
)
FIELDS = [
    {"name": name, "type": kind, "facet": name in _FACETS, "optional": True}
    for name, kind in (_FACETS | _OTHERS).items()
]


def _prepared(doc: Json) -> Json:
    """Typesense has no analysers, so other spellings are stored beside the text."""
    labels = [doc["title"], doc.get("collection", "")]
    for field in _SEARCHED:
        labels.extend(doc[field])
    all_words = {
        *_spellings("\n".join(labels), with_plurals=True),
        *_spellings(doc["text"], with_plurals=False),
        # With small words in every document, they never narrow a search.
        *words.SMALL_WORDS,
        words.without_zeros(doc.get("accession_number", "")),
    }
    prepared = dict(doc)
    prepared["title_words"] = " ".join(_spellings(doc["title"], with_plurals=True))
    prepared["words"] = " ".join(sorted(all_words))
    # Typesense takes points only as pairs.
    points = [[point["lat"], point["lon"]] for point in doc["coordinates"]]
    if points:
        prepared["location"] = points
    return prepared


def _spellings(text: str, with_plurals: bool) -> list[str]:
    folded = words.fold(text)
    found = words.split(folded) + words.split(words.joined(folded))
    distinct = list(dict.fromkeys(found))
    if not with_plurals:
        return distinct
    other_forms = []
    for word in distinct:
        if len(word) > 2 and word.isalpha():
            other_forms.extend(sorted(other_numbers(word)))
    return distinct + other_forms


class Typesense(Engine):
    def _credentials(self) -> dict[str, str]:
        key = secret(f"{self._prefix}_API_KEY")
        return {"X-TYPESENSE-API-KEY": key} if key else {}

    async def indexes(self, alias: str) -> list[str]:
        collections = await self._json("GET", "collections")
        return [collection["name"] for collection in collections]

    async def aliased(self, alias: str) -> list[str]:
        found = await self._json("GET", f"aliases/{alias}", tolerate=(404,))
        return [found["collection_name"]] if found else []

    async def create(self, index: str) -> None:
        definition = {"name": index, "fields": FIELDS}
        await self._json("POST", "collections", definition, tolerate=(409,))
        synonyms = words.synonyms() | _SPELLINGS
        for number, (typed, meanings) in enumerate(synonyms.items()):
            others = [meaning for meaning in meanings if meaning != typed]
            rule = {"root": typed, "synonyms": others}
            path = f"collections/{index}/synonyms/{number}"
            # A later Typesense may keep synonyms elsewhere. The index works without.
            await self._json("PUT", path, rule, tolerate=(404,))

    async def drop(self, index: str) -> None:
        await self._json("DELETE", f"collections/{index}", tolerate=(404,))

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        async def delete(uri: str) -> None:
            path = f"collections/{index}/documents/{quote(uri, safe='')}"
            await self._json("DELETE", path, tolerate=(404,))

        deleted_ids = [update.id for update in batch if update.document is None]
        await for_each(deleted_ids, delete, width=4)
        docs = [update.document for update in batch if update.document]
        if not docs:
            return []
        return await self._upsert(index, docs)

    async def _upsert(self, index: str, docs: list[Json]) -> list[Refusal]:
        body = b"".join(json_line(_prepared(doc)) for doc in docs)
        path = f"collections/{index}/documents/import?action=upsert"
        answer = await self._request("POST", path, body, "text/plain")
        lines = (answer or b"").strip().split(b"\n")
        refusals = []
        for doc, line in zip(docs, lines, strict=True):
            result = orjson.loads(line)
            if not result["success"]:
                refusal = Refusal(
                    id=doc["id"],
                    status=result.get("code", 400),
                    reason=str(result.get("error"))[:200],
                )
                refusals.append(refusal)
        return refusals

    async def count(self, index: str) -> int | None:
        found = await self._json("GET", f"collections/{index}", tolerate=(404,))
        return int(found["num_documents"]) if found else None

    async def point(self, alias: str, index: str) -> None:
        await self._json("PUT", f"aliases/{alias}", {"collection_name": index})
