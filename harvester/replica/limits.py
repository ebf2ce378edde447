"""The keyless rate limits.

The windows slide, which is the stricter reading of "60 a minute".
"""

import math
import time
from collections import defaultdict, deque

PER_SECOND = 10
PER_MINUTE = 60


class RateLimiter:
    def __init__(self) -> None:
        self._recent: dict[str, deque[float]] = defaultdict(deque)

    def admit(self, address: str) -> tuple[bool, dict[str, str]]:
        """Whether the request may go ahead, and headers that say how much is left."""
        now = time.monotonic()
        recent = self._recent[address]
        while recent and recent[0] <= now - 60:
            recent.popleft()

        wait = 0.0
        if len(recent) >= PER_MINUTE:
            wait = recent[0] + 60 - now
        elif len(recent) >= PER_SECOND and recent[-PER_SECOND] > now - 1:
            wait = recent[-PER_SECOND] + 1 - now
        else:
            recent.append(now)

        left = str(PER_MINUTE - len(recent))
        until_oldest_lapses = recent[0] + 60 - now
        reset = str(math.ceil(wait or until_oldest_lapses))
        headers = {
            "RateLimit-Remaining": left,
            "X-RateLimit-Remaining-Minute": left,
            "RateLimit-Reset": reset,
        }
        if wait:
            headers["Retry-After"] = reset
            return False, headers
        return True, headers
