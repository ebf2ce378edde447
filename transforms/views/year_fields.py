"""The years of a search document."""

from transforms.fields import dates
from transforms.model import Json
from transforms.views.reading import date_text, targets
from transforms.views.written_dates import Years, read_years

# A longer range is likely to hold a mistyped year, so only its two ends count.
_MOST_YEARS_APART = 500


def known_years(activities: list[Json]) -> list[Years]:
    """Of each date: its bounds, or else what its text says."""
    found = []
    for span in targets(activities, "TimeSpan"):
        if dates.is_bounded(span):
            years = Years(first=_year(span, dates.BEGIN), last=_year(span, dates.END))
            found.append(years)
        else:
            found += read_years(date_text(span) or "")
    return found


def year_fields(known: list[Years]) -> Json:
    """The outermost known years count, so that one open-ended date hides no other."""
    firsts = [years.first for years in known if years.first]
    lasts = [years.last for years in known if years.last]
    fields: Json = {"year_spans": _merged(known)}
    if firsts:
        fields["year_first"] = min(firsts + lasts)
    if lasts:
        fields["year_last"] = max(firsts + lasts)
    return fields


def span_texts(spans: list[Json]) -> list[str]:
    """Each has both ends, even for one year, so that a program can split it."""
    return [f"{span['first']}-{span['last']}" for span in spans]


def _year(span: Json, bound: str) -> int | None:
    return int(span[bound][:4]) if bound in span else None


def _spans(years: Years) -> list[dict[str, int]]:
    ends = [year for year in years if year]
    first = min(ends)
    last = max(ends)
    if last - first > _MOST_YEARS_APART:
        return [{"first": year, "last": year} for year in ends]
    return [{"first": first, "last": last}]


def _merged(known: list[Years]) -> list[dict[str, int]]:
    spans = [span for years in known for span in _spans(years)]
    merged: list[dict[str, int]] = []
    for span in sorted(spans, key=lambda span: span["first"]):
        if merged and span["first"] <= merged[-1]["last"]:
            merged[-1]["last"] = max(merged[-1]["last"], span["last"])
        else:
            merged.append(span)
    return merged
