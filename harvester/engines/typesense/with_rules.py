"""Typesense up to version 29, where a collection holds its synonyms and overrides.

The early versions have no metadata, so the state is a synonym of a word nobody types.
"""

from contextlib import suppress
from urllib.parse import quote

from harvester.engines.base import BadCredentials
from harvester.engines.state import State, state_from_word
from harvester.engines.typesense.base import Typesense
from harvester.engines.typesense.schema import (
    FIELDS,
    RULE_PREFIX,
    is_our_synonym,
    synonym_rules,
)
from harvester.snapshot.search_documents import SearchDocuments
from transforms.model import Json

_STATE_ID = RULE_PREFIX + "state"
_STATE_ROOT = "nmaharvesterstate"


class TypesenseWithRules(Typesense):
    async def create(self, index: str) -> None:
        served = await self.aliased()
        if served and await self._overrides(served[0]) is None:
            await self._create_as_a_clone(index, served[0])
        else:
            await self._create_collection({"name": index, "fields": FIELDS})
        for rule in synonym_rules():
            await self._put(index, "synonyms", rule)

    async def _create_as_a_clone(self, index: str, old: str) -> None:
        """A clone gets the overrides that our key may not read."""
        await self._create_collection({"name": index}, f"?src_name={old}")
        found = await self._json("GET", f"collections/{old}")
        dropped = [{"name": field["name"], "drop": True} for field in found["fields"]]
        await self._json("PATCH", f"collections/{index}", {"fields": dropped + FIELDS})

    async def read_state(self, index: str) -> State | None:
        rules = {rule["id"]: rule for rule in await self._synonyms(index)}
        if _STATE_ID not in rules:
            return None
        state = state_from_word(rules[_STATE_ID]["synonyms"][0])
        if state and state.is_loading and await self._overrides(index) is None:
            # As a clone, it lacks any override since, so the load must start again.
            return None
        return state

    async def write_state(
        self, index: str, state: State, documents: SearchDocuments
    ) -> None:
        rule = {"id": _STATE_ID, "root": _STATE_ROOT, "synonyms": [state.as_word()]}
        await self._put(index, "synonyms", rule)

    async def _carry_rules_over(self, old: str, index: str) -> None:
        for rule in await self._synonyms(old):
            if not is_our_synonym(rule):
                await self._put(index, "synonyms", rule)
        for rule in await self._overrides(old) or []:
            await self._put(index, "overrides", rule)

    async def _synonyms(self, index: str) -> list[Json]:
        found = await self._json("GET", f"collections/{index}/synonyms")
        return list(found["synonyms"])

    async def _overrides(self, index: str) -> list[Json] | None:
        """None if the key lacks that action."""
        with suppress(BadCredentials):
            found = await self._json("GET", f"collections/{index}/overrides")
            return list(found["overrides"])
        return None

    async def _put(self, index: str, kind: str, rule: Json) -> None:
        path = f"collections/{index}/{kind}/{quote(rule['id'], safe='')}"
        await self._json("PUT", path, rule)
