"""The change log, for programs that keep their own copy."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harvester.snapshot.published import open_published


def read_changes(out: Path, after: int) -> Iterator[dict[str, Any]]:
    with open_published(out) as view:
        for op, uri, of_class, run in view.changes(after):
            if op == "Delete":
                yield {"op": "delete", "id": uri, "type": of_class, "run": run}
            else:
                yield {
                    "op": "upsert",
                    "id": uri,
                    "type": of_class,
                    "run": run,
                    "document": view.document(uri),
                }
