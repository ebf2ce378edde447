"""Tries our assumptions on an API, in a few requests and with nothing stored."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import Any, NamedTuple

from harvester.errors import GiveUpStep, StopRun
from harvester.nma.answers import NoRecord
from harvester.nma.bodies import UnreadableBody
from harvester.nma.captures import Captures
from harvester.nma.client import OFFSET_PAST_THE_END, Api, connect
from harvester.nma.failures import Blocked, QueryRefused
from harvester.nma.pages import Page, UnreadableRecord, item_of
from harvester.nma.queries import PAGE_SIZE, Query
from harvester.settings import Settings
from harvester.system import clock
from transforms.filled import COMMON_FIELDS, KNOWN_FIELDS, filled_fields
from transforms.linked_art.ids import record_id
from transforms.model import ENTITIES, RecordRejected
from transforms.record import is_tombstone, map_record
from transforms.rules import Options, built_in_rules

MAX_REQUESTS = 20
_MOST_UNANSWERED_REQUESTS = 8
_SMALL_SAMPLE = 5
# In a smaller sample, even a common field may be missing by chance.
_FEWEST_TO_JUDGE_FIELDS = 30
_EACH_IS_FULL = "Harvests still get everything, but each one is a full read."


class Check(NamedTuple):
    name: str
    passed: bool
    detail: str
    warning: bool = False
    """The check passed, but someone may want to know."""


class _Outcome(NamedTuple):
    passed: bool
    detail: str
    warning: bool = False


class _Sample(NamedTuple):
    records: list[Any]
    """Those that are readable."""
    total: int
    needs_pieces: bool


def _passed(detail: str) -> _Outcome:
    return _Outcome(passed=True, detail=detail)


def _warned(detail: str) -> _Outcome:
    return _Outcome(passed=True, detail=detail, warning=True)


def _failed(detail: str) -> _Outcome:
    return _Outcome(passed=False, detail=detail)


async def run_checks(
    settings: Settings, captures: Captures | None = None
) -> AsyncIterator[Check]:
    # Nothing is stored, so an internal dataset can be looked at and reported.
    impatient = replace(
        settings, retries=1, timeout=min(settings.timeout, 15), allow_internal=True
    )
    async with connect(impatient) as api:
        # The checks show an outage by themselves, and have few requests to spend.
        api.looks_for_outages = False
        api.sender.request_budget = MAX_REQUESTS
        api.sender.captures = captures
        probe = _Probe(api, settings)
        for name, test in probe.tests():
            if captures:
                captures.name = name
            try:
                outcome = await test()
            except StopRun as error:
                yield Check(name, *_failed(str(error)))
                return
            except GiveUpStep as error:
                outcome = probe.outcome_of(error)
            yield Check(name, *outcome)
            if probe.has_no_hope:
                return


class _Probe:
    """One method for each check. Later checks use what earlier ones fetched."""

    def __init__(self, api: Api, settings: Settings) -> None:
        self._api = api
        self._sender = api.sender
        self._settings = settings
        self._samples: dict[str, list[Any]] = {}
        self._objects = 0
        self._dated_objects = 0
        self._has_met_a_cache = False
        self._sender.accept_old_answer = self._note_cache

    def _note_cache(self, predates_run_by: timedelta) -> None:
        self._has_met_a_cache = True

    def tests(self) -> Iterator[tuple[str, Callable[[], Awaitable[_Outcome]]]]:
        for entity in ENTITIES:
            yield entity, partial(self.entity, entity)
        yield "sort order", self.sort_order
        yield "latest writes", self.latest_writes
        yield "datestamp filter", self.datestamp
        yield "tombstones", self.tombstones
        yield "key", self.key
        yield "dataset", self.dataset
        if self._has_met_a_cache:
            yield "cache", self.cache
        yield "unknown fields", self.unknown_fields
        yield "common fields", self.common_fields

    @property
    def has_no_hope(self) -> bool:
        has_tried_enough = self._sender.requests >= _MOST_UNANSWERED_REQUESTS
        return has_tried_enough and not self._sender.has_answered()

    def outcome_of(self, error: GiveUpStep) -> _Outcome:
        if self._sender.has_answered():
            return _failed(str(error))
        return _failed(
            f"{error} Check the network, any proxy, NMA_API_KEY and --api-url, "
            f"which is {self._settings.api_url}"
        )

    async def _sample(
        self, query: Query, offset: int = 0, limit: int = PAGE_SIZE
    ) -> _Sample:
        """Reading a page in pieces would take more requests than we have."""
        answer = await self._api.search(query, offset, limit)
        needs_pieces = isinstance(answer, UnreadableBody)
        if needs_pieces:
            answer = await self._api.search(query, offset, _SMALL_SAMPLE)
        if isinstance(answer, UnreadableBody):
            total = answer.total or await self._api.count(query, OFFSET_PAST_THE_END)
            return _Sample([], total, needs_pieces)
        return _Sample(answer.records, answer.total, needs_pieces)

    async def entity(self, entity: str) -> _Outcome:
        if entity == ENTITIES[0]:
            await self._api.probe_sorting([entity])
        sample = await self._sample(Query(entity))
        total = sample.total
        self._samples[entity] = sample.records
        if entity == "object":
            self._objects = total
        detail = f"{total:,} records"
        if sample.needs_pieces:
            detail += "; the first page is invalid, large or slow"
            detail += ", so harvests read it in pieces"
        if total > 0:
            return _passed(detail)
        return _failed(detail) if entity == "object" else _warned(detail)

    async def sort_order(self) -> _Outcome:
        failure = self._api.sort_failure
        if isinstance(failure, QueryRefused):
            return _failed(f"sort=id asc is refused ({failure.how}). {_EACH_IS_FULL}")
        if failure:
            return _failed(f"sort=id asc fails. {failure} {_EACH_IS_FULL}")
        if not self._samples:
            return _failed("no records to look at")
        samples = dict(self._samples)
        if self._objects > PAGE_SIZE:
            offset = max(PAGE_SIZE, self._objects - PAGE_SIZE)
            last_page = await self._sample(Query("object"), offset)
            samples["object"] = samples["object"] + last_page.records
        unordered = [entity for entity in samples if not _ascending(samples[entity])]
        if unordered:
            names = ", ".join(unordered)
            return _failed(f"not ordered by id as text: {names}. {_EACH_IS_FULL}")
        return _passed("ordered by id as text")

    async def latest_writes(self) -> _Outcome:
        if not self._settings.latest_writes:
            return _passed("not tried, because latest_writes is off")
        query = Query("object").latest_first()
        try:
            latest = await self._sample(query, limit=_SMALL_SAMPLE)
        except QueryRefused:
            return _warned(f"sort={query.sort} is refused. {_EACH_IS_FULL}")
        except GiveUpStep as error:
            return _warned(f"{_EACH_IS_FULL} {error}")
        # No response shows the order of writing, so all we can see is another order.
        unsorted = await self._sample(query.unsorted(), limit=_SMALL_SAMPLE)
        if latest.total > 1 and latest.records == unsorted.records:
            return _warned(f"sort={query.sort} is ignored. {_EACH_IS_FULL}")
        return _passed(f"sort={query.sort} changes the order")

    async def datestamp(self) -> _Outcome:
        long_ago = date(1900, 1, 1)
        try:
            dated = await self._count_since(long_ago)
        except QueryRefused as refusal:
            return _failed(f"datestamp= is refused ({refusal.how}). {_EACH_IS_FULL}")
        self._dated_objects = dated
        far_ahead = clock.now().date() + timedelta(days=3650)
        in_future = await self._count_since(far_ahead)
        detail = (
            f"of {self._objects:,} objects, {dated:,} changed since 1900 "
            f"and {in_future:,} in the future"
        )
        finds_nearly_all = dated >= self._objects * 0.99
        # A few may be dated in the future by mistake. An ignored filter gives them all.
        is_ignored = in_future >= max(self._objects / 2, 1)
        if finds_nearly_all and not is_ignored:
            return _passed(detail)
        advice = "Nightly runs may miss edits: set full_every_days = 0"
        return _failed(f"{detail}. {advice}")

    async def _count_since(self, day: date) -> int:
        sample = await self._sample(Query.changed_since("object", day), limit=1)
        return sample.total

    async def tombstones(self) -> _Outcome:
        records, total, _ = await self._sample(Query.withdrawn(), limit=10)
        if not records:
            return _passed("none is listed, so there was none to try")
        for record in records:
            if not (isinstance(record, dict) and is_tombstone(record)):
                return _failed(
                    "status_code=410 lists records that are not marked as withdrawn"
                )
        first_id = record_id(records[0].get("id")) or "0"
        try:
            answer = await self._api.look_up("object", first_id)
        except Blocked as masked:
            return _warned(
                f"a proxy masks the look-up of a withdrawn object ({masked.how}). "
                "Harvests still remove them"
            )
        if answer is not NoRecord.WITHDRAWN:
            return _failed("asking for a withdrawn object does not give 410")
        # Every record has a datestamp, so that filter also counts what text=* does not.
        left_out = self._dated_objects - self._objects
        if left_out >= total:
            return _failed(
                f"text=* leaves out the {total:,} withdrawn objects. "
                "Harvests still remove them"
            )
        return _passed(f"{total:,} withdrawn objects, marked and counted as expected")

    async def key(self) -> _Outcome:
        if not self._settings.api_key:
            return _passed("none is set, so harvests keep to 60 requests a minute")
        if not self._sender.key:
            return _warned("harvests do without it, since answers name no dataset")
        has_limit_header = any(
            name.startswith(("ratelimit-", "x-ratelimit-"))
            for name in self._sender.last_headers
        )
        if has_limit_header or self._sender.pacer.refusals:
            return _failed(
                "the API applies its keyless limits, so the key is probably wrong"
            )
        return _passed("no keyless limit was applied")

    async def dataset(self) -> _Outcome:
        if "dataset" not in self._sender.last_headers:
            return _failed(
                "no Dataset header, so restricted records could not be told from "
                "public ones"
            )
        if self._sender.dataset == "public" or self._settings.allow_internal:
            return _passed(str(self._sender.dataset))
        return _failed(
            f"{self._sender.dataset}: this key sees restricted records. "
            "Harvests stop. Use a public key or none"
        )

    async def cache(self) -> _Outcome:
        return _warned(
            "a cache gave old answers despite no-cache, or this machine's clock is "
            "ahead. After the first, a harvest that gets one exits 3"
        )

    async def unknown_fields(self) -> _Outcome:
        options = Options(built_in_rules())
        unknown: set[str] = set()
        count = 0
        for entity, records in self._samples.items():
            for record in records:
                if isinstance(item_of(record), UnreadableRecord):
                    continue
                try:
                    mapped = map_record(record, options, entity)
                except RecordRejected:
                    continue
                count += 1
                for finding in mapped.findings:
                    if finding.code == "unknown-field":
                        unknown.add(f"{entity}.{finding.field}")
        if unknown:
            fields = ", ".join(sorted(unknown)[:20])
            return _warned(f"stored but not mapped: {fields}")
        return _Outcome(passed=count > 0, detail=f"none in {count:,} records")

    async def common_fields(self) -> _Outcome:
        objects = [
            record
            for record in self._samples.get("object", [])
            if isinstance(record, dict) and not is_tombstone(record)
        ]
        if len(objects) < _FEWEST_TO_JUDGE_FIELDS:
            return _passed(f"not tried, because the sample has {len(objects)} objects")
        filled: set[str] = set()
        for record in objects:
            filled |= filled_fields(record, "object")
        empty = [name for name in COMMON_FIELDS["object"] if name not in filled]
        if not empty:
            return _passed(f"each is filled in some of {len(objects):,} objects")
        fields = KNOWN_FIELDS["object"]
        names = ", ".join(f"{fields[name].label} (`{name}`)" for name in empty)
        return _warned(
            f"none of {len(objects):,} objects has {names}. "
            "The museum may have stopped serving them"
        )


def _ascending(records: list[Any]) -> bool:
    items = [item_of(record) for record in records]
    return Page(offset=0, total=len(items), items=items).ascending
