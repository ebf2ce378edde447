"""The day that `--since` means.

In doubt it is the earlier day, which can only fetch more.
"""

import re
from datetime import date, datetime, timedelta, timezone
from typing import Any

from harvester.system import clock

_CANBERRA_WINTER = timezone(timedelta(hours=10))
_CANBERRA_SUMMER = timezone(timedelta(hours=11))
_WORDS = {"today": "0d", "yesterday": "1d"}
_DAYS_IN = {"d": 1, "w": 7}
_FORMS = "Write 2024-03-04, 2024-03, 2024, 2024-03-04T09:00:00Z, yesterday or 7d"


def parse_since(value: Any, now: datetime | None = None) -> date:
    now = now or clock.now()
    text = str(value).strip()
    if re.fullmatch(r"\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}", text):
        raise ValueError(f"{text} is ambiguous: day first or month first? {_FORMS}")
    try:
        day = _day(text, now)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{text} is an impossible date ({error})") from None
    if day is None:
        raise ValueError(f"{text!r} is not a date. {_FORMS}")
    if day > now.astimezone(_CANBERRA_SUMMER).date():
        raise ValueError(f"{text} is in the future")
    return day


def _day(text: str, now: datetime) -> date | None:
    text = text.lower()
    text = _WORDS.get(text, text)

    ago = re.fullmatch(r"(\d+)\s*([dw])", text)
    if ago:
        count, unit = ago.groups()
        return now.date() - timedelta(days=int(count) * _DAYS_IN[unit])

    plain_date = re.fullmatch(r"(\d{4})(?:[-/](\d{1,2})(?:[-/](\d{1,2}))?)?", text)
    if plain_date:
        year, month, day = plain_date.groups(default="1")
        return date(int(year), int(month), int(day))

    if re.match(r"\d{4}-\d\d-\d\d[t ]\d", text):
        moment = datetime.fromisoformat(text.upper())
        if moment.tzinfo is None:
            return moment.date()
        in_canberra = moment.astimezone(_CANBERRA_WINTER)
        return min(moment.date(), in_canberra.date())
    return None
