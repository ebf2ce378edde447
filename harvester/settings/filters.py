"""The part of the collection that an engine or a reader of changes wants."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from harvester.text.facet_values import facet_values, parse_facet_value
from transforms.model import Json


@dataclass(frozen=True)
class Filter:
    """It chooses what the same options of `search` and `export` choose."""

    kinds: tuple[str, ...] = ()
    """Any of these, or any kind at all if there are none."""
    having: tuple[tuple[str, str], ...] = ()
    """Each of these facets, with its value in lower case."""
    has_image: bool | None = None

    @property
    def needs_documents(self) -> bool:
        """Whether a record's id is not enough to tell."""
        return bool(self.having) or self.has_image is not None

    def admits_kind(self, kind: str) -> bool:
        if self.having and kind != "object":
            # Only objects have facets.
            return False
        return not self.kinds or kind in self.kinds

    def admits(self, search_document: Json) -> bool:
        if not self.admits_kind(search_document["kind"]):
            return False
        if self.has_image not in (None, search_document["has_image"]):
            return False
        if not self.having:
            return True
        values = {value.key for value in facet_values(search_document)}
        return values.issuperset(self.having)

    def describe(self) -> str:
        """The same for filters that choose the same. Empty for no filter."""
        parts = [f"kind {kind}" for kind in self.kinds]
        parts += [f"having {facet}:{value!a}" for facet, value in self.having]
        if self.has_image is not None:
            parts.append("with an image" if self.has_image else "with no image")
        return ", ".join(parts)


EVERYTHING = Filter()


def parse_filter(
    kind: Any, having: Any, has_image: bool | None, known_kinds: Sequence[str]
) -> Filter:
    """`kind` and `having` are each None, a text or a list. Raises ValueError."""
    kinds = set(_texts(kind))
    unknown = kinds.difference(known_kinds)
    if unknown:
        raise ValueError(
            f"the kind {min(unknown)!r} is not one of {', '.join(known_kinds)}"
        )
    values = {parse_facet_value(text).key for text in _texts(having)}
    return Filter(
        kinds=tuple(sorted(kinds)), having=tuple(sorted(values)), has_image=has_image
    )


def _texts(value: Any) -> list[str]:
    if value is None:
        return []
    if isinstance(value, list | tuple | set):
        return [str(each) for each in value]
    return [str(value)]
