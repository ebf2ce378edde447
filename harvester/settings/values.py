"""Parsers for single settings. Each takes text or a TOML value and raises ValueError with the reason."""

import math
import os
import re
import sys
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from harvester.settings.model import ENGINES, Target
from transforms.model import ENTITIES

_SECONDS = {
    "s": 1,
    "sec": 1,
    "second": 1,
    "m": 60,
    "min": 60,
    "minute": 60,
    "h": 3600,
    "hour": 3600,
    "d": 86400,
}
_URI_CHARACTERS = re.compile(
    r"https?://(?:[\w.-]+|\[[0-9a-f:]+\])(?::\d+)?(?:/(?:[\w./~:@+-]|%[0-9a-f]{2})*)?",
    re.A | re.I,
)
WINDOWS_PATH_HINT = (
    "In TOML, put a path with backslashes in 'single quotes', or use forward slashes."
)


def boolean(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError(f"{value!r} is not true or false")
    return word in ("true", "yes", "on", "1")


def number(
    kind: type[int] | type[float], least: float, most: float
) -> Callable[[Any], float]:
    def parse(value: Any) -> float:
        try:
            if least <= (parsed := kind(str(value))) <= most:
                return parsed
        except ValueError:
            pass
        raise ValueError(
            f"{value!r} is not a {'whole ' * (kind is int)}number from {least:g} to {most:g}"
        )

    return parse


def choice(*allowed: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        if (word := str(value).strip().lower()) not in allowed:
            raise ValueError(f"{value!r} is not one of {', '.join(allowed)}")
        return word

    return parse


def path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not (text := str(value).strip()):
        raise ValueError(f"{value!r} is not a path")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError(f"{text!r} holds a control character. {WINDOWS_PATH_HINT}")
    if os.name != "nt" and re.match(r"[A-Za-z]:[\\/]|.*\\", text):
        raise ValueError(
            f"{text} is a Windows path, and this is not Windows. Give one such as /srv/nma"
        )
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        raise ValueError(
            f"{text!a} cannot be a file name in this locale ({sys.getfilesystemencoding()}). Set LC_ALL=C.UTF-8"
        ) from None
    return Path(os.path.expanduser(text))  # noqa: PTH111  (Path.expanduser raises on an unknown user)


def entities(value: Any) -> tuple[str, ...]:
    words = value if isinstance(value, list | tuple | set) else str(value).split(",")
    wanted = {choice(*ENTITIES)(word) for word in words if str(word).strip()}
    if not wanted:
        raise ValueError(f"name at least one of {', '.join(ENTITIES)}")
    return tuple(entity for entity in ENTITIES if entity in wanted)


def rate(value: Any) -> float:
    text = str(value).strip().lower()
    if text == "unlimited":
        return math.inf
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*/\s*([a-z]+)", text)
    if not match or match[2] not in _SECONDS or not float(match[1]):
        raise ValueError(f"{value!r} is not a rate such as 60/min or 5/s")
    return float(match[1]) / _SECONDS[match[2]]


def duration(value: Any) -> timedelta:
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?)\s*([a-z]+)", str(value).strip().lower())
    if not match or match[2] not in _SECONDS:
        raise ValueError(f"{value!r} is not a length of time such as 90m, 36h or 2d")
    return timedelta(seconds=float(match[1]) * _SECONDS[match[2]])


def web_url(value: Any) -> str:
    """A URL can hold a secret, so no message repeats it."""
    text = str(value).strip()
    try:
        parts = urlsplit(text)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return text
    except ValueError:
        pass
    raise ValueError("it must be a URL that starts with http:// or https://")


def root_url(value: Any) -> str:
    """A URL that paths are added to."""
    text = web_url(value)
    parts = urlsplit(text)
    if "@" in parts.netloc or "?" in text or "#" in text:
        raise ValueError(
            "it must have no password, query or fragment. Credentials come from the environment"
        )
    if not _URI_CHARACTERS.fullmatch(text):
        raise ValueError("it holds a space or another character that a URL must escape")
    return f"{parts.scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}/"


def targets(value: Any) -> tuple[Target, ...]:
    if not isinstance(value, list | tuple) or not all(
        isinstance(table, dict) for table in value
    ):
        raise ValueError("write each as a [[targets]] table in the settings file")
    return tuple(map(target, value))


def target(table: dict[str, Any]) -> Target:
    if unknown := table.keys() - {"engine", "url", "name", "env_prefix"}:
        raise ValueError(
            f"unknown key {min(unknown)!r}. A target has engine, url, name and env_prefix; "
            "other settings go above the first [[targets]], and credentials in the environment"
        )
    if not {"engine", "url"} <= table.keys():
        raise ValueError("a target needs an engine and a url")
    name, prefix = table.get("name"), table.get("env_prefix")
    if prefix and not str(prefix).isascii():
        raise ValueError(f"the env_prefix {prefix!a} must be plain ASCII")
    return Target(
        choice(*ENGINES)(table["engine"]),
        root_url(table["url"]),
        None if name is None else index_name(name),
        prefix and str(prefix),
    )


def index_name(value: Any) -> str:
    if not (
        isinstance(value, str) and re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,99}", value)
    ):
        raise ValueError(
            f"the name {value!r} may hold only lower-case letters, digits, - and _"
        )
    return value
