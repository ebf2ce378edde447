"""What a run can be told. docs/settings.md says what each setting means."""

import os
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from harvester.settings.filters import EVERYTHING, Filter
from transforms.model import ENTITIES, MUSEUM_URI

ENGINES = ("opensearch", "elasticsearch", "solr", "typesense")
KEYLESS_RATE = 1.0
KEYED_RATE = 5.0
NO_FILE = Path(os.devnull)
"""The value `none`, which makes a folder forget the file that it had."""


@dataclass(frozen=True)
class Target:
    """A search engine to keep in step."""

    engine: str
    url: str
    name: str | None = None
    env_prefix: str | None = None
    shards: int | None = None
    """None leaves it to the engine."""
    replicas: int | None = None
    """Copies of each shard besides the first. None leaves it to the engine."""
    filter: Filter = EVERYTHING
    keeps_filter: bool = False
    """Whether an index that is already there keeps its own filter instead."""


@dataclass(frozen=True)
class Settings:
    out: Path = Path("data")
    bucket: str | None = None
    since: date | None = None
    full: bool = False
    only: tuple[str, ...] = ENTITIES
    api_url: str = MUSEUM_URI
    base_uri: str | None = None
    rate: float | None = None
    """Requests a second."""
    concurrency: int = 4
    allow_deletes: bool = False
    compress: str | None = None
    part_of: str | None = None
    strict: bool = False
    overlap_days: int = 14
    full_every_days: int | None = None
    """None means once after each of the museum's weekly reloads."""
    latest_writes: bool = True
    max_delete_percent: float = 10
    allow_internal: bool = False
    restricted_image_urls: bool = False
    rules: Path | None = None
    alignments: Path | None = None
    exclude: Path | None = None
    timeout: float = 30
    retries: int = 6
    backoff: float = 1
    workers: int = 2
    meaning: bool = True
    meaning_model: Path | None = None
    metrics_file: Path | None = None
    heartbeat_url: str | None = field(default=None, repr=False)
    targets: tuple[Target, ...] = ()

    # These two are never read from a flag or the settings file.
    api_key: str | None = field(default=None, repr=False)
    demo: str | None = None
    """Where the records of `harvest demo` come from: "made-up" or "folder"."""
