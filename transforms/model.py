"""What goes into a transform and what comes out."""

from collections.abc import Container
from typing import Any, NamedTuple

Json = dict[str, Any]

MUSEUM_URI = "https://data.nma.gov.au/"
MUSEUM_NAME = "National Museum of Australia"
MADE_UP_URI = "https://demo.example/"
MADE_UP_CREDIT = "Made up for the nma-harvester demo"
ENTITIES = ("object", "narrative", "party", "place", "collection", "media")
DERIVED_KINDS = ("visual", "event", "concept", "gallery", "group", "region")
SEARCHED_KINDS = ("collection", "narrative", "object", "party", "place")
"""Those that have search documents."""

# Raise this whenever a record would map to different bytes. Stored records are then
# mapped again.
MAPPING_VERSION = 6


class RecordRejected(ValueError):
    """No document can be made from the record."""


class Finding(NamedTuple):
    """Something odd in a source record. docs/mapping.md lists the codes."""

    code: str
    field: str
    value: str


class Mapped(NamedTuple):
    """The documents of one record. Results share nodes, so treat them as read-only."""

    own: list[Json]
    """The record's document, then those made from it alone. Empty for a tombstone."""
    shared: dict[str, Json]
    """By id, the documents that other records may yield too, with the same content."""
    findings: list[Finding]

    def documents(self, without: Container[str] = ()) -> list[Json]:
        """Its own, then the shared ones in id order, less the ids in `without`."""
        wanted = [uri for uri in sorted(self.shared) if uri not in without]
        return self.own + [self.shared[uri] for uri in wanted]
