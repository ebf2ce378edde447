"""The share of records that filled each field, as of the last published run."""

from dataclasses import dataclass, field
from typing import Any

from harvester.store.database import Database
from harvester.store.packed_facts import PackedFact
from harvester.store.packing import Codec

# To a tenth of a percent, so that a few new records are no change in every share.
_DECIMALS = 3


@dataclass
class ShareChange:
    run: int
    before: float


@dataclass
class Loss:
    entity: str
    field: str
    run: int
    noticed: str
    before: float
    after: float
    emptied: int
    """How many records stayed, and lost the field."""


@dataclass
class FieldShare:
    records: int
    filled: int
    last_change: ShareChange | None = None
    loss: Loss | None = None
    """A large loss, while it is recent and has not been made good."""

    @property
    def share(self) -> float:
        return round(self.filled / self.records, _DECIMALS)


@dataclass
class Shares:
    run: int = 0
    entities: dict[str, dict[str, FieldShare]] = field(default_factory=dict)
    """Each entity that has live records, and each of its known fields."""
    unreported: list[Loss] = field(default_factory=list)
    """Losses that were published, but that no run has ended with a warning of."""

    @property
    def losses(self) -> list[Loss]:
        shares = [share for each in self.entities.values() for share in each.values()]
        return [share.loss for share in shares if share.loss]


class FieldShares:
    def __init__(self, db: Database, codec: Codec) -> None:
        self._fact = PackedFact(db, codec, "field_shares")

    def read(self) -> Shares:
        stored = self._fact.read()
        if stored is None:
            return Shares()
        shares = Shares(run=stored["run"])
        for entity, fields in stored["entities"].items():
            shares.entities[entity] = {
                name: _field_share(entry) for name, entry in fields.items()
            }
        shares.unreported = [Loss(**loss) for loss in stored["unreported"]]
        return shares

    def write(self, shares: Shares) -> None:
        self._fact.write(shares)


def _field_share(stored: dict[str, Any]) -> FieldShare:
    share = FieldShare(records=stored["records"], filled=stored["filled"])
    if stored["last_change"]:
        share.last_change = ShareChange(**stored["last_change"])
    if stored["loss"]:
        share.loss = Loss(**stored["loss"])
    return share
