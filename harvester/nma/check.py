"""Tries our assumptions on an API, in a few requests and with nothing stored."""

from collections.abc import AsyncIterator, Awaitable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NamedTuple

from harvester.errors import ApiError
from harvester.nma.answers import NoRecord
from harvester.nma.bodies import Results
from harvester.nma.client import Api, connect
from harvester.nma.pages import Page, slot_of
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.settings import Settings
from harvester.system import clock
from transforms.linked_art.ids import record_id
from transforms.model import ENTITIES, RecordRejected
from transforms.record import is_tombstone, map_record
from transforms.rules import Options, built_in_rules

MAX_REQUESTS = 20
Outcome = tuple[bool, str] | tuple[bool, str, bool]


class Check(NamedTuple):
    name: str
    passed: bool
    detail: str
    warning: bool = False
    """It passed, but someone may want to know."""


async def run_checks(settings: Settings) -> AsyncIterator[Check]:
    # Nothing is stored, so an internal dataset can be looked at and reported.
    brisk = replace(
        settings, retries=1, timeout=min(settings.timeout, 15), allow_internal=True
    )
    async with connect(brisk) as api:
        api.request_budget = MAX_REQUESTS
        probe = _Probe(api, settings)
        for entity in ENTITIES:
            yield await _outcome(entity, probe.entity(entity))
            if api.dataset is None and api.requests >= 4:
                return
        for name, test in (
            ("sort order", probe.sort_order),
            ("datestamp filter", probe.datestamp),
            ("tombstones", probe.tombstones),
            ("key", probe.key),
            ("dataset", probe.dataset),
            ("unknown fields", probe.unknown_fields),
        ):
            yield await _outcome(name, test())


async def _outcome(name: str, test: Awaitable[Outcome]) -> Check:
    try:
        return Check(name, *await test)
    except ApiError as error:
        return Check(name, False, str(error))


class _Probe:
    def __init__(self, api: Api, settings: Settings) -> None:
        self._api, self._settings = api, settings
        self._samples: dict[str, list[Any]] = {}
        self._totals: dict[str, int] = {}
        self._dated = 0

    async def _records(
        self, query: Query, offset: int = 0, limit: int = PAGE_SIZE
    ) -> tuple[list[Any], int]:
        page, total = await self._api.search(query, offset, limit)
        return page.records if isinstance(page, Results) else page.readable or [], total

    async def entity(self, entity: str) -> Outcome:
        self._samples[entity], total = await self._records(Query(entity))
        self._totals[entity] = total
        unreadable = "; one on the first page is unreadable" * (
            len(self._samples[entity]) < min(total, PAGE_SIZE)
        )
        return total > 0, f"{total:,} records{unreadable}"

    async def sort_order(self) -> Outcome:
        slower = "Harvests still get everything, but finding a silent removal takes a full read."
        if not self._api.sorts:
            return False, f"sort=id asc is refused. {slower}"
        samples = dict(self._samples)
        if (total := self._totals.get("object", 0)) > PAGE_SIZE:
            last_page, _ = await self._records(
                Query("object"), max(PAGE_SIZE, total - PAGE_SIZE)
            )
            samples["object"] = samples["object"] + last_page
        unordered = [
            name
            for name, records in samples.items()
            if not Page(0, 0, [*map(slot_of, records)]).ascending
        ]
        if unordered:
            return False, f"not ordered by id as text: {', '.join(unordered)}. {slower}"
        return bool(
            samples
        ), "ordered by id as text" if samples else "no records to look at"

    async def datestamp(self) -> Outcome:
        ever = self._dated = await self._api.count(
            Query.changed_since("object", date(1900, 1, 1))
        )
        never = await self._api.count(
            Query.changed_since("object", clock.now().date() + timedelta(days=3650))
        )
        total = self._totals.get("object", 0)
        # A few may be dated in the future by mistake; an ignored filter gives them all.
        works = ever >= total * 0.99 and never < max(total / 2, 1)
        advice = (
            "" if works else ". Nightly runs may miss edits: set full_every_days = 0"
        )
        return (
            works,
            f"of {total:,} objects, {ever:,} changed since 1900 and {never:,} in the future{advice}",
        )

    async def tombstones(self) -> Outcome:
        records, total = await self._records(Query.withdrawn(), limit=10)
        if not records:
            return True, "none is listed, so there was none to try"
        if not all(
            isinstance(record, dict) and is_tombstone(record) for record in records
        ):
            return (
                False,
                "status_code=410 lists records that are not marked as withdrawn",
            )
        if (
            await self._api.look_up("object", record_id(records[0].get("id")) or "0")
            is not NoRecord.WITHDRAWN
        ):
            return False, "asking for a withdrawn object does not give 410"
        # Every record has a datestamp, so a larger count there means text=* leaves some out.
        if self._dated - self._totals.get("object", 0) >= total:
            return (
                False,
                f"text=* leaves out the {total:,} withdrawn objects. Harvests still remove them",
            )
        return True, f"{total:,} withdrawn objects, marked and counted as expected"

    async def key(self) -> Outcome:
        if not self._settings.api_key:
            return True, "none is set, so harvests keep to 60 requests a minute"
        limited = any(
            name.startswith(("ratelimit-", "x-ratelimit-"))
            for name in self._api.last_headers
        )
        if limited or self._api.pacer.refusals:
            return (
                False,
                "the API applies its keyless limits, so the key is probably wrong",
            )
        return True, "no keyless limit was applied"

    async def dataset(self) -> Outcome:
        if "dataset" not in self._api.last_headers:
            return (
                False,
                "no Dataset header, so restricted records could not be told from public ones",
            )
        if self._api.dataset == "public" or self._settings.allow_internal:
            return True, str(self._api.dataset)
        return (
            False,
            f"{self._api.dataset}: this key sees restricted records. Harvests stop without --allow-internal",
        )

    async def unknown_fields(self) -> Outcome:
        options, unknown, count = Options(built_in_rules()), set[str](), 0
        for entity, records in self._samples.items():
            for record in (each for each in records if not slot_of(each).fault):
                try:
                    findings = map_record(record, options, entity).findings
                except RecordRejected:
                    continue
                count += 1
                unknown.update(
                    f"{entity}.{each.field}"
                    for each in findings
                    if each.code == "unknown-field"
                )
        if unknown:
            return (
                True,
                f"stored but not mapped: {', '.join(sorted(unknown)[:20])}",
                True,
            )
        return count > 0, f"none in {count:,} records"
