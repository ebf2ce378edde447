"""What the library takes and gives, so that a type checker finds a slip."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, NotRequired, TypedDict

Entity = Literal["object", "narrative", "party", "place", "collection", "media"]
Kind = Entity | Literal["visual", "event", "concept", "gallery", "group", "region"]
Format = Literal["linked-art", "search"]
PartOf = Literal["one", "list"]


class Change(TypedDict):
    """A line of the change log."""

    op: Literal["upsert", "delete"]
    id: str
    type: str
    run: int
    cursor: str
    document: NotRequired[dict[str, Any]]


class Target(TypedDict):
    engine: Literal["opensearch", "elasticsearch", "solr", "typesense"]
    url: str
    name: NotRequired[str]
    env_prefix: NotRequired[str]
    shards: NotRequired[int]
    replicas: NotRequired[int]
    kind: NotRequired[Entity | Sequence[Entity]]
    having: NotRequired[str | Sequence[str]]
    has_image: NotRequired[bool]


class Settings(TypedDict, total=False):
    """Those that `harvest` does not name itself. None is the same as no value."""

    bucket: str | None
    base_uri: str | None
    concurrency: int | None
    allow_deletes: bool | None
    compress: Literal["none", "gzip"] | None
    part_of: PartOf | None
    strict: bool | None
    overlap_days: int | None
    full_every_days: int | None
    latest_writes: bool | None
    max_delete_percent: float | None
    allow_internal: bool | None
    restricted_image_urls: bool | None
    rules: str | Path | None
    alignments: str | Path | None
    exclude: str | Path | None
    timeout: float | None
    retries: int | None
    backoff: float | None
    workers: int | None
    meaning: bool | None
    meaning_model: str | Path | None
    metrics_file: str | Path | None
    heartbeat_url: str | None
    targets: Sequence[Target] | None
