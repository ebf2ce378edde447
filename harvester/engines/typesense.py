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
    **dict.fromkeys(("kind", "collection", "gallery", "thumbnail_rights"), "string"),
    **dict.fromkeys(
        ("types", "materials", "makers", "people", "places", "broader_types", "within"),
        "string[]",
    ),
    **dict.fromkeys(("year_first", "year_last"), "int32"),
    **dict.fromkeys(("has_image", "has_title", "thumbnail_is_open"), "bool"),
}
_OTHERS = {
    **dict.fromkeys(
        ("title", "accession_number", "text", "own_text", "title_words", "words"),
        "string",
    ),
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
    """Typesense takes points only as pairs, and has no analysers, so other spellings are stored beside the text."""
    labels = [
        doc["title"],
        doc.get("collection", ""),
        *(label for field in _SEARCHED for label in doc[field]),
    ]
    number = words.without_zeros(doc.get("accession_number", ""))
    # With small words in every document, they never narrow a search.
    everything = {
        *_spellings("\n".join(labels), True),
        *_spellings(doc["text"], False),
        *words.SMALL_WORDS,
        number,
    }
    extra = {
        "title_words": " ".join(_spellings(doc["title"], True)),
        "words": " ".join(sorted(everything)),
    }
    points = [[point["lat"], point["lon"]] for point in doc["coordinates"]]
    return doc | extra | ({"location": points} if points else {})


def _spellings(text: str, with_plurals: bool) -> list[str]:
    folded = words.fold(text)
    found = dict.fromkeys(words.split(folded) + words.split(words.joined(folded)))
    nouns = (
        word for word in found if with_plurals and len(word) > 2 and word.isalpha()
    )
    return [*found, *(other for word in nouns for other in sorted(other_numbers(word)))]


class Typesense(Engine):
    def _credentials(self) -> dict[str, str]:
        key = secret(f"{self._prefix}_API_KEY")
        return {"X-TYPESENSE-API-KEY": key} if key else {}

    async def indexes(self, alias: str) -> list[str]:
        return [
            collection["name"] for collection in await self._json("GET", "collections")
        ]

    async def behind(self, alias: str) -> list[str]:
        found = await self._json("GET", f"aliases/{alias}", tolerate=(404,))
        return [found["collection_name"]] if found else []

    async def create(self, index: str) -> None:
        await self._json(
            "POST", "collections", {"name": index, "fields": FIELDS}, tolerate=(409,)
        )
        for number, (typed, meant) in enumerate(
            (words.synonyms() | _SPELLINGS).items()
        ):
            # An index is of use without them, should a later Typesense keep synonyms elsewhere.
            rule = {
                "root": typed,
                "synonyms": [each for each in meant if each != typed],
            }
            await self._json(
                "PUT", f"collections/{index}/synonyms/{number}", rule, tolerate=(404,)
            )

    async def drop(self, index: str) -> None:
        await self._json("DELETE", f"collections/{index}", tolerate=(404,))

    async def send(self, index: str, batch: Sequence[Update]) -> list[Refusal]:
        async def delete(uri: str) -> None:
            await self._json(
                "DELETE",
                f"collections/{index}/documents/{quote(uri, safe='')}",
                tolerate=(404,),
            )

        await for_each((uri for uri, doc in batch if doc is None), delete, width=4)
        if not (docs := [doc for _, doc in batch if doc]):
            return []
        body = b"".join(json_line(_prepared(doc)) for doc in docs)
        answer = await self._request(
            "POST",
            f"collections/{index}/documents/import?action=upsert",
            body,
            "text/plain",
        )
        results = map(orjson.loads, (answer or b"").strip().split(b"\n"))
        return [
            Refusal(doc["id"], result.get("code", 400), str(result.get("error"))[:200])
            for doc, result in zip(docs, results, strict=True)
            if not result["success"]
        ]

    async def count(self, index: str) -> int | None:
        found = await self._json("GET", f"collections/{index}", tolerate=(404,))
        return int(found["num_documents"]) if found else None

    async def point(self, alias: str, index: str) -> None:
        await self._json("PUT", f"aliases/{alias}", {"collection_name": index})
