"""Tells an answer that a cache stored before the run began.

The API lets its answers be cached for 12 hours, and a cache may ignore `no-cache`.
"""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

from harvester.system import clock

# Age is in whole seconds, which a cache may round up.
_AGE_ROUNDING = timedelta(seconds=1)
# RFC 9111 lets any greater Age count as this.
_GREATEST_AGE = 2**31
# Either clock may be an hour out for daylight saving, and have drifted too.
_ROOM_FOR_A_WRONG_CLOCK = timedelta(minutes=90)


def served_before(
    run_began: datetime, age: int | None, date: str | None
) -> datetime | None:
    """When the API itself served the answer, if its headers put that before the run."""
    if age:
        served = clock.now() - timedelta(seconds=min(age, _GREATEST_AGE))
        if served < run_began - _AGE_ROUNDING:
            return served
    with suppress(ValueError, OverflowError):
        served = parsedate_to_datetime(date or "")
        served = served.replace(tzinfo=served.tzinfo or UTC)
        if served < run_began - _ROOM_FOR_A_WRONG_CLOCK:
            return served
    return None
