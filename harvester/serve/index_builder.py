"""Run as a module, brings the server's indexes up to date and prints its progress as JSON lines.

It is a process of its own, so that building does not slow the server's answers or stay in its memory.
"""

import asyncio
import json
import sys
from pathlib import Path

from harvester.errors import HarvestError
from harvester.indexes import index_files
from harvester.indexes.fulltext import FullText
from harvester.indexes.reverse_links import ReverseLinks

INDEXES = (ReverseLinks, FullText)


async def _build(out: Path, folder: Path) -> None:
    for kind in INDEXES:
        await index_files.refresh(
            kind, out, lambda *step: print(json.dumps(step), flush=True), folder
        )


if __name__ == "__main__":
    try:
        asyncio.run(_build(*map(Path, sys.argv[1:])))
    except HarvestError as error:
        sys.exit(str(error))
    except BrokenPipeError:
        sys.exit(1)
