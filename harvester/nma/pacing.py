"""One even pace for every attempt of every request."""

import asyncio
import math
import time

from asyncio_throttle.throttler import Throttler

from harvester.settings.model import KEYED_RATE, KEYLESS_RATE
from harvester.system.logs import log

# Network jitter bunches requests up. Without a margin, the 61st would land inside the
# server's minute.
_MARGIN = 1.02
_REFUSALS_BEFORE_SLOWING = 3


class Pacer:
    def __init__(self, rate: float | None, has_key: bool) -> None:
        self._has_key = has_key
        self._turn = asyncio.Lock()
        self._paused_until = 0.0
        self.refusals = 0
        self._html_pages = 0
        self._throttler = Throttler(1)
        default_rate = KEYED_RATE if has_key else KEYLESS_RATE
        self._set_rate(rate or default_rate)

    @property
    def doubts_key(self) -> bool:
        return self._has_key and self.refusals >= _REFUSALS_BEFORE_SLOWING

    def _set_rate(self, rate: float) -> None:
        self.rate = rate
        self._throttler.period = _MARGIN / rate
        self._throttler.retry_interval = min(0.005, self._throttler.period / 50)

    async def wait(self) -> None:
        # The lock serves requests in order, and leaves one to poll the throttler.
        async with self._turn:
            while True:
                pause = self._paused_until - time.monotonic()
                if pause > 0:
                    await asyncio.sleep(pause)
                if self.rate != math.inf:
                    await self._throttler.acquire()  # type: ignore[no-untyped-call]
                # Another request may have begun a pause while this one waited.
                if self._paused_until <= time.monotonic():
                    return

    def pause(self, seconds: float) -> None:
        self._paused_until = max(self._paused_until, time.monotonic() + seconds)

    def slow_to_keyless_pace(self) -> None:
        self._set_rate(min(self.rate, KEYLESS_RATE))

    def note_html_page(self) -> None:
        """A firewall can turn a 429 into its own page, with status 200."""
        self._html_pages += 1
        if self._has_key and self._html_pages == _REFUSALS_BEFORE_SLOWING:
            self.slow_to_keyless_pace()
            message = "HTML pages keep coming, and may hide a 429. Slowing to 60/min."
            log.warning("throttled", message=message)

    def note_refusal(self) -> None:
        """Counts a 429, which is the API's only sign of a wrong key."""
        self.refusals += 1
        if self.refusals != _REFUSALS_BEFORE_SLOWING:
            return
        if self._has_key:
            self.slow_to_keyless_pace()
            message = (
                "Throttled despite the API key, which may be wrong. Slowing to 60/min."
            )
            log.warning("key_doubted", message=message)
        else:
            message = "Throttled repeatedly. With no key, one address may send 60/min."
            log.warning("throttled", message=message)
