"""What a party's name shows by itself, so that its record and references agree."""

import re

from transforms.spelling import is_placeholder

_LONGEST_NAME = 200
_UNKNOWN = r"(?:unknown|unidentified|unrecorded|anonymous|not known|once known)"
_SOMEONE = (
    r"(?:artist|author|maker|manufacturer|photographer|publisher|creator|collector"
    r"|donor|person|people|organisation)s?"
)
_NOBODY = re.compile(
    r"(?i)[\[(]?(?:anon\.?"
    rf"|{_UNKNOWN}(?:,? {_UNKNOWN})?"
    rf"|{_UNKNOWN}(?: \w+){{0,4}} {_SOMEONE}"
    rf"|{_SOMEONE} {_UNKNOWN})[\])]?"
)
# "Mr and Mrs Tolland" and "Ada & Tom Quill", but not "Bishop of Bath and Wells",
# "Ada Quill, painter and poet" or "Ada (Salt and Pepper) Quill".
_NAME_WORD = r"(?!(?:of|the)\b)[^\W\d_][\w.'\u2019-]*"
_SEVERAL = re.compile(
    rf"(?i)(?:{_NAME_WORD} ){{1,4}}(?:and|&) \w.*"
    r"|messrs\b.*"
    r"|.+, mr\.? (?:and|&) mrs\b.*"
    r"|.+ family"
    # Brothers is a surname too.
    r"|(?!(?:mr|mrs|ms|miss|dr|sir)\b).+ (?:brothers|bros\.?|sisters)"
)
_BOTH_GENDERS = frozenset({"male", "female"})


def names_nobody(name: str) -> bool:
    if len(name) > _LONGEST_NAME:
        return False
    return is_placeholder(name) or bool(_NOBODY.fullmatch(name))


def names_several_people(name: str) -> bool:
    return len(name) <= _LONGEST_NAME and bool(_SEVERAL.fullmatch(name))


def is_gender_of_several(gender: str) -> bool:
    """The museum writes "Male & Female" for a couple."""
    return _BOTH_GENDERS.issubset(re.findall("[a-z]+", gender[:_LONGEST_NAME].lower()))
