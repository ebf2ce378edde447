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
    for bound, open_end in ((dates.BEGIN, "or later"), (dates.END, "or earlier")):
        if bound in span:
            bare = title.strip(_DASHES)
            is_the_bound = any(bare in _ways(span, bound, parts) for parts in (1, 2, 3))
            return f"{bare} {open_end}" if is_the_bound or bare != title else title
    return _with_its_open_end(title)


def _with_its_open_end(title: str) -> str:
    """For a date that is only text."""
    bare = title.strip(_DASHES)
    is_a_date = len(bare) <= len("YYYY-MM-DD") and dates.bounds(bare)
    if title == bare or not is_a_date:
        return title
    return f"{bare} or later" if title.startswith(bare) else f"{bare} or earlier"


def _with_both_ends(title: str, span: Json) -> str:
    # As exactly as the more exact end needs.
    ends = (dates.BEGIN, dates.END)
    parts = max(len(dates.bound_text(span, bound).split()) for bound in ends)
    first, last = (_ways(span, bound, parts) for bound in ends)
    if _names_both_ends(title, span):
        return title
    for start, end in zip(first, last, strict=True):
        if title in (start, end):
            return title if start == end else f"{start} to {end}"
    both_ends = first[0] if first == last else f"{first[0]} to {last[0]}"
    return f"{title} ({both_ends})"


def _names_both_ends(title: str, span: Json) -> bool:
    """As "1930 - March 1931" does. Each end may be as exact as it needs, or more."""
    start, _, end = title.partition(" - ")
    for text, bound in ((start, dates.BEGIN), (end, dates.END)):
        needed = len(dates.bound_text(span, bound).split())
        if not any(text in _ways(span, bound, parts) for parts in range(needed, 4)):
            return False
    return True


def _ways(span: Json, bound: str, parts: int) -> tuple[str, str]:
    """In words, and as the API writes it, with 1 part for a year and 3 for a day."""
    figures = (day_of(span, bound) or "").split("-")
    year, month, day = map(int, figures)
    words = [str(day), dates.MONTHS[month - 1], str(year)]
    return " ".join(words[-parts:]), "-".join(figures[:parts])
