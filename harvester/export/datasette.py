"""The metadata file that makes Datasette show our notices beside a SQLite export."""

import json

from harvester.export import tables
from harvester.snapshot import notices
from transforms.model import MUSEUM_NAME


def metadata(source: str, database: str) -> bytes:
    """`database` is the name of the export's file, without its ending."""
    footer = _footer(source)
    is_demo = notices.demo_notice(source) is not None
    fields = {
        "title": "Demo collection" if is_demo else f"The {MUSEUM_NAME} collection",
        "description": notices.CULTURAL_WARNING,
        **footer,
        # A row's page takes its footer only from its own table.
        "databases": {database: {"tables": dict.fromkeys(tables.names(), footer)}},
    }
    return f"{json.dumps(fields, indent=2)}\n".encode()


def _footer(source: str) -> dict[str, str]:
    demo_notice = notices.demo_notice(source)
    credits = [demo_notice, notices.credit(source), notices.AUTHORITIES_CREDIT]
    return {
        "about": notices.CULTURAL_WARNING,
        "source": " ".join(credit for credit in credits if credit),
        "license": "CC BY-NC 4.0",
        "license_url": notices.LICENCE,
    }
