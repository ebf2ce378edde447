"""When an entity is read in full, and for how long an unfinished read may carry on."""

import calendar
from datetime import datetime, time, timedelta, timezone

from harvester.errors import GiveUpStep
from harvester.settings import Settings
from harvester.store.checkpoints import Read
from harvester.sync.coverage import count_pages

# Two nightly steps may each spend this share of a full read before that follows.
_SHARE_FOR_A_STEP = 0.2
_PAGES_FOR_ANY_STEP = 3
_WEEK = timedelta(days=7)
# The reload starts at 21:00 and takes hours. This is twelve hours later, and thirteen
# under daylight saving, so no time zone database is needed.
_CANBERRA_STANDARD_TIME = timezone(timedelta(hours=10))
_RELOAD_HAS_ENDED = time(9)
# After this the museum has probably reloaded, and --full would not mean what it says.
FULL_RESUMES_WITHIN = timedelta(hours=12)


class NeedsFullRead(GiveUpStep):
    """A nightly step cannot show that the copy is current."""


def is_too_much(changed_pages: int, total: int) -> bool:
    """Whether so much of a listing has changed that it should be read in full."""
    share = count_pages(total) * _SHARE_FOR_A_STEP
    return changed_pages > max(share, _PAGES_FOR_ANY_STEP)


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
    if settings.full and not (read.forced and age < FULL_RESUMES_WITHIN):
        return False
    if settings.full_every_days is None:
        return read.started >= end_of_last_weekly_reload(now)
    return age < timedelta(days=max(settings.full_every_days, 2))
