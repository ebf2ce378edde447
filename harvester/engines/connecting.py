"""Chooses the client for a target."""

import aiohttp

from harvester.engines.base import Engine
from harvester.engines.opensearch import OpenSearch
from harvester.engines.solr.cloud import SolrCloud
from harvester.engines.solr.core import SolrCore
from harvester.engines.typesense.with_rules import TypesenseWithRules
from harvester.engines.typesense.with_sets import TypesenseWithSets
from harvester.settings import Settings, Target


async def connect(
    session: aiohttp.ClientSession, settings: Settings, target: Target
) -> Engine:
    if target.engine == "typesense":
        with_sets = TypesenseWithSets(session, settings, target)
        if await with_sets.is_running():
            return with_sets
        return TypesenseWithRules(session, settings, target)
    if target.engine == "solr":
        cloud = SolrCloud(session, settings, target)
        if await cloud.is_running():
            return cloud
        return SolrCore(session, settings, target)
    return OpenSearch(session, settings, target)
