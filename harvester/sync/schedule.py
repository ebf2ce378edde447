"""When a full read is due, and for how long an unfinished one may carry on."""

import calendar
from datetime import datetime, time, timedelta, timezone

from harvester.settings import Settings
from harvester.store.checkpoints import Read

_WEEK = timedelta(days=7)
# The reload starts at 21:00 and takes hours. This is twelve hours later, and thirteen
# under daylight saving, so no time zone database is needed.
_CANBERRA_STANDARD_TIME = timezone(timedelta(hours=10))
_RELOAD_HAS_ENDED = time(9)
# After this the museum has probably reloaded, and --full would not mean what it says.
FULL_RESUMES_WITHIN = timedelta(hours=12)


def is_due_again(last_time: datetime, now: datetime, settings: Settings) -> bool:
    if last_time > now:
        # The clock was wrong, so how long ago that was is unknown.
        return True
    if settings.full_every_days is None:
        return last_time < end_of_last_weekly_reload(now)
    return now - last_time >= timedelta(days=settings.full_every_days)


def end_of_last_weekly_reload(now: datetime) -> datetime:
    """Only Friday night's reload brings every edit to the API."""
    local = now.astimezone(_CANBERRA_STANDARD_TIME)
    saturday = local - timedelta(days=(local.weekday() - calendar.SATURDAY) % 7)
    end = datetime.combine(saturday, _RELOAD_HAS_ENDED, _CANBERRA_STANDARD_TIME)
    return end if end <= now else end - _WEEK


def can_resume(read: Read, now: datetime, settings: Settings) -> bool:
    age = now - read.started
    if age < timedelta(0):
        # The clock was wrong, so how old the read's pages are is unknown.
        return False
    if settings.full:
        return read.forced and age < FULL_RESUMES_WITHIN
    if settings.full_every_days is None:
        return age < _WEEK
    return age < timedelta(days=max(settings.full_every_days, 2))
