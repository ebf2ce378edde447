"""Parsers for single settings.

Each takes text or a TOML value, and raises ValueError with the reason.
"""

import math
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from harvester.settings.filters import parse_filter
from harvester.settings.model import ENGINES, NO_FILE, Target
from transforms.model import ENTITIES, SEARCHED_KINDS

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
    re.ASCII | re.IGNORECASE,
)
_TARGET_KEYS = (
    "engine",
    "url",
    "name",
    "env_prefix",
    "shards",
    "replicas",
    "kind",
    "having",
    "has_image",
)
# The limit that OpenSearch and Elasticsearch set on an index.
_MOST_SHARDS = 1024
_MOST_REPLICAS = 100
_TRUE = ("true", "yes", "on", "1")
_FALSE = ("false", "no", "off", "0")
WINDOWS_PATH_HINT = (
    "In TOML, put a path with backslashes in 'single quotes', or use forward slashes."
)


def boolean(value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in _TRUE + _FALSE:
        raise ValueError(f"{value!r} is not true or false")
    return word in _TRUE


def number(
    kind: type[int] | type[float], least: float, most: float
) -> Callable[[Any], float]:
    noun = "whole number" if kind is int else "number"

    def parse(value: Any) -> float:
        with suppress(ValueError):
            parsed = kind(str(value))
            if least <= parsed <= most:
                return parsed
        raise ValueError(f"{value!r} is not a {noun} from {least:g} to {most:g}")

    return parse


def choice(*allowed: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        word = str(value).strip().lower()
        if word not in allowed:
            raise ValueError(f"{value!r} is not one of {', '.join(allowed)}")
        return word

    return parse


_SEE_BUCKETS = "To keep a harvest in a bucket, use --bucket"
_BUCKET = re.compile(r"(s3|gs|az)://[\w.-]+(/(?!\.\.?(/|$))[^/?#\x00-\x1f]+)*")
# Only the usual names, since a local path may have a colon too.
_RCLONE_REMOTE = re.compile(r"\s*(s3|gs|gcs|az|azure|b2|r2|remote):", re.IGNORECASE)


def refuse_a_url(value: Any) -> None:
    """It would become a local folder with a name such as "s3:"."""
    # A Path has already lost the second slash.
    slashes = "/" if isinstance(value, os.PathLike) else "//"
    scheme = re.match(rf"\s*([a-z][a-z0-9+.-]+):{slashes}", str(value), re.IGNORECASE)
    if scheme:
        # The rest may hold a password.
        raise ValueError(
            f"{scheme[1]}://... is a URL, and this must be a local path. {_SEE_BUCKETS}"
        )
    # A Path has already lost the "./" that would show it to be local.
    remote = isinstance(value, str) and _RCLONE_REMOTE.match(value)
    if remote:
        raise ValueError(
            f"{remote[1]}:... names a bucket, and this must be a local path. "
            f"{_SEE_BUCKETS}. For a local folder of that name, begin with ./"
        )


def bucket(value: Any) -> str:
    """No message repeats it, since it may hold a password."""
    url = str(value).strip().rstrip("/")
    if not _BUCKET.fullmatch(url):
        raise ValueError(
            "write s3://BUCKET/PREFIX, gs://BUCKET/PREFIX or az://CONTAINER/PREFIX. "
            "The endpoint and the credentials go in variables such as AWS_ENDPOINT"
        )
    return url


def file_or_none(value: Any) -> Path:
    is_none = isinstance(value, str) and value.strip().lower() == "none"
    return NO_FILE if is_none else path(value)


def path(value: Any) -> Path:
    refuse_a_url(value)
    text = str(value).strip()
    if not text or not isinstance(value, str | os.PathLike):
        raise ValueError(f"{value!r} is not a path")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError(f"{text!r} holds a control character. {WINDOWS_PATH_HINT}")
    if os.name != "nt" and re.match(r"[A-Za-z]:[\\/]|.*\\", text):
        raise ValueError(
            f"{text} is a Windows path, and this is not Windows. "
            "Give one such as /srv/nma"
        )
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        raise ValueError(
            f"{text!a} cannot be a file name in this locale "
            f"({sys.getfilesystemencoding()}). Set LC_ALL=C.UTF-8"
        ) from None
    # Path.expanduser would raise on an unknown user.
    return Path(os.path.expanduser(text))  # noqa: PTH111


def entities(value: Any) -> tuple[str, ...]:
    words = value if isinstance(value, list | tuple | set) else str(value).split(",")
    parse_entity = choice(*ENTITIES)
    wanted = {parse_entity(word) for word in words if str(word).strip()}
    if not wanted:
        raise ValueError(f"name at least one of {', '.join(ENTITIES)}")
    return tuple(entity for entity in ENTITIES if entity in wanted)


def rate(value: Any) -> float:
    text = str(value).strip().lower()
    if text == "unlimited":
        return math.inf
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*/\s*([a-z]+)", text)
    if match:
        requests = float(match[1])
        unit = match[2]
        if requests > 0 and unit in _SECONDS:
            return requests / _SECONDS[unit]
    raise ValueError(f"{value!r} is not a rate such as 60/min or 5/s")


def duration(value: Any) -> timedelta:
    text = str(value).strip().lower()
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?)\s*([a-z]+)", text)
    if match:
        amount, unit = match.groups()
        if unit in _SECONDS:
            return timedelta(seconds=float(amount) * _SECONDS[unit])
    raise ValueError(f"{value!r} is not a length of time such as 90m, 36h or 2d")


def web_url(value: Any) -> str:
    """A URL can hold a secret, so no message repeats it."""
    text = str(value).strip()
    with suppress(ValueError):
        parts = urlsplit(text)
        is_web = parts.scheme in ("http", "https")
        if is_web and parts.hostname and parts.port != 0:
            return text
    raise ValueError("it must be a URL that starts with http:// or https://")


def root_url(value: Any) -> str:
    """A URL that paths are added to."""
    text = web_url(value)
    parts = urlsplit(text)
    if "@" in parts.netloc or "?" in text or "#" in text:
        raise ValueError(
            "it must have no password, query or fragment. "
            "Credentials come from the environment"
        )
    if not _URI_CHARACTERS.fullmatch(text):
        raise ValueError("it holds a space or another character that a URL must escape")
    return f"{parts.scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}/"


def targets(value: Any) -> tuple[Target, ...]:
    is_list = isinstance(value, list | tuple)
    if not is_list or not all(isinstance(table, dict) for table in value):
        raise ValueError("write each as a [[targets]] table in the settings file")
    return tuple(target(table) for table in value)


def target(table: dict[str, Any]) -> Target:
    unknown = table.keys() - set(_TARGET_KEYS)
    if unknown:
        raise ValueError(
            f"unknown key {min(unknown)!r}. A target has {', '.join(_TARGET_KEYS)}; "
            "other settings go above the first [[targets]], and "
            "credentials in the environment"
        )
    if "engine" not in table or "url" not in table:
        raise ValueError("a target needs an engine and a url")
    prefix = table.get("env_prefix")
    if prefix:
        if not str(prefix).isascii():
            raise ValueError(f"the env_prefix {prefix!a} must be plain ASCII")
        prefix = str(prefix)
    engine = choice(*ENGINES)(table["engine"])
    shards = _count(table, "shards", least=1, most=_MOST_SHARDS)
    replicas = _count(table, "replicas", least=0, most=_MOST_REPLICAS)
    if engine == "typesense" and (shards is not None or replicas is not None):
        raise ValueError(
            "Typesense keeps a whole copy on every node, "
            "so it takes neither shards nor replicas"
        )
    name = table.get("name")
    has_image = table.get("has_image")
    return Target(
        engine=engine,
        url=root_url(table["url"]),
        name=None if name is None else index_name(name),
        env_prefix=prefix,
        shards=shards,
        replicas=replicas,
        filter=parse_filter(
            kind=table.get("kind"),
            having=table.get("having"),
            has_image=None if has_image is None else boolean(has_image),
            known_kinds=SEARCHED_KINDS,
        ),
    )


def _count(table: dict[str, Any], key: str, least: int, most: int) -> int | None:
    if table.get(key) is None:
        return None
    parse = number(int, least, most)
    try:
        return int(parse(table[key]))
    except ValueError as error:
        raise ValueError(f"for {key}, {error}") from None


def index_name(value: Any) -> str:
    if isinstance(value, str) and re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,99}", value):
        return value
    raise ValueError(
        f"the name {value!r} may hold only lower-case letters, digits, - and _"
    )
