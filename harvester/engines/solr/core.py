"""A single Solr, loaded into a core that the user has made.

It has no aliases, and the core's configuration is the user's. So a fresh load happens
in place. Each document names its load, which stands for an index here. A new load
replaces the documents one by one, and then those of earlier loads are deleted.
"""

from hashlib import sha256

import aiohttp
import orjson

from harvester.engines.solr import analysis
from harvester.engines.solr.base import Forbidden, Solr
from harvester.engines.solr.core_schema import has_load_field, schema_commands
from harvester.engines.solr.schema import LOAD_FIELD, TYPE_PREFIX
from harvester.errors import EngineError
from harvester.settings import Settings, Target
from transforms.model import Json

_SYNONYMS_CLASS = (
    "org.apache.solr.rest.schema.analysis."
    "ManagedSynonymGraphFilterFactory$SynonymManager"
)


class SolrCore(Solr):
    def __init__(
        self, session: aiohttp.ClientSession, settings: Settings, target: Target
    ) -> None:
        if (target.shards or 1) > 1 or target.replicas:
            raise EngineError(
                "it is a single Solr, and only SolrCloud has shards and replicas; "
                "take them out of the target"
            )
        super().__init__(session, settings, target)
        self._core = self.alias

    def _holder(self, index: str) -> str:
        return self._core

    def _query_for(self, index: str) -> str:
        return f'{LOAD_FIELD}:"{index}"'

    async def indexes(self) -> list[str]:
        """Refuses a core with other documents, since ours could replace them."""
        is_marked = has_load_field(await self._schema())
        # Only what is committed can be counted.
        await self._commit(self._core)
        query = f"*:* -{LOAD_FIELD}:*" if is_marked else "*:*"
        found = await self._search(self._core, query)
        others = found["response"]["numFound"]
        if others:
            raise EngineError(
                f"the core {self._core} holds documents that we did not send "
                f"({others:,}, found by the query {query}); "
                "delete them, or make an empty core and choose it with --name"
            )
        return await self._loads() if is_marked else []

    async def aliased(self) -> list[str]:
        """A search of the core finds the documents of every load."""
        return await self._loads() if has_load_field(await self._schema()) else []

    async def _prepare(self, index: str) -> None:
        synonyms = analysis.synonyms()
        # Solr only ever adds to a list of synonyms, so another list needs another name.
        name = TYPE_PREFIX + sha256(orjson.dumps(synonyms)).hexdigest()[:12]
        synonym_filter = {"name": "managedSynonymGraph", "managed": name}
        commands = schema_commands(await self._schema(), synonym_filter)
        await self._store_synonyms(name, synonyms)
        # Solr then reloads the core, which puts the synonyms to use.
        await self._call("POST", f"{self._core}/schema", body=commands)

    async def drop(self, index: str) -> None:
        """Does nothing. Until `point`, a load's documents may be the only copy."""

    async def point(self, index: str, replaced: list[str]) -> None:
        if set(await self._loads()) - {index}:
            earlier = f'{LOAD_FIELD}:* -{LOAD_FIELD}:"{index}"'
            await self._update(index, {"delete": {"query": earlier}})
            await self._commit(self._core)

    async def _schema(self) -> Json:
        no_core = (
            f"this single Solr has no core called {self._core}; "
            f"make one with `bin/solr create -c {self._core}`"
        )
        try:
            found = await self._call("GET", f"{self._core}/schema", tolerate=(404,))
        except Forbidden as error:
            raise EngineError(f"{error}, or else {no_core}") from error
        if found is None:
            raise EngineError(no_core)
        return dict(found["schema"])

    async def _loads(self) -> list[str]:
        facets = {"loads": {"type": "terms", "field": LOAD_FIELD, "limit": -1}}
        extra = {"json.facet": orjson.dumps(facets).decode()}
        found = await self._search(self._core, "*:*", extra)
        # An empty core has no facets.
        buckets = found["facets"].get("loads", {}).get("buckets", [])
        return [bucket["val"] for bucket in buckets]

    async def _store_synonyms(self, name: str, synonyms: dict[str, list[str]]) -> None:
        resource = f"/schema/analysis/synonyms/{name}"
        path = self._core + resource
        found = await self._call("GET", f"{self._core}/schema/managed")
        if resource not in [each["resourceId"] for each in found["managedResources"]]:
            await self._call("PUT", path, body={"class": _SYNONYMS_CLASS})
        await self._call("PUT", path, body=synonyms)
