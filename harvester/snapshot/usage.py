"""The terms, places and parties of a snapshot: how many objects use each, and what each is linked to."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from harvester.snapshot.published import Published
from transforms.model import Json
from transforms.rules import Link
from transforms.views.relations import authority_links

TERM_KINDS = ("type", "material", "role")
KINDS = (*TERM_KINDS, "place", "party")


class Usage(NamedTuple):
    kind: str
    name: str
    """The last part of its id."""
    doc: Json
    uses: int
    links: tuple[Link, ...]

    @property
    def lies_in_a_linked_place(self) -> bool:
        """Every region that we make rises to a country."""
        return self.kind == "place" and "part_of" in self.doc


def read_usage(view: Published) -> Iterator[Usage]:
    uses = _count_uses(view)
    for folder in ("concept", "place", "party"):
        for doc in view.documents(folder):
            name = doc["id"].rpartition("/")[2]
            kind = name.partition("-")[0] if folder == "concept" else folder
            if kind in KINDS:
                yield Usage(
                    kind,
                    name,
                    doc,
                    uses[f"{folder}/{name}".encode()],
                    _links(doc, view.base_uri),
                )


def _count_uses(view: Published) -> Counter[bytes]:
    """An object uses what it, its visual work and its events name. Within a string a quote is escaped."""
    base = re.escape(view.base_uri.encode())
    paths = re.compile(
        rb'\{"id":"' + base + rb'((?:concept|place|party|visual|event)/[^"]+)"'
    ).findall
    uses: Counter[bytes] = Counter()
    for line in view.lines("object"):
        found = set(paths(line))
        for path in [
            path for path in found if path.startswith((b"visual/", b"event/"))
        ]:
            found.remove(path)
            if derived := view.line(view.base_uri + path.decode()):
                found.update(paths(derived))
        uses.update(found)
    return uses


def _links(doc: Json, base_uri: str) -> tuple[Link, ...]:
    found = zip(("exact", "broader"), authority_links(doc, base_uri), strict=True)
    return tuple(
        Link(node["id"], match, node.get("_label"))
        for match, nodes in found
        for node in nodes
    )
