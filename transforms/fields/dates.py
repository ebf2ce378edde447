"""Dates as TimeSpans.

A year, month or day gives exact bounds. A missing end stays open. A date that is impossible, reversed or
centuries ahead gives no bound and is kept as text.
"""

import re
from calendar import monthrange
from functools import lru_cache

from transforms.draft import Draft
from transforms.linked_art import aat, nodes
from transforms.model import Json

BEGIN, END = "begin_of_the_begin", "end_of_the_end"
# Fixed, because a transform has no clock.
LAST_PLAUSIBLE_YEAR = 2100
# Not from `calendar`, whose names follow the locale.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_DATE = re.compile(r"([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?")


@lru_cache(maxsize=4096)
def bounds(text: str) -> tuple[str, str] | None:
    """The first and last second of a year, month or day."""
    if not (match := _DATE.fullmatch(text)):
        return None
    year = int(match[1])
    first_month, last_month = (int(match[2]),) * 2 if match[2] else (1, 12)
    if year == 0 or not 1 <= last_month <= 12:
        return None
    days = monthrange(year, last_month)[1]
    first_day, last_day = (int(match[3]),) * 2 if match[3] else (1, days)
    if not 1 <= last_day <= days:
        return None
    return (
        f"{year:04}-{first_month:02}-{first_day:02}T00:00:00Z",
        f"{year:04}-{last_month:02}-{last_day:02}T23:59:59Z",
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
    first, last = (
        _usable(draft, start, "temporal.startDate"),
        _usable(draft, end, "temporal.endDate"),
    )
    written = start if start == end else f"{start} - {end}".strip()
    if first and last and first[0] > last[1]:
        draft.find("reversed-dates", "temporal", written)
        first = last = None
    span: Json = {
        "type": "TimeSpan",
        "identified_by": [nodes.name(title or written, aat.DISPLAY_NAME)],
    }
    if first:
        span[BEGIN] = first[0]
    if last:
        span[END] = last[1]
    if ((start and not first) or (end and not last)) and title not in ("", written):
        span["identified_by"].append(nodes.name(written, aat.ALTERNATE_NAME))
    return span


def _usable(draft: Draft, text: str, field: str) -> tuple[str, str] | None:
    if not text:
        return None
    found = bounds(text) if len(text) <= len("YYYY-MM-DD") else None
    if found and int(text[:4]) <= LAST_PLAUSIBLE_YEAR:
        return found
    draft.find("future-date" if found else "impossible-date", field, text)
    return None


def is_bounded(span: Json) -> bool:
    return BEGIN in span or END in span


def overall(spans: list[Json]) -> Json:
    """The span that holds the bounded ones. An end that is open in any of them is open."""
    spans = list(filter(is_bounded, spans)) or spans
    if len(spans) < 2:
        return spans[0]
    ends = ((BEGIN, min), (END, max))
    limits = {
        key: outermost(span[key] for span in spans)
        for key, outermost in ends
        if all(key in s for s in spans)
    }
    if limits:
        first, last = _written(limits.get(BEGIN), BEGIN), _written(limits.get(END), END)
        title = first if first == last else f"{first} - {last}".strip()
    else:
        title = "; ".join(
            sorted({span["identified_by"][0]["content"] for span in spans})
        )
    return nodes.titled({"type": "TimeSpan"}, title) | limits


def _written(moment: str | None, bound: str) -> str:
    """As the museum writes a date, and no more exactly than it takes to give this bound."""
    if not moment:
        return ""
    year, month, day = map(int, moment[:10].split("-"))
    for length, text in ((4, f"{year}"), (7, f"{_MONTHS[month - 1]} {year}")):
        if (found := bounds(moment[:length])) and found[bound == END] == moment:
            return text
    return f"{day} {_MONTHS[month - 1]} {year}"
