"""The tables that steer the mapping: where roles go, what a picture is, and what links to which authority."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from transforms import tables
from transforms.linked_art import aat, nodes
from transforms.model import MUSEUM_URI, Json
from transforms.spelling import fold, other_numbers, term_key

PLACEMENTS = (
    "production",
    "encounter",
    "use",
    "modification",
    "depiction",
    "subject",
    "event",
    "association",
)
ALIGNED_KINDS = ("type", "material", "role", "gender")
_WORD_LISTS = ("picture_types", "creative_roles", "publication_roles")
_AAT_ID = re.compile(
    r"(?:aat:|https?://vocab\.getty\.edu/(?:page/)?aat/)?(300\d{6})", re.ASCII
)


class Link(NamedTuple):
    """To a shared authority."""

    uri: str
    match: str
    """"exact" or "broader"."""
    label: str | None = None
    """The authority's own, where we know it."""

    def reference(self, of_class: str) -> Json:
        return {"id": self.uri, "type": of_class} | (
            {"_label": self.label} if self.label else {}
        )


Alignments = Mapping[tuple[str, str], tuple[Link, ...]]
"""By kind and `alignment_key`. No links means that ours are struck out."""


def alignment_key(kind: str, name: str) -> tuple[str, str]:
    """`name` is a term, or the id of a place or party."""
    return kind, term_key(name) if kind in ALIGNED_KINDS else name


def attach_links(doc: Json, links: tuple[Link, ...], broader: str = "broader") -> None:
    for link in links:
        nodes.add(
            doc,
            "equivalent" if link.match == "exact" else broader,
            link.reference(doc["type"]),
        )


@dataclass(frozen=True, eq=False)
class Rules:
    placements: Mapping[str, str]
    alignments: Alignments
    picture_types: frozenset[str]
    creative_roles: frozenset[str]
    publication_roles: frozenset[str]

    def extended(self, table: Mapping[str, Any]) -> "Rules":
        """These rules with `table` laid over them. Raises ValueError, naming the entry at fault."""
        _only_keys(table, ("roles", "aat", *_WORD_LISTS), "the rules")
        placements, alignments = (
            dict(self.placements),
            dict[tuple[str, str], tuple[Link, ...]](),
        )
        for placement, roles in _only_keys(
            table.get("roles", {}), PLACEMENTS, "[roles]"
        ).items():
            placements.update(
                dict.fromkeys(_terms(roles, f"roles.{placement}"), placement)
            )
        for kind, terms in _only_keys(
            table.get("aat", {}), ALIGNED_KINDS, "[aat]"
        ).items():
            if not isinstance(terms, dict):
                raise ValueError(f"aat.{kind} must be a table of term = AAT id")
            for term, aat_id in terms.items():
                if not (match := _AAT_ID.fullmatch(str(aat_id).strip())):
                    raise ValueError(
                        f"aat.{kind}.{term}: {aat_id!r} is not an AAT id such as 300033618"
                    )
                alignments[alignment_key(kind, term)] = (
                    Link(aat.URI + match[1], "exact"),
                )
        lists = (
            getattr(self, key) | _terms(table.get(key, []), key) for key in _WORD_LISTS
        )
        return Rules(placements, self.alignments, *lists).aligned(alignments)

    def aligned(self, given: Alignments) -> "Rules":
        """These rules with other links laid over them. A term's singular or plural follows it, unless also given."""
        labels = {
            link.uri: link.label
            for links in self.alignments.values()
            for link in links
            if link.label
        }
        changed = {
            key: tuple(
                link._replace(label=link.label or labels.get(link.uri))
                for link in sorted(links)
            )
            for key, links in given.items()
            if key not in self.alignments
            or {link[:2] for link in links}
            != {link[:2] for link in self.alignments[key]}
        }
        others = {
            (kind, other): links
            for (kind, key), links in sorted(changed.items())
            for other in (other_numbers(key) if kind in ALIGNED_KINDS else ())
            if (kind, other) not in given
        }
        return replace(self, alignments={**self.alignments, **others, **changed})

    def links(self, kind: str, name: str) -> tuple[Link, ...] | None:
        """None if no table speaks of it."""
        return self.alignments.get(alignment_key(kind, name))

    def is_picture(self, object_type: str) -> bool:
        """Whether the type ends in a listed one: "Bark paintings" does, "Painting equipment" does not."""
        words = fold(object_type).split()
        return any(
            " ".join(words[start:]) in self.picture_types for start in range(len(words))
        )


def _only_keys(table: Any, known: tuple[str, ...], where: str) -> Mapping[str, Any]:
    if not isinstance(table, Mapping):
        raise ValueError(f"{where} must be a table")
    for key in table:
        if key not in known:
            raise ValueError(f"unknown key {key!r} in {where}; use {', '.join(known)}")
    return table


def _terms(values: Any, where: str) -> frozenset[str]:
    if not isinstance(values, list) or not all(
        isinstance(value, str) for value in values
    ):
        raise ValueError(f"{where} must be a list of strings")
    return frozenset(map(fold, values))


@cache
def built_in_rules() -> Rules:
    rules = Rules({}, {}, frozenset(), frozenset(), frozenset())
    for name in ("roles.toml", "pictures.toml"):
        rules = rules.extended(tomllib.loads(tables.read_text(name)))
    return rules.aligned(
        {
            alignment_key(kind, term): (Link(aat.URI + aat_id, match, label),)
            for kind in ALIGNED_KINDS
            for term, match, aat_id, label in tables.read_rows(f"aat/{kind}.tsv")
        }
    )


@dataclass(frozen=True, eq=False)
class Options:
    """Everything besides the record that decides a document's content."""

    rules: Rules
    base_uri: str = MUSEUM_URI
    restricted_image_urls: bool = False
    museum_uri: str = MUSEUM_URI
    """Where `equivalent` points. Made-up records must not claim to be the museum's."""
    part_of: str = "one"
    """Or "list": the shape of an object's `part_of`."""

    def describe(self) -> list[Any]:
        """Plain data that is equal exactly when two sets of options are."""
        rules = self.rules
        return [
            *(self.base_uri, self.restricted_image_urls, self.museum_uri, self.part_of),
            *(
                sorted(rules.placements.items()),
                [
                    (key, [*map(tuple, links)])
                    for key, links in sorted(rules.alignments.items())
                ],
            ),
            *(sorted(getattr(rules, key)) for key in _WORD_LISTS),
        ]
