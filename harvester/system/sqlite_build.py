"""What we need of the SQLite that Python has loaded, which is usually the system's."""

import sqlite3
from contextlib import closing
from functools import cache

from harvester.errors import SettingsError

# The version of RHEL 9.
OLDEST = (3, 34)
_ADVICE = (
    "Use a Python with another SQLite, or the container that docs/operations.md "
    "describes."
)


def require_sqlite() -> None:
    if sqlite3.sqlite_version_info < OLDEST:
        oldest = ".".join(map(str, OLDEST))
        raise SettingsError(
            f"nma-harvester needs SQLite {oldest} or later, and this Python has "
            f"{sqlite3.sqlite_version}. {_ADVICE}"
        )
    if not _can_run("SELECT value FROM json_each('[]')"):
        raise SettingsError(
            "nma-harvester needs SQLite's JSON functions, and this Python's SQLite "
            f"{sqlite3.sqlite_version} was built without them. {_ADVICE}"
        )


def has_fts5() -> bool:
    return _can_run("CREATE VIRTUAL TABLE words USING fts5(word)")


def require_fts5(subject: str) -> None:
    require_sqlite()
    if not has_fts5():
        raise SettingsError(lacks_fts5(subject))


def lacks_fts5(subject: str) -> str:
    return (
        f"{subject} needs SQLite's full-text module, FTS5, and this Python's SQLite "
        f"{sqlite3.sqlite_version} was built without it. {_ADVICE}"
    )


@cache
def _can_run(sql: str) -> bool:
    with closing(sqlite3.connect(":memory:")) as db:
        try:
            db.execute(sql)
        except sqlite3.OperationalError:
            return False
    return True
