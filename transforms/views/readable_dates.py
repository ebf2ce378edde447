"""A date as a reader should see it: with both its ends, or saying which is open."""

from transforms.fields import dates
from transforms.model import Json
from transforms.views.reading import day_of

_DASHES = "-\u2013 "


def readable_date(span: Json) -> str:
    """The museum's words, with whatever of the bounds they leave out."""
    names = span.get("identified_by", ())
    written: list[str] = [name["content"] for name in names if name["type"] == "Name"]
    if not written:
        return ""
    title, *unusable = written
    if unusable:
        return f"{title} (recorded as {unusable[0]})"
    if dates.BEGIN in span and dates.END in span:
        return _with_both_ends(title, span)
    if dates.BEGIN in span and title != title.rstrip(_DASHES):
        return f"{title.rstrip(_DASHES)} or later"
    if dates.END in span and title != title.lstrip(_DASHES):
        return f"{title.lstrip(_DASHES)} or earlier"
    return title


def _with_both_ends(title: str, span: Json) -> str:
    first = _ways_to_write(span, dates.BEGIN)
    last = _ways_to_write(span, dates.END)
    if all(any(way in title for way in ways) for ways in (first, last)):
        return title
    for start, end in zip(first, last, strict=True):
        if title in (start, end):
            return f"{start} to {end}"
    both_ends = first[0] if first[0] == last[0] else f"{first[0]} to {last[0]}"
    return f"{title} ({both_ends})"


def _ways_to_write(span: Json, bound: str) -> list[str]:
    """In words, and as the API does. Neither is more exact than the bound needs."""
    in_words = dates.bound_text(span, bound)
    day = day_of(span, bound) or ""
    in_figures = "-".join(day.split("-")[: len(in_words.split())])
    return [in_words, in_figures]
