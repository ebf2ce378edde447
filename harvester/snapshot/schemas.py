"""The official Linked Art 1.0 schemas, from a folder or downloaded once."""

import json
import os
import urllib.error
import urllib.request
from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path
from typing import Any

import jsonschema_rs
from yarl import URL

from harvester.errors import HarvestError
from harvester.system.cache import cache_folder
from harvester.system.files import replacing
from harvester.system.web import proxy_for
from harvester.version import USER_AGENT

OFFICIAL_URL = "https://linked.art/api/1.0/schema/"
_FILES = {
    "HumanMadeObject": "object.json",
    "Person": "person.json",
    "Group": "group.json",
    "Place": "place.json",
    "Set": "set.json",
    "VisualItem": "image.json",
    "Event": "event.json",
    **dict.fromkeys(("Type", "Material", "MeasurementUnit"), "concept.json"),
}
_NEEDED = sorted({"core.json", *_FILES.values()})
_MAX_BYTES = 5_000_000


class SchemasUnavailable(HarvestError):
    pass


class Schemas:
    def __init__(self, folder: Path) -> None:
        # Accept the folder above too: that is how linked.art lays them out.
        if (folder / "schema" / "core.json").is_file():
            folder /= "schema"
        try:
            schemas = {
                name: _parse((folder / name).read_bytes(), name) for name in _NEEDED
            }
            registry = jsonschema_rs.Registry(
                [(OFFICIAL_URL + name, schema) for name, schema in schemas.items()]
            )
            self._validators = {
                of_class: jsonschema_rs.validator_for(
                    schemas[name], registry=registry, validate_formats=True
                )
                for of_class, name in _FILES.items()
            }
        except (OSError, ValueError, jsonschema_rs.ReferencingError) as error:
            raise SchemasUnavailable(
                f"Cannot read the schemas in {folder}: {error}. "
                f"It must hold {', '.join(_NEEDED)} from {OFFICIAL_URL}."
            ) from None

    def errors(self, doc: dict[str, Any], part_of: str = "one") -> Iterator[str]:
        is_object = doc.get("type") == "HumanMadeObject"
        if part_of == "list" and is_object and "part_of" in doc:
            return self._errors_with_each_parent(doc)
        return self._errors(doc)

    def _errors_with_each_parent(self, doc: dict[str, Any]) -> Iterator[str]:
        """The schema wants an object's `part_of` single, so each is tried in turn."""
        parents = doc["part_of"]
        if not isinstance(parents, list) or not parents:
            yield "/part_of: it is not a list of parents"
            return
        for parent in parents:
            yield from self._errors({**doc, "part_of": parent})

    def _errors(self, doc: dict[str, Any]) -> Iterator[str]:
        validator = self._validators.get(str(doc.get("type")))
        if validator is None:
            yield f"{doc.get('type')!r} is not a class that we publish"
        elif not validator.is_valid(doc):
            for error in validator.iter_errors(doc):
                path = "/".join(map(str, error.instance_path))
                yield f"/{path}: {error.message[:200]}"


def _parse(data: bytes, name: str) -> Any:
    schema = json.loads(data)
    if not isinstance(schema, dict) or not str(schema.get("$id")).endswith(name):
        raise ValueError(f"{name} is not the official schema")
    return schema


def _download(url: str, path: Path) -> None:
    request = urllib.request.Request(url, headers={"User-Agent": USER_AGENT})
    proxies: dict[str, str] | None = None if proxy_for(URL(url)) else {}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler(proxies))
    with opener.open(request, timeout=20) as response:
        data = response.read(_MAX_BYTES)
    # Parsing raises on anything but the schema, which keeps it out of the cache.
    _parse(data, path.name)
    with replacing(path) as stream:
        stream.write(data)


def cached_schemas() -> Schemas:
    folder = cache_folder() / "linked-art-1.0"
    url = os.environ.get("HARVEST_SCHEMAS_URL", OFFICIAL_URL).rstrip("/") + "/"
    try:
        for name in _NEEDED:
            if not (folder / name).is_file():
                _download(url + name, folder / name)
    except (OSError, ValueError, HTTPException) as error:
        if isinstance(error, urllib.error.HTTPError):
            error.close()
        raise SchemasUnavailable(
            f"Cannot download the schemas from {url} into {folder} ({error}). "
            "Fetch them some other way and pass --schemas DIR."
        ) from None
    return Schemas(folder)
