"""The tables that steer the mapping: roles, pictures and links to authorities."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from transforms import tables
from transforms.linked_art import aat, nodes
from transforms.model import MUSEUM_URI, Json
from transforms.spelling import other_numbers, plain_term, term_key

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
        node = {"id": self.uri, "type": of_class}
        if self.label:
            node["_label"] = self.label
        return node


Alignments = Mapping[tuple[str, str], tuple[Link, ...]]
"""By kind and `alignment_key`. No links means that ours are struck out."""


def alignment_key(kind: str, name: str) -> tuple[str, str]:
    """`name` is a term, or the id of a place or party."""
    return kind, term_key(name) if kind in ALIGNED_KINDS else name


def attach_links(doc: Json, links: tuple[Link, ...], broader: str = "broader") -> None:
    for link in links:
        key = "equivalent" if link.match == "exact" else broader
        nodes.add(doc, key, link.reference(doc["type"]))


@dataclass(frozen=True, eq=False)
class Rules:
    placements: Mapping[str, str]
    alignments: Alignments
    picture_types: frozenset[str]
    creative_roles: frozenset[str]
    publication_roles: frozenset[str]

    def extended(self, table: Mapping[str, Any]) -> "Rules":
        """These rules with a rules file's content laid over them.

        Raises ValueError, naming the entry at fault.
        """
        _check_keys(table, ("roles", "aat", *_WORD_LISTS), "the rules")
        placements = _read_placements(table.get("roles", {}))
        alignments = _read_aat_ids(table.get("aat", {}))
        words = {key: _read_terms(table.get(key, []), key) for key in _WORD_LISTS}
        rules = Rules(
            placements={**self.placements, **placements},
            alignments=self.alignments,
            picture_types=self.picture_types | words["picture_types"],
            creative_roles=self.creative_roles | words["creative_roles"],
            publication_roles=self.publication_roles | words["publication_roles"],
        )
        return rules.aligned(alignments)

    def aligned(self, given: Alignments) -> "Rules":
        """These rules with other links laid over them.

        A term's singular or plural follows the term, unless it is given too.
        """
        labels = self._labels_by_uri()
        changed = {}
        for key, links in given.items():
            ours = self.alignments.get(key)
            if ours is None or _without_labels(ours) != _without_labels(links):
                changed[key] = _with_labels(links, labels)

        following = {}
        for (kind, term), links in sorted(changed.items()):
            if kind not in ALIGNED_KINDS:
                continue
            for other in other_numbers(term):
                if (kind, other) not in given:
                    following[kind, other] = links
        return replace(self, alignments={**self.alignments, **following, **changed})

    def _labels_by_uri(self) -> dict[str, str]:
        labels = {}
        for links in self.alignments.values():
            for link in links:
                if link.label:
                    labels[link.uri] = link.label
        return labels

    def links(self, kind: str, name: str) -> tuple[Link, ...] | None:
        """None if no table speaks of it."""
        return self.alignments.get(alignment_key(kind, name))

    def is_picture(self, object_type: str) -> bool:
        """Whether the type ends in a listed one.

        "Bark paintings" does, and "Painting equipment" does not.
        """
        words = plain_term(object_type).split()
        endings = (" ".join(words[start:]) for start in range(len(words)))
        return not self.picture_types.isdisjoint(endings)


def _without_labels(links: tuple[Link, ...]) -> set[tuple[str, str]]:
    return {(link.uri, link.match) for link in links}


def _with_labels(links: tuple[Link, ...], labels: dict[str, str]) -> tuple[Link, ...]:
    labelled = []
    for link in sorted(links):
        label = link.label or labels.get(link.uri)
        labelled.append(link._replace(label=label))
    return tuple(labelled)


def _read_placements(table: Any) -> dict[str, str]:
    _check_keys(table, PLACEMENTS, "[roles]")
    placements = {}
    for placement, roles in table.items():
        for role in _read_terms(roles, f"roles.{placement}"):
            placements[role] = placement
    return placements


def _read_aat_ids(table: Any) -> Alignments:
    _check_keys(table, ALIGNED_KINDS, "[aat]")
    alignments = {}
    for kind, terms in table.items():
        if not isinstance(terms, dict):
            raise ValueError(f"aat.{kind} must be a table of term = AAT id")
        for term, aat_id in terms.items():
            match = _AAT_ID.fullmatch(str(aat_id).strip())
            if not match:
                raise ValueError(
                    f"aat.{kind}.{term}: {aat_id!r} is not an AAT id such as 300033618"
                )
            link = Link(uri=aat.URI + match[1], match="exact")
            alignments[alignment_key(kind, term)] = (link,)
    return alignments


def _check_keys(table: Any, known: tuple[str, ...], where: str) -> None:
    if not isinstance(table, Mapping):
        raise ValueError(f"{where} must be a table")
    for key in table:
        if key not in known:
            raise ValueError(f"unknown key {key!r} in {where}; use {', '.join(known)}")


def _read_terms(values: Any, where: str) -> frozenset[str]:
    if isinstance(values, list) and all(isinstance(value, str) for value in values):
        return frozenset(map(plain_term, values))
    raise ValueError(f"{where} must be a list of strings")


@cache
def built_in_rules() -> Rules:
    rules = Rules(
        placements={},
        alignments={},
        picture_types=frozenset(),
        creative_roles=frozenset(),
        publication_roles=frozenset(),
    )
    for name in ("roles.toml", "pictures.toml"):
        rules = rules.extended(tomllib.loads(tables.read_text(name)))
    alignments = {}
    for kind in ALIGNED_KINDS:
        for term, match, aat_id, label in tables.read_rows(f"aat/{kind}.tsv"):
            link = Link(uri=aat.URI + aat_id, match=match, label=label)
            alignments[alignment_key(kind, term)] = (link,)
    return rules.aligned(alignments)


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
        alignments = []
        for key, links in sorted(rules.alignments.items()):
            alignments.append((key, [tuple(link) for link in links]))
        return [
            self.base_uri,
            self.restricted_image_urls,
            self.museum_uri,
            self.part_of,
            sorted(rules.placements.items()),
            alignments,
            sorted(rules.picture_types),
            sorted(rules.creative_roles),
            sorted(rules.publication_roles),
        ]
