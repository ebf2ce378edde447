"""What a date's role says about the age of its object. Model-labelled.

Roles are free text, so these go by their words, and hold for roles not yet seen.
"""

import re

_NOT_OF_THE_OBJECT = re.compile(
    r"(?i)acqui[rs]|accession|purchas|bought|donat|restor|conserv|conver[st]"
    r"|\b(birth|born|death|died)\b"
)
_ISSUE = re.compile(r"(?i)\bissued?\b")
_PATENT_OR_POSTING = re.compile(r"(?i)patent|\bpost(ed|ing|mark|marked)\b")


def says_nothing_of_its_age(role_name: str) -> bool:
    """A stone axe that was acquired in 1986 is no object of the 1980s."""
    return bool(_NOT_OF_THE_OBJECT.search(role_name))


def is_patent_or_posting(role_name: str) -> bool:
    """A churn may be made long after its patent, and a card posted long after that."""
    return bool(_PATENT_OR_POSTING.search(role_name))


def only_stands_in_for_making(role_name: str) -> bool:
    return is_patent_or_posting(role_name) or bool(_ISSUE.search(role_name))
