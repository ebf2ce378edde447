"""The years of a search document."""

from transforms.fields import date_roles, dates
from transforms.model import Json
from transforms.views.claims import role_name
from transforms.views.reading import date_text, targets
from transforms.views.written_dates import Years, read_years

# A longer range is likely to hold a mistyped year, so only its two ends count.
_MOST_YEARS_APART = 500
_DECADE = 10


def years_of(making: list[Json], others: list[Json], modified: str | None) -> Json:
    """Those of the production, or else those of its other activities.

    `modified` is the day of the record's last edit.
    """
    last_year = int(modified[:4]) if modified else None
    # A patent or a posting is among these only if something else dates the making.
    others = [
        node
        for node in others
        if not date_roles.is_patent_or_posting(role_name(node) or "")
    ]
    return _year_fields(
        _known_years(making, last_year) or _known_years(others, last_year)
    )


def _known_years(activities: list[Json], last_year: int | None) -> list[Years]:
    """Of each date: its bounds, or else what its text says."""
    found = []
    for span in targets(filter(_may_give_years, activities), "TimeSpan"):
        if dates.is_bounded(span):
            years = Years(first=_year(span, dates.BEGIN), last=_year(span, dates.END))
            found.append(years)
        elif not _has_an_early_day(span):
            written = read_years(date_text(span) or "")
            found += _not_in_the_future(written, last_year)
    return found


def _has_an_early_day(span: Json) -> bool:
    names = span.get("identified_by", ())
    return any(dates.has_an_early_day(name["content"]) for name in names)


def _may_give_years(activity: Json) -> bool:
    if activity["type"] == "Modification":
        return False
    return not date_roles.says_nothing_of_its_age(role_name(activity) or "")


def _not_in_the_future(written: list[Years], last_year: int | None) -> list[Years]:
    """A mistyped year has lost its bounds, and must not come back from its text."""
    if last_year is None:
        return written
    kept = []
    for first, last in written:
        if (first or last or 0) > last_year:
            continue
        # A decade that has begun may run on past the last edit.
        is_last_mistyped = last is not None and last > last_year + _DECADE
        kept.append(Years(first, None if is_last_mistyped else last))
    return kept


def _year_fields(known: list[Years]) -> Json:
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
