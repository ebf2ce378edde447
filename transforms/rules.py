"""The tables that steer the mapping: where roles go, what a picture is, and AAT alignments."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from transforms.model import MUSEUM_URI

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
_AAT_ID = re.compile(r"(?:aat:|https?://vocab\.getty\.edu/(?:page/)?aat/)?(300\d{6})", re.ASCII)


def fold(term: str) -> str:
    return " ".join(term.casefold().split())


@dataclass(frozen=True, eq=False)
class Rules:
    placements: Mapping[str, str]
    alignments: Mapping[tuple[str, str], str]
    picture_types: frozenset[str]
    creative_roles: frozenset[str]
    publication_roles: frozenset[str]

    def extended(self, table: Mapping[str, Any]) -> "Rules":
        """These rules with `table` laid over them. Raises ValueError, naming the entry at fault."""
        _only_keys(table, ("roles", "aat", *_WORD_LISTS), "the rules")
        placements, alignments = dict(self.placements), dict(self.alignments)
        for placement, roles in _only_keys(table.get("roles", {}), PLACEMENTS, "[roles]").items():
            placements.update(dict.fromkeys(_terms(roles, f"roles.{placement}"), placement))
        for kind, terms in _only_keys(table.get("aat", {}), ALIGNED_KINDS, "[aat]").items():
            if not isinstance(terms, dict):
                raise ValueError(f"aat.{kind} must be a table of term = AAT id")
            for term, aat_id in terms.items():
                if not (match := _AAT_ID.fullmatch(str(aat_id).strip())):
                    raise ValueError(f"aat.{kind}.{term}: {aat_id!r} is not an AAT id such as 300033618")
                alignments[kind, fold(term)] = match[1]
        lists = (getattr(self, key) | _terms(table.get(key, []), key) for key in _WORD_LISTS)
        return Rules(placements, alignments, *lists)

    def is_picture(self, object_type: str) -> bool:
        """Whether the type ends in a listed one: "Bark paintings" does, "Painting equipment" does not."""
        words = fold(object_type).split()
        return any(" ".join(words[start:]) in self.picture_types for start in range(len(words)))


def _only_keys(table: Any, known: tuple[str, ...], where: str) -> Mapping[str, Any]:
    if not isinstance(table, Mapping):
        raise ValueError(f"{where} must be a table")
    for key in table:
        if key not in known:
            raise ValueError(f"unknown key {key!r} in {where}; use {', '.join(known)}")
    return table


def _terms(values: Any, where: str) -> frozenset[str]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise ValueError(f"{where} must be a list of strings")
    return frozenset(map(fold, values))


@cache
def built_in_rules() -> Rules:
    rules = Rules({}, {}, frozenset(), frozenset(), frozenset())
    for name in ("roles.toml", "pictures.toml", "aat.toml"):
        rules = rules.extended(tomllib.loads((files("transforms") / "tables" / name).read_text("utf-8")))
    return rules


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
            *(sorted(rules.placements.items()), sorted(rules.alignments.items())),
            *(sorted(getattr(rules, key)) for key in _WORD_LISTS),
        ]
