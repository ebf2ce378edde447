"""How long to keep trying, and how long to wait in between."""

import random
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime

from tenacity import AsyncRetrying, RetryCallState, retry_if_exception_type

from harvester.errors import TryAgain
from harvester.nma.failures import (
    BadCertificate,
    EmptyAnswer,
    Throttled,
    TimedOut,
    UnknownDataset,
)
from harvester.settings import Settings
from harvester.system import clock
from harvester.system.logs import log

LONGEST_PAUSE = 900
# An API that has never answered is more likely a wrong address than an outage.
_SECONDS_TO_FIRST_ANSWER = 40
# The server counts by the minute, so a 429 deserves more patience than a fault.
_EXTRA_TRIES_WHEN_THROTTLED = 6
# An entity may really be empty, and would then cost the whole back-off every night.
_RETRIES_WHEN_EMPTY = 2
# Waiting does not mend a certificate, but the next connection may reach another server.
_RETRIES_OF_A_CERTIFICATE = 1


def backoff(settings: Settings, attempt: int) -> float:
    growth = min(2.0 ** (attempt - 1), 16)
    jitter = random.uniform(0.5, 1)
    return settings.backoff * growth * jitter


def retrying(
    settings: Settings,
    path: str,
    has_answered: Callable[[], bool],
    is_likely_too_slow: Callable[[], bool],
) -> AsyncRetrying:
    def stop(state: RetryCallState) -> bool:
        error = _last_error(state)
        if isinstance(error, TimedOut) and is_likely_too_slow():
            return True
        if isinstance(error, UnknownDataset):
            # The next attempt has no key, so this cannot happen twice.
            return False
        if isinstance(error, Throttled):
            return state.attempt_number > settings.retries + _EXTRA_TRIES_WHEN_THROTTLED
        if isinstance(error, EmptyAnswer):
            return state.attempt_number > min(settings.retries, _RETRIES_WHEN_EMPTY)
        if isinstance(error, BadCertificate):
            retries = min(settings.retries, _RETRIES_OF_A_CERTIFICATE)
            return state.attempt_number > retries
        waited = state.seconds_since_start or 0
        if waited > _SECONDS_TO_FIRST_ANSWER and not has_answered():
            return True
        return state.attempt_number > settings.retries

    def report(state: RetryCallState) -> None:
        log.warning(
            "retry",
            request=path,
            attempt=state.attempt_number,
            message=f"Trying again: {_last_error(state)}.",
        )

    return AsyncRetrying(
        retry=retry_if_exception_type(TryAgain),
        stop=stop,
        wait=lambda state: backoff(settings, state.attempt_number),
        before_sleep=report,
        reraise=True,
    )


def _last_error(state: RetryCallState) -> BaseException | None:
    return state.outcome.exception() if state.outcome else None


def requested_pause(headers: Mapping[str, str], throttled: bool) -> float | None:
    """In seconds. The server may give a number of them, or a date."""
    text = headers.get("Retry-After")
    if not text and throttled:
        text = headers.get("RateLimit-Reset")
    if not text:
        return None
    with suppress(ValueError):
        return max(0.0, float(text))
    try:
        pause = parsedate_to_datetime(text) - clock.now()
    except (ValueError, TypeError):
        return None
    return max(0.0, pause.total_seconds())
