"""The peers. Each copies raw records and maps nothing.

Usage: python -m benchmarking.peers plain|dlt URL FOLDER
"""

import json
import os
import sys
import urllib.request
from pathlib import Path

from transforms.model import ENTITIES

_HEADERS = {"Accept": "application/json"}


def plain(url: str, folder: Path) -> None:
    with (folder / "records.jsonl").open("w") as copy:
        for entity in ENTITIES:
            following = f"{entity}?text=*&limit=100"
            while following:
                with urllib.request.urlopen(
                    urllib.request.Request(url + following, headers=_HEADERS)
                ) as response:
                    page = json.load(response)
                copy.writelines(json.dumps(record) + "\n" for record in page["data"])
                following = page.get("links", {}).get("next")


def with_dlt(url: str, folder: Path) -> None:
    os.environ["RUNTIME__DLTHUB_TELEMETRY"] = "false"
    os.environ["DLT_DATA_DIR"] = str(folder / "dlt")
    import dlt
    from dlt.sources.rest_api import rest_api_source

    client = {
        "base_url": url,
        "headers": _HEADERS,
        "paginator": {"type": "json_link", "next_url_path": "links.next"},
    }
    endpoint = {"params": {"text": "*", "limit": 100}, "data_selector": "data"}
    resources = [
        {"name": entity, "endpoint": {"path": entity, **endpoint}}
        for entity in ENTITIES
    ]
    source = rest_api_source(
        {"client": client, "resources": resources}, max_table_nesting=0
    )
    destination = dlt.destinations.filesystem((folder / "copy").as_uri())
    dlt.pipeline(
        "nma", pipelines_dir=str(folder / "state"), destination=destination
    ).run(source)


if __name__ == "__main__":
    target = Path(sys.argv[3])
    target.mkdir()
    {"plain": plain, "dlt": with_dlt}[sys.argv[1]](sys.argv[2], target)
