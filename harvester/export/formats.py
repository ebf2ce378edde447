"""Which format a file's name asks for."""

from pathlib import Path

from harvester.errors import SettingsError

FORMATS = ("jsonl", "bulk", "csv", "ntriples", "sqlite", "datasette", "source")
WITHOUT_ROOM_FOR_NOTICES = ("jsonl", "bulk", "csv", "source")
_BY_SUFFIX = {
    ".csv": "csv",
    ".nt": "ntriples",
    ".sqlite": "sqlite",
    ".sqlite3": "sqlite",
    ".db": "sqlite",
}
_NOT_WRITTEN = (
    ".xlsx",
    ".xls",
    ".ods",
    ".tsv",
    ".parquet",
    ".arrow",
    ".feather",
    ".duckdb",
    ".geojson",
    ".gpkg",
    ".shp",
    ".kml",
    ".kmz",
    ".jsonld",
    ".ttl",
    ".n3",
    ".nq",
    ".trig",
    ".rdf",
    ".xml",
    ".zip",
    ".tar",
    ".tgz",
    ".bz2",
    ".xz",
    ".zst",
    ".7z",
)


def is_gzip(file: Path | None) -> bool:
    return file is not None and file.name.lower().endswith(".gz")


def suffix_of(file: Path | None) -> str:
    """Without any .gz."""
    return Path(file.name.lower().removesuffix(".gz")).suffix if file else ""


def format_of(file: Path | None) -> str:
    suffix = suffix_of(file)
    if suffix in _NOT_WRITTEN:
        raise SettingsError(
            f"export does not write {suffix} files. "
            "It writes .jsonl, .csv, .nt (N-Triples) and .sqlite, "
            "each with or without .gz, and bulk lines with --format bulk. "
            "The Linked Art itself is in the output folder's current/."
        )
    return _BY_SUFFIX.get(suffix, "jsonl")
