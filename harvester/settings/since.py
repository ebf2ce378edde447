"""The day that `--since` means. In doubt it is the earlier one, which can only fetch more."""

import re
from datetime import date, datetime, timedelta, timezone
from typing import Any

from harvester.system import clock

_CANBERRA_WINTER, _CANBERRA_SUMMER = (
    timezone(timedelta(hours=10)),
    timezone(timedelta(hours=11)),
)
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
    word = {"today": "0d", "yesterday": "1d"}.get(text.lower(), text.lower())
    if match := re.fullmatch(r"(\d+)\s*([dw])", word):
        return now.date() - timedelta(
            days=int(match[1]) * (7 if match[2] == "w" else 1)
        )
    if match := re.fullmatch(r"(\d{4})(?:[-/](\d{1,2})(?:[-/](\d{1,2}))?)?", word):
        return date(int(match[1]), int(match[2] or 1), int(match[3] or 1))
    if re.match(r"\d{4}-\d\d-\d\d[t ]\d", word):
        moment = datetime.fromisoformat(word.upper())
        return (
            min(moment.date(), moment.astimezone(_CANBERRA_WINTER).date())
            if moment.tzinfo
            else moment.date()
        )
    return None
