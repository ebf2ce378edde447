"""The metadata file that makes Datasette show our notices beside a SQLite export."""

import json

from harvester.export import tables
from harvester.snapshot.notices import AUTHORITIES_CREDIT, CULTURAL_WARNING, Notices
from transforms.model import MUSEUM_NAME

KEYS = {
    "title",
    "description",
    "about",
    "source",
    "license",
    "license_url",
    "databases",
}


def metadata(notices: Notices, database: str) -> bytes:
    """`database` is the name of the export's file, without its ending."""
    footer = _footer(notices)
    title = "Demo collection" if notices.is_demo else f"The {MUSEUM_NAME} collection"
    fields = {
        "title": title,
        "description": CULTURAL_WARNING,
        **footer,
        # A row's page takes its footer only from its own table.
        "databases": {database: {"tables": dict.fromkeys(tables.names(), footer)}},
    }
    return f"{json.dumps(fields, indent=2)}\n".encode()


def _footer(notices: Notices) -> dict[str, str]:
    credits = [notices.notice, notices.credit, AUTHORITIES_CREDIT]
    footer = {
        "about": CULTURAL_WARNING,
        "source": " ".join(credit for credit in credits if credit),
    }
    if notices.licence:
        footer |= {"license": "CC BY-NC 4.0", "license_url": notices.licence}
    return footer
