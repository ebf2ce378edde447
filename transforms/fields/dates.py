"""Dates as TimeSpans.

A year, month or day gives exact bounds. A missing end stays open. A date that is
impossible, reversed, in the future or too early gives no bound and is kept as text.
"""

import re
from calendar import monthrange
from functools import lru_cache
from typing import NamedTuple

from transforms.draft import Draft
from transforms.linked_art import aat, nodes
from transforms.model import Json

BEGIN = "begin_of_the_begin"
END = "end_of_the_end"
# A transform has no clock, so this stands in where a record has no day of last edit.
LAST_PLAUSIBLE_YEAR = 2100
# Not from `calendar`, whose names follow the locale.
MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
_DATE = re.compile(r"([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?")
_MONTH_NAMES = (*MONTHS, *(month[:3] for month in MONTHS), "Sept")
# A coin may be that old, but nobody knows its day, so such a year is mistyped.
_EARLY_YEAR = r"(?:0[0-9]|1[0-4])[0-9]{2}\b"
_EARLY_DAY = re.compile(
    rf"\b{_EARLY_YEAR}-(?:0?[1-9]|1[0-2])\b"
    rf"|\b[0-9]{{1,2}}[/.]{_EARLY_YEAR}"
    rf"|\b(?:{'|'.join(_MONTH_NAMES)})\.?,? "
    rf"(?:[0-9]{{1,2}}[a-z]*,? )?{_EARLY_YEAR}",
    re.IGNORECASE,
)


class Bounds(NamedTuple):
    begin: str
    end: str


@lru_cache(maxsize=4096)
def bounds(text: str) -> Bounds | None:
    """The first and last second of a year, month or day."""
    match = _DATE.fullmatch(text)
    if not match:
        return None
    year_text, month_text, day_text = match.groups()
    year = int(year_text)
    first_month = int(month_text or 1)
    last_month = int(month_text or 12)
    if year == 0 or not 1 <= last_month <= 12:
        return None
    _, days_in_month = monthrange(year, last_month)
    first_day = int(day_text or 1)
    last_day = int(day_text or days_in_month)
    if not 1 <= last_day <= days_in_month:
        return None
    return Bounds(
        begin=f"{year:04}-{first_month:02}-{first_day:02}T00:00:00Z",
        end=f"{year:04}-{last_month:02}-{last_day:02}T23:59:59Z",
    )


def timespan(draft: Draft, entry: Json) -> Json | None:
    title = draft.text(entry.get("title"), "temporal.title")
    start = draft.text(entry.get("startDate"), "temporal.startDate")
    end = draft.text(entry.get("endDate"), "temporal.endDate")
    if not start and not end:
        if not title:
            return None
        if _DATE.fullmatch(title):
            start = end = title
        else:
            draft.find("text-only-date", "temporal.title", title)

    # With the end 1412, "1410-12" is a range of years and no month.
    wording = title.replace(f"{start}-{end[2:]}", start) if end else title
    first = _usable_bounds(draft, start, "temporal.startDate", wording)
    last = _usable_bounds(draft, end, "temporal.endDate", wording)
    written = _range_text(start, end)
    if first and last and first.begin > last.end:
        draft.find("reversed-dates", "temporal", written)
        first = last = None

    names = [nodes.name(title or written, aat.DISPLAY_NAME)]
    span: Json = {"type": "TimeSpan", "identified_by": names}
    if first:
        span[BEGIN] = first.begin
    if last:
        span[END] = last.end
    lost_a_date = (start and not first) or (end and not last)
    if lost_a_date and title not in ("", written):
        names.append(nodes.name(written, aat.ALTERNATE_NAME))
    return span


def _range_text(start: str, end: str) -> str:
    return start if start == end else f"{start} - {end}".strip()


def _usable_bounds(draft: Draft, text: str, field: str, title: str) -> Bounds | None:
    if not text:
        return None
    # Longer text is no date, and must stay out of the cache of `bounds`.
    found = bounds(text) if len(text) <= len("YYYY-MM-DD") else None
    if not found:
        draft.find("impossible-date", field, text)
        return None
    if _is_in_the_future(found, draft.modified):
        draft.find("future-date", field, text)
        return None
    if found.begin < "1500" and has_an_early_day(f"{text} {title}"):
        draft.find("early-date", field, text)
        return None
    return found


def has_an_early_day(text: str) -> bool:
    """Whether it gives a day or a month before 1500."""
    return bool(_EARLY_DAY.search(text))


def _is_in_the_future(found: Bounds, modified: str) -> bool:
    """Over a year after the record's last edit, which leaves room for a planned day."""
    year = int(found.begin[:4])
    if year > LAST_PLAUSIBLE_YEAR:
        return True
    edited = bounds(modified)
    a_year_earlier = f"{year - 1:04}{found.begin[4:]}"
    return edited is not None and a_year_earlier > edited.end


def day_of_last_edit(record: Json) -> str:
    """Empty if the record gives none that could be a date."""
    meta = record.get("_meta")
    modified = meta.get("modified") if isinstance(meta, dict) else None
    if not isinstance(modified, str):
        return ""
    return modified.strip()[: len("YYYY-MM-DD")]


def is_bounded(span: Json) -> bool:
    return BEGIN in span or END in span


def overall(spans: list[Json]) -> Json:
    """The span that holds the bounded ones. An end that is open in any stays open."""
    bounded = [span for span in spans if is_bounded(span)]
    spans = bounded or spans
    if len(spans) == 1:
        return spans[0]
    limits = {}
    if all(BEGIN in span for span in spans):
        limits[BEGIN] = min(span[BEGIN] for span in spans)
    if all(END in span for span in spans):
        limits[END] = max(span[END] for span in spans)
    if limits:
        title = _range_text(bound_text(limits, BEGIN), bound_text(limits, END))
    else:
        titles = {span["identified_by"][0]["content"] for span in spans}
        title = "; ".join(sorted(titles))
    return nodes.titled({"type": "TimeSpan"}, title) | limits


def bound_text(limits: dict[str, str], bound: str) -> str:
    """As the museum writes a date, and no more exactly than this bound needs."""
    moment = limits.get(bound)
    if not moment:
        return ""
    year, month, day = moment[:10].split("-")
    text = str(int(year))
    if _is_bound_of(year, moment):
        return text
    text = f"{MONTHS[int(month) - 1]} {text}"
    if _is_bound_of(f"{year}-{month}", moment):
        return text
    return f"{int(day)} {text}"


def _is_bound_of(period: str, moment: str) -> bool:
    """Whether the moment is the first or last second of a year or month."""
    found = bounds(period)
    return found is not None and moment in (found.begin, found.end)
