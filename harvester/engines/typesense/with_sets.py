"""Typesense from version 30, where a collection names sets of synonyms and curations.

Earlier versions answer 404 to the routes of sets, before they look at the key.
"""

from typing import Any

from harvester.engines.base import BadCredentials
from harvester.engines.index_names import is_our_index
from harvester.engines.state import State, state_from_json
from harvester.engines.typesense.base import Typesense
from harvester.engines.typesense.schema import FIELDS, is_our_synonym, synonym_rules
from harvester.errors import EngineError
from harvester.snapshot.search_documents import SearchDocuments
from transforms.model import Json

# An upgrade to version 30 moves a collection's synonyms to a set with this name too.
_SET_SUFFIX = "_synonyms_index"
_STATE_KEY = "nma_harvester"


class TypesenseWithSets(Typesense):
    async def is_running(self) -> bool:
        """False if the server is of an earlier version."""
        # A wrong key fails here, and is not taken for one that lacks an action.
        await self.indexes()
        return await self._sets("GET") is not None

    async def create(self, index: str) -> None:
        await self._put_set(index, [])
        sets = [index + _SET_SUFFIX]
        definition = {"name": index, "fields": FIELDS, "synonym_sets": sets}
        await self._create_collection(definition)

    async def drop(self, index: str) -> None:
        await super().drop(index)
        await self._sets("DELETE", index + _SET_SUFFIX)

    async def read_state(self, index: str) -> State | None:
        found = await self._json("GET", f"collections/{index}")
        return state_from_json(found.get("metadata", {}).get(_STATE_KEY))

    async def write_state(
        self, index: str, state: State, documents: SearchDocuments
    ) -> None:
        # A follower may not know a new collection yet.
        found = await self._json("GET", f"collections/{index}", tolerate=(404,)) or {}
        metadata = found.get("metadata", {}) | {_STATE_KEY: state.as_json()}
        await self._json("PATCH", f"collections/{index}", {"metadata": metadata})

    async def _carry_rules_over(self, old: str, index: str) -> None:
        old_set = await self._sets("GET", old + _SET_SUFFIX) or {"items": []}
        theirs = [rule for rule in old_set["items"] if not is_our_synonym(rule)]
        await self._put_set(index, theirs)

        found = await self._json("GET", f"collections/{old}")
        others = [name for name in found["synonym_sets"] if name != old + _SET_SUFFIX]
        sets = {
            "synonym_sets": [index + _SET_SUFFIX, *others],
            "curation_sets": found.get("curation_sets", []),
        }
        await self._json("PATCH", f"collections/{index}", sets)

    async def point(self, index: str, replaced: list[str]) -> None:
        """Also gives the collection its set, and drops sets with no collection.

        A set and its collection come and go in two steps, so a kill can part them. So
        can someone who deletes either.
        """
        await super().point(index, replaced)
        names = [each["name"] for each in await self._sets("GET")]
        if index + _SET_SUFFIX not in names:
            await self._put_set(index, [])
        collections = {index, *await self.indexes()}
        for name in names:
            owner = name.removesuffix(_SET_SUFFIX)
            is_ours = name != owner and is_our_index(owner, self.alias)
            if is_ours and owner not in collections:
                await self._sets("DELETE", name)

    async def _put_set(self, index: str, theirs: list[Json]) -> None:
        items = synonym_rules() + theirs
        await self._json("PUT", f"synonym_sets/{index}{_SET_SUFFIX}", {"items": items})

    async def _sets(self, method: str, name: str = "") -> Any:
        """None if there is no such set, or this version has none."""
        path = f"synonym_sets/{name}" if name else "synonym_sets"
        try:
            return await self._json(method, path, tolerate=(404,))
        except BadCredentials:
            raise EngineError(
                "from version 30, the key needs the action synonym_sets:* (HTTP 401); "
                f"put such a key in {self._prefix}_API_KEY"
            ) from None
