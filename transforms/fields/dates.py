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
    first, last = _usable(draft, start, "temporal.startDate"), _usable(draft, end, "temporal.endDate")
    written = start if start == end else f"{start} - {end}".strip()
    if first and last and first[0] > last[1]:
        draft.find("reversed-dates", "temporal", written)
        first = last = None
    span: Json = {"type": "TimeSpan", "identified_by": [nodes.name(title or written, aat.DISPLAY_NAME)]}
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


def overall(activities: list[Json]) -> Json | None:
    """The span that holds the activities' bounded spans. An end that is open in any of them is open."""
    spans = [span for node in activities if (span := node.get("timespan")) and (BEGIN in span or END in span)]
    if len(spans) < 2:
        return spans[0] if spans else None
    whole: Json = {"type": "TimeSpan"}
    for bound, outermost in ((BEGIN, min), (END, max)):
        if all(bound in span for span in spans):
            whole[bound] = outermost(span[bound] for span in spans)
    return whole if len(whole) > 1 else None
