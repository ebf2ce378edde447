"""How long to keep trying, and how long to wait in between."""

import random
from collections.abc import Callable, Mapping
from email.utils import parsedate_to_datetime

from tenacity import AsyncRetrying, RetryCallState, retry_if_exception_type

from harvester.nma.bodies import BadResponse, EmptyAnswer
from harvester.settings import Settings
from harvester.system import clock
from harvester.system.logs import log

LONGEST_PAUSE = 900
# An API that has never answered is more likely a wrong address than an outage.
_SECONDS_TO_FIRST_ANSWER = 40
# The server counts by the minute, so a 429 deserves more patience than a fault.
_EXTRA_TRIES_WHEN_THROTTLED = 6
# It may be true, and would then cost the whole back-off every night.
_RETRIES_WHEN_EMPTY = 2


class Throttled(BadResponse):
    pass


def backoff(settings: Settings, attempt: int) -> float:
    return settings.backoff * min(2.0 ** (attempt - 1), 16) * random.uniform(0.5, 1)


def retrying(
    settings: Settings, path: str, has_answered: Callable[[], bool]
) -> AsyncRetrying:
    def stop(state: RetryCallState) -> bool:
        if state.outcome and isinstance(state.outcome.exception(), Throttled):
            return state.attempt_number > settings.retries + _EXTRA_TRIES_WHEN_THROTTLED
        if state.outcome and isinstance(state.outcome.exception(), EmptyAnswer):
            return state.attempt_number > min(settings.retries, _RETRIES_WHEN_EMPTY)
        silent_too_long = (
            not has_answered()
            and (state.seconds_since_start or 0) > _SECONDS_TO_FIRST_ANSWER
        )
        return silent_too_long or state.attempt_number > settings.retries

    def report(state: RetryCallState) -> None:
        cause = state.outcome and state.outcome.exception()
        log.warning(
            "retry",
            request=path,
            attempt=state.attempt_number,
            message=f"Trying again: {cause}.",
        )

    return AsyncRetrying(
        retry=retry_if_exception_type(BadResponse),
        stop=stop,
        wait=lambda state: backoff(settings, state.attempt_number),
        before_sleep=report,
        reraise=True,
    )


def requested_pause(headers: Mapping[str, str], throttled: bool) -> float | None:
    text = headers.get("Retry-After") or (
        headers.get("RateLimit-Reset") if throttled else None
    )
    if not text:
        return None
    try:
        return max(0.0, float(text))
    except ValueError:
        pass
    try:
        return max(0.0, (parsedate_to_datetime(text) - clock.now()).total_seconds())
    except (ValueError, TypeError):
        return None
