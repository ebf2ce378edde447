"""Maps records that did not come through the crawler, under the crawler's limits."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import orjson
from xxhash import xxh3_128

from harvester.parsing import limits
from harvester.settings import Settings
from harvester.settings.rules import read_rules
from transforms.model import MUSEUM_URI, Mapped
from transforms.record import map_record
from transforms.rules import Options

_MOST_KEPT_OPTIONS = 8
_CHUNK = 1 << 16


class _OptionsKey(NamedTuple):
    settings: Settings
    file_digests: tuple[bytes, ...]
    """Of the files' content, since an edit may leave their size and time the same."""


_kept_options: dict[_OptionsKey, Options] = {}


def options_for(
    settings: Settings, warn: Callable[[str], None] = lambda message: None
) -> Options:
    return Options(
        rules=read_rules(settings.rules, settings.alignments, warn),
        base_uri=settings.base_uri or MUSEUM_URI,
        restricted_image_urls=settings.restricted_image_urls,
        part_of=settings.part_of or "one",
    )


def cached_options_for(settings: Settings) -> Options:
    """The same options for as long as the settings and their files are the same.

    For a caller that maps one record at a time. Building options copies the tables,
    and the mapping remembers its steps only for one Options object.
    """
    key = _options_key(settings)
    if key is None:
        return options_for(settings)
    options = _kept_options.get(key)
    if options is not None:
        return options

    options = options_for(settings)
    was_edited_meanwhile = _options_key(settings) != key
    if not was_edited_meanwhile:
        if len(_kept_options) >= _MOST_KEPT_OPTIONS:
            _kept_options.clear()
        _kept_options[key] = options
    return options


def _options_key(settings: Settings) -> _OptionsKey | None:
    digests = []
    for path in (settings.rules, settings.alignments):
        if path is None:
            continue
        digest = _file_digest(path)
        if digest is None:
            return None
        digests.append(digest)
    return _OptionsKey(settings=settings, file_digests=tuple(digests))


def _file_digest(path: Path) -> bytes | None:
    """None for a pipe, which can be read only once, and for an unreadable file."""
    digest = xxh3_128()
    try:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                digest.update(chunk)
    except OSError:
        # `options_for` meets the same error, and explains it.
        return None
    return digest.digest()


def convert_record(record: Any, options: Options, entity: str | None = None) -> Mapped:
    """`entity` stands in for a missing type."""
    # The round trip turns NaN, which pandas writes for a missing value, into null.
    source = limits.as_source(record)
    limits.check_shape(source)
    record = orjson.loads(source)
    has_type = isinstance(record, dict) and record.get("type")
    return map_record(record, options, None if has_type else entity)
