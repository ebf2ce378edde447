"""The ways in which reading the API fails, under the three kinds in `errors.py`."""

from harvester.errors import GiveUpStep, StopRun, TryAgain

NOTHING_IS_LOST = "Nothing is lost: run the same command later and it carries on."


# One attempt


class Throttled(TryAgain):
    """429."""


class TimedOut(TryAgain):
    """The server took too long, by our clock or by a proxy's 504."""


class ServerFault(TryAgain):
    """500."""


class HtmlPage(TryAgain):
    """A proxy answered in the API's place, with no status that tells of an outage."""


class EmptyAnswer(TryAgain):
    """404 with an empty result.

    The API once meant "no match" by that, but a fault can look the same.
    """


class CoreDown(TryAgain):
    """200 from a server whose search core is not running."""

    def __init__(self) -> None:
        super().__init__("the museum's search core is down")


class BadCertificate(TryAgain):
    """The server's certificate was refused."""


class UnknownDataset(TryAgain):
    """The answer to a key does not say whether its records are restricted."""


# One step


class QueryRefused(GiveUpStep):
    """The API, or a proxy in front of it, does not accept this request."""

    def __init__(self, request: str, how: str) -> None:
        super().__init__(f"The request {request} was refused ({how}).")
        self.how = how


class Blocked(QueryRefused):
    """The refusal is not the API's own 400, but a 403 or the like, or an HTML page."""


class TooSlow(GiveUpStep):
    """The request timed out at every attempt."""


class CoreStaysDown(GiveUpStep):
    """Every attempt was answered as if the search core were down."""


class OldAnswer(GiveUpStep):
    """A cache answered with what it stored before this run."""

    def __init__(self, served: str) -> None:
        super().__init__(
            f"A cache gave an old answer, from {served}. The API lets answers be "
            "cached for 12 hours, so run again after that, or past the cache. If "
            "there is no cache, set this machine's clock right."
        )


# The whole run


class AlwaysOversized(StopRun):
    """Even a page that should have no records is over the limit."""
