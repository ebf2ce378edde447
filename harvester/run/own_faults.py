"""What a run says of an exception that nobody expected."""

from collections.abc import Iterator
from contextlib import contextmanager

from harvester.errors import HarvestError, InternalError
from harvester.system.bugs import Bug
from harvester.system.logs import log

_PLEASE_REPORT = "Please report it, with the log's event `bug`."


def log_bug(bug: Bug) -> str:
    """Returns the words for the summary."""
    message = f"nma-harvester met a bug of its own: {bug}. {_PLEASE_REPORT}"
    log.error("bug", message=message, location=bug.location, traceback=bug.traceback)
    return message


@contextmanager
def bugs_as_errors() -> Iterator[None]:
    try:
        yield
    except (HarvestError, BrokenPipeError):
        raise
    except Exception as error:
        message = log_bug(Bug.of(error))
        # Its own message might quote a record, so it must not be shown as the cause.
        raise InternalError(f"{message} Nothing is lost.") from None
