"""Notices a run in which the records stay, but much of their content goes.

Such a run still publishes: the museum may have removed the content on purpose.
"""

import asyncio
from collections import Counter
from datetime import datetime, timedelta

from harvester.report.fields import describe_loss
from harvester.store.field_counts import ByEntity, Counts, count_filled
from harvester.store.field_shares import FieldShare, Loss, ShareChange, Shares
from harvester.store.records import LIVE
from harvester.store.store import Store
from harvester.summary import Summary
from harvester.system.clock import stamp
from harvester.system.logs import log
from transforms.filled import KNOWN_FIELDS
from transforms.model import ENTITIES

_FEWEST_RECORDS = 100
_FEWEST_EMPTIED = 20
_COMMON_SHARE = 0.1
_LARGE_PART = 0.2
# A loss is made good once the share is back to this part of what it was.
_MADE_GOOD = 0.95
_RECENT = timedelta(days=30)

_BATCH_RECORDS = 1000
_BATCH_BYTES = 1 << 20


async def start_counting(store: Store, started: datetime, force: bool) -> None:
    """Comes before the run changes any record, so that it has a baseline."""
    if force or store.field_counts.need_recounting():
        store.field_counts.start_from(await _recount(store))
    # The last run may have died as it published.
    note_publication(store, started)


async def _recount(store: Store) -> ByEntity:
    if store.runs.published:
        log.info("counting_fields")
    filled: ByEntity = {}
    for entity in ENTITIES:
        counted: Counter[str] = Counter()
        for batch in store.records.sources(entity, _BATCH_RECORDS, _BATCH_BYTES):
            counted += count_filled(entity, (source for _, source in batch))
            # A request to stop gets its turn.
            await asyncio.sleep(0)
        filled[entity] = counted
    return filled


def note_publication(store: Store, started: datetime) -> None:
    """Makes the counts the shares of the last published run, unless it has some."""
    run = store.runs.published
    last = store.field_shares.read()
    if last.run == run:
        return
    with store.db.transaction():
        shares = _next_shares(store, last, run, started)
        store.field_shares.write(shares)
        lost_fields = {(loss.entity, loss.field) for loss in shares.losses}
        store.field_counts.forget_edits(lost_fields)


def _next_shares(store: Store, last: Shares, run: int, started: datetime) -> Shares:
    counts = store.field_counts.read()
    shares = Shares(run=run, unreported=list(last.unreported))
    shares.entities = _current_shares(store, counts)
    for entity, fields in shares.entities.items():
        for name, now in fields.items():
            before = last.entities.get(entity, {}).get(name)
            if before is None:
                continue
            now.last_change = before.last_change
            if now.share != before.share:
                now.last_change = ShareChange(run=run, before=before.share)
            emptied = counts.emptied[entity].get(name, 0)
            if _is_large_loss(before, now, emptied):
                now.loss = Loss(
                    entity=entity,
                    field=name,
                    run=run,
                    noticed=stamp(started),
                    before=before.share,
                    after=now.share,
                    emptied=emptied,
                )
                shares.unreported.append(now.loss)
            elif before.loss and _still_matters(before.loss, now, started):
                now.loss = before.loss
    return shares


def _current_shares(store: Store, counts: Counts) -> dict[str, dict[str, FieldShare]]:
    entities = {}
    for entity in ENTITIES:
        records = store.records.count(entity, LIVE)
        filled = counts.filled[entity]
        if records:
            entities[entity] = {
                name: FieldShare(records=records, filled=filled.get(name, 0))
                for name in KNOWN_FIELDS[entity]
            }
    return entities


def _is_large_loss(before: FieldShare, now: FieldShare, emptied: int) -> bool:
    if before.records < _FEWEST_RECORDS or before.share < _COMMON_SHARE:
        return False
    # A share also falls when records arrive without the field, or leave with it.
    if emptied < max(_FEWEST_EMPTIED, before.filled * _LARGE_PART):
        return False
    return now.share <= before.share * (1 - _LARGE_PART)


def _still_matters(loss: Loss, now: FieldShare, started: datetime) -> bool:
    age = started - datetime.fromisoformat(loss.noticed)
    return age <= _RECENT and now.share < loss.before * _MADE_GOOD


def report_losses(store: Store, summary: Summary) -> None:
    """Comes last in a run, so that one that is stopped leaves it to the next."""
    shares = store.field_shares.read()
    if not shares.unreported:
        return
    losses = " ".join(map(describe_loss, shares.unreported))
    summary.attention.append(
        f"Many records have lost content. {losses} They were published as the API "
        "serves them, and this warning is not repeated. Ask the museum whether it "
        "meant this. Once it has put the content back, `harvest --full` fetches it."
    )
    shares.unreported = []
    store.field_shares.write(shares)
