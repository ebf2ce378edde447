"""Gathers settings from flags, the environment and a TOML file."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from harvester.errors import SettingsError
from harvester.settings import values
from harvester.settings.model import Settings
from harvester.settings.since import parse_since
from harvester.settings.text_files import read_text, read_toml

PARSERS: dict[str, Callable[[Any], Any]] = {
    "out": values.path,
    "bucket": values.bucket,
    "since": parse_since,
    "full": values.boolean,
    "only": values.entities,
    "api_url": values.root_url,
    "base_uri": values.root_url,
    "rate": values.rate,
    "concurrency": values.number(int, 1, 64),
    "allow_deletes": values.boolean,
    "compress": values.choice("none", "gzip"),
    "part_of": values.choice("one", "list"),
    "strict": values.boolean,
    "overlap_days": values.number(int, 0, 3650),
    "full_every_days": values.number(int, 0, 36500),
    "latest_writes": values.boolean,
    "max_delete_percent": values.number(float, 0, 100),
    "allow_internal": values.boolean,
    "restricted_image_urls": values.boolean,
    "rules": values.file_or_none,
    "alignments": values.file_or_none,
    "exclude": values.file_or_none,
    "timeout": values.number(float, 0.05, 3600),
    "retries": values.number(int, 0, 100),
    "backoff": values.number(float, 0, 60),
    "workers": values.number(int, 0, 16),
    "meaning": values.boolean,
    "meaning_model": values.path,
    "metrics_file": values.path,
    "heartbeat_url": values.web_url,
    "targets": values.targets,
}


def load_settings(flags: Mapping[str, Any]) -> Settings:
    """`flags` may name a `config` file; a flag that is None was not given."""
    given = {key: value for key, value in flags.items() if value is not None}
    config = config_path(given.pop("config", None))
    found = _from_file(config) if config else {}
    for key in PARSERS:
        variable = f"HARVEST_{key.upper()}"
        text = os.environ.get(variable)
        if text:
            found[key] = _parse(key, text, variable)
    for key, value in given.items():
        flag = "--" + key.replace("_", "-")
        found[key] = _parse(key, value, flag)
    if found.get("full") and found.get("since"):
        raise SettingsError(
            "--full reads everything and --since reads a part. Give one of them."
        )
    return Settings(**found)


def config_path(flag: Any) -> Path | None:
    config = flag or os.environ.get("HARVEST_CONFIG")
    if not config:
        return None
    path: Path = _checked(values.path, config, "--config")
    return path


def local_folder(out: str | Path) -> Path:
    """For the library's readers, which take no other setting."""
    _checked(values.refuse_a_url, out, "out")
    return Path(out)


def with_key(settings: Settings, given: str | None = None) -> Settings:
    key = _one_line(given, "api_key") if given else settings.api_key
    return replace(settings, api_key=key or secret("NMA_API_KEY"))


def parse_settings(given: Mapping[str, Any]) -> Settings:
    """These values alone, whatever the environment says."""
    found = {
        key: _parse(key, value, origin=key)
        for key, value in given.items()
        if value is not None
    }
    return Settings(**found)


def _parse(key: str, value: Any, origin: str) -> Any:
    """`origin` tells the user where the value came from."""
    if key not in PARSERS:
        raise SettingsError(f"{origin}: unknown setting. {_hint_for_unknown(key)}")
    return _checked(PARSERS[key], value, origin)


def _hint_for_unknown(key: str) -> str:
    if "key" in key:
        return "The API key comes only from NMA_API_KEY or NMA_API_KEY_FILE."
    close = get_close_matches(key, PARSERS, n=1)
    if close:
        return f"Did you mean {close[0]!r}?"
    return f"The settings are {', '.join(PARSERS)}."


def _checked(parser: Callable[[Any], Any], value: Any, origin: str) -> Any:
    try:
        return parser(value)
    except ValueError as error:
        raise SettingsError(f"{origin}: {str(error).rstrip('.')}.") from None


def _from_file(path: Path) -> dict[str, Any]:
    found = {}
    for written, value in read_toml(path).items():
        key = written.replace("-", "_")
        parsed = _parse(key, value, f"{written} in {path}")
        # A scheduler's working folder is arbitrary, so paths start from the file.
        found[key] = path.parent / parsed if isinstance(parsed, Path) else parsed
    return found


def secret(variable: str) -> str | None:
    """The value of the variable, or the text of the file that VARIABLE_FILE names."""
    value = os.environ.get(variable, "").strip()
    file = os.environ.get(f"{variable}_FILE")
    if file and not value:
        # No message gives the file's name, which may be the secret itself, put in the
        # wrong variable.
        text = read_text(Path(file), f"the file that {variable}_FILE names")
        value = text.content.strip()
        if not value:
            raise SettingsError(f"The file that {variable}_FILE names is empty.")
    return _one_line(value, variable) or None


def _one_line(value: str, origin: str) -> str:
    """A secret goes into a header."""
    value = value.strip()
    if not (value.isascii() and value.isprintable()):
        raise SettingsError(f"{origin} must be one line of plain ASCII.")
    return value
