"""How far an index has come: the run that it has reached, and whose run that is."""

from typing import NamedTuple

from harvester.snapshot.published import Published
from transforms.views.search import SEARCH_VERSION


class Position(NamedTuple):
    """Indexes store it as a JSON list, so the order of the fields must not change."""

    store: str
    version: int
    run: int
    cursor: str | None

    def has_same_origin(self, other: "Position") -> bool:
        """Whether both come from one store, with one form of search document."""
        return self.store == other.store and self.version == other.version

    def leads_to(self, view: Published) -> bool:
        """Whether the change log can bring an index from here to that snapshot."""
        if not self.has_same_origin(published_position(view)):
            return False
        return view.cursor(self.run) == self.cursor


def published_position(view: Published) -> Position:
    return Position(
        store=view.identity,
        version=SEARCH_VERSION,
        run=view.run,
        cursor=view.cursor(view.run),
    )
