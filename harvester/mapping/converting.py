"""Maps records that did not come through the crawler, under the crawler's limits."""

from collections.abc import Callable
from typing import Any

import orjson

from harvester.mapping.limited import map_within_limits
from harvester.parsing import limits
from harvester.settings import Settings
from harvester.settings.rules import read_rules
from transforms.model import MUSEUM_URI, Mapped
from transforms.rules import Options


def options_for(
    settings: Settings, warn: Callable[[str], None] = lambda message: None
) -> Options:
    return Options(
        rules=read_rules(settings.rules, settings.alignments, warn),
        base_uri=settings.base_uri or MUSEUM_URI,
        restricted_image_urls=settings.restricted_image_urls,
        part_of=settings.part_of or "one",
    )


def convert_record(record: Any, options: Options, entity: str | None = None) -> Mapped:
    """`entity` stands in for a missing type."""
    # The round trip turns NaN, which pandas writes for a missing value, into null.
    record = orjson.loads(limits.as_source(record))
    has_type = isinstance(record, dict) and record.get("type")
    return map_within_limits(record, options, None if has_type else entity)
