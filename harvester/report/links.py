"""How much of the snapshot is linked to shared authorities."""

from collections import Counter
from dataclasses import dataclass, field

from harvester.snapshot.published import Published
from harvester.snapshot.usage import KINDS, read_usage


@dataclass
class Linked:
    """Counts are of uses by objects."""

    uses: int = 0
    exact: int = 0
    broader: int = 0
    unlinked: Counter[str] = field(default_factory=Counter)


def count_links(view: Published) -> dict[str, Linked]:
    found = {kind: Linked() for kind in KINDS}
    for usage in read_usage(view):
        linked = found[usage.kind]
        linked.uses += usage.uses
        if any(link.match == "exact" for link in usage.links):
            linked.exact += usage.uses
        elif usage.links or usage.lies_in_a_linked_place:
            linked.broader += usage.uses
        elif usage.uses:
            linked.unlinked[usage.doc["_label"]] += usage.uses
    return found
