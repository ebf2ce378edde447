"""The years of a date that is only text, such as "c. 1880s".

This is for search alone, since a document says only what the source says. The whole
text must be understood, or nothing is read from it. "About" widens nothing.
"""

import re
from typing import NamedTuple

from transforms.fields.dates import LAST_PLAUSIBLE_YEAR


class Years(NamedTuple):
    """None is an open end. At least one end is known."""

    first: int | None
    last: int | None


class _Period(NamedTuple):
    first: int
    last: int


_LONGEST_TEXT = 200
_FIRST_PLAUSIBLE_YEAR = 1000
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
    r"|spring|summer|autumn|winter)"
)
_DAY = r"[0-3]?[0-9](?:st|nd|rd|th)?"
_DAYS = rf"{_DAY}(?: ?- ?{_DAY})?"
_DAY_AND_MONTH = rf"(?:{_DAYS} (?:of )?{_MONTH}|{_MONTH}(?: {_DAYS})?)"
_PART = r"(?:early|mid|late)"
_ORDINAL = r"[0-9]{2}(?:st|nd|rd|th)"
_CENTURY_WORDS = {
    "sixteenth": "16th",
    "seventeenth": "17th",
    "eighteenth": "18th",
    "nineteenth": "19th",
    "twentieth": "20th",
    "twenty-first": "21st",
}
# In order, these leave only years, decades, centuries and what joins them.
_REWRITES = (
    (r"[\u2010-\u2015]", "-"),
    (r"['\u2019]s\b", "s"),
    (r"[?()\[\]]|\.(?![0-9])|(?<![0-9])\.", " "),
    (r"\b(?:circa|ca|c|about|around|approx|approximately)(?![a-z])", " "),
    (r"\b(?:probably|possibly|the|in|ad|ce)\b", " "),
    (r"\s+", " "),
    (r"\bbetween (.+?) and ", r"\1 - "),
    (r"(?<=\w) (?:to|until) (?<!prior to )(?<!up to )", " - "),
    (r"\b[0-3]?[0-9][/.][0-3]?[0-9][/.](?=[0-9]{4}\b)", ""),
    (r"\b([0-9]{4})-[01][0-9]-[0-3][0-9]\b", r"\1"),
    (rf"\b(?:{_DAY_AND_MONTH} ?- ?)?{_DAY_AND_MONTH},? (?=[0-9]{{4}}\b)", ""),
    (rf"\b({_PART}|pre|post)-(?=[0-9])", r"\1 "),
    (r"-century", " century"),
    (r"\bcenturies\b", "century"),
    (rf"({_ORDINAL})(?= ?[-/] ?(?:{_PART} )?{_ORDINAL} century)", r"\1 century"),
    (rf"\b({_PART}) ?- ?({_PART}) ([0-9]{{4}}s|{_ORDINAL} century)", r"\1 \3 - \2 \3"),
)
_SEPARATE_DATES = re.compile(r"[;,&]|\b(?:and|or)\b")
_OPEN_START = re.compile(r"(?:before|pre|by|until|prior to|up to|-) ?(.+)")
_OPEN_END = re.compile(r"(?:after|post|since|from) (.+)|(.+?) ?(?:-|onwards?)")
_RANGE = re.compile(r"(?:from )?([^-/]+?) ?[-/] ?([^-/]+)")
_SHORT_END = re.compile(rf"(?:{_PART} )?([0-9]{{1,2}})(s?)")
_PERIOD = re.compile(
    rf"(?:(?P<part>{_PART}) )?(?:(?P<year>[0-9]{{4}})|(?P<decade>[0-9]{{3}}0)s"
    r"|(?P<century>[0-9]{2})(?:st|nd|rd|th) century)"
)
_PARTS_OF_A_CENTURY = {
    None: _Period(first=0, last=99),
    "early": _Period(first=0, last=33),
    "mid": _Period(first=34, last=66),
    "late": _Period(first=67, last=99),
}


def read_years(text: str) -> list[Years]:
    """One for each date in the text, or none if any of it is unclear."""
    if len(text) > _LONGEST_TEXT:
        return []
    found = []
    for piece in _SEPARATE_DATES.split(_simplified(text)):
        years = _date(piece.strip())
        if not years:
            return []
        found.append(years)
    return found


def _simplified(text: str) -> str:
    text = text.lower()
    for word, ordinal in _CENTURY_WORDS.items():
        text = text.replace(word, ordinal)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text


def _date(text: str) -> Years | None:
    period = _period(text) or _range(text)
    if period:
        return Years(first=period.first, last=period.last)
    match = _OPEN_START.fullmatch(text)
    if match:
        end = _period(match[1])
        if not end:
            return None
        # What is before the 1900s had ended when they began.
        is_before = text.startswith(("before", "pre", "prior"))
        return Years(first=None, last=end.first if is_before else end.last)
    match = _OPEN_END.fullmatch(text)
    if match:
        start = _period(match[1] or match[2])
        if not start:
            return None
        is_after = text.startswith(("after", "post"))
        return Years(first=start.last if is_after else start.first, last=None)
    return None


def _range(text: str) -> _Period | None:
    match = _RANGE.fullmatch(text)
    start = _period(match[1]) if match else None
    if not match or not start:
        return None
    end = _period(_in_full(match[2], start.first))
    if not end or end.last < start.first:
        return None
    return _Period(first=start.first, last=end.last)


def _in_full(end: str, first_year: int) -> str:
    """The end of a range such as 1920-25, 1898-02 or 1950s-60s."""
    match = _SHORT_END.fullmatch(end)
    if not match:
        return end
    digits, plural = match.groups()
    year = int(str(first_year)[: -len(digits)] + digits)
    crosses_a_century = len(digits) == 2 and first_year - year > 80
    if crosses_a_century:
        year += 100
    return f"{year}{plural}"


def _period(text: str) -> _Period | None:
    match = _PERIOD.fullmatch(text)
    if not match:
        return None
    if match["year"]:
        year = int(match["year"])
        period = _Period(first=year, last=year)
    elif match["decade"]:
        period = _decade(int(match["decade"]), match["part"])
    else:
        period = _century((int(match["century"]) - 1) * 100, match["part"])
    if period.first < _FIRST_PLAUSIBLE_YEAR or period.last > LAST_PLAUSIBLE_YEAR:
        return None
    return period


def _decade(year: int, part: str | None) -> _Period:
    """The 1800s are a decade, as in the facet, but the late 1800s end a century."""
    if part and year % 100 == 0 and year < 2000:
        return _century(year, part)
    return _Period(first=year, last=year + 9)


def _century(year: int, part: str | None) -> _Period:
    within = _PARTS_OF_A_CENTURY[part]
    return _Period(first=year + within.first, last=year + within.last)
