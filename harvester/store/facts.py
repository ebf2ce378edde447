"""The store's single values. This is the whole schema of its `facts` table.

Stores hold these names, so a name never changes.
"""

from typing import Generic, TypeVar

from harvester.store.database import Database

Value = TypeVar("Value", bound=str | int | bytes | None)


class _Fact(Generic[Value]):
    """An attribute that is read from the table, and written to it."""

    def __init__(self, name: str, default: Value) -> None:
        self._name = name
        self._default = default

    def __get__(self, facts: "Facts", owner: type) -> Value:
        value: Value = facts.db.fact(self._name) or self._default
        return value

    def __set__(self, facts: "Facts", value: Value) -> None:
        facts.db.set_fact(self._name, value)


def _text(name: str) -> _Fact[str | None]:
    return _Fact(name, default=None)


def _number(name: str) -> _Fact[int]:
    return _Fact(name, default=0)


def _flag(name: str) -> _Fact[bool]:
    return _Fact(name, default=False)


class Facts:
    """`field_counts.py` and `field_shares.py` each keep one more, as packed JSON.

    `checkpoints.py` keeps each entity's first day.
    """

    # Set when the store is made
    identity = _Fact("identity", default="")
    """Random. Cursors carry it, so a store that was built afresh is noticed."""
    dictionary = _Fact("dictionary", default=b"")
    """What every packed value was compressed with."""

    # What the folder is tied to
    source = _text("source")
    dataset = _text("dataset")

    # The settings of the last snapshot
    base_uri = _text("base_uri")
    part_of = _text("part_of")
    compression = _text("compression")
    mapping_flags = _text("mapping_flags")
    """Such as "--rules", with spaces between."""
    files = _text("files")
    """JSON: by setting, the absolute path of the last file that it was given."""
    excluded = _text("excluded")
    """The paths of the excluded records, with spaces between."""
    hiding = _text("hiding")
    """The fingerprint of what was last hidden, until any record changes."""
    mapping = _text("mapping")
    """The fingerprint of the mapping that made every document, if one did."""

    # Publishing
    published = _number("published")
    """The last run that was published."""
    sealed = _number("sealed")
    """The run that is being published."""
    manifest = _text("manifest")
    """The last manifest's cursor and checksum, with a space between."""
    behind = _text("behind")
    """The snapshot that this store proved older than, until it next publishes."""

    # Damage
    inspected = _text("inspected")
    """When the last run began that inspected the store, and then published."""
    has_unchecked_changes = _flag("unchecked")
    """Records have changed since the store's structure was last checked."""
    mending = _text("mending")
    """The damage that was found, until a run has published after mending it."""
    is_refetching = _flag("refetching")
    """Damage has cost the store records, and it has not published since."""

    # Reading the API
    oldest_answer = _text("oldest answer")
    """When the API served the oldest cached answer that a first harvest has used."""
    weekly_reload = _text("weekly reload")
    """When the last run began that found many records written with no change."""

    def __init__(self, db: Database) -> None:
        self.db = db
