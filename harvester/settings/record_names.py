"""How a person names a document: by its path, its URI, or an object's number."""

import re
from urllib.parse import unquote

from transforms.model import DERIVED_KINDS, ENTITIES

# As in collectionsearch.nma.gov.au/s/hw/EMU.EMUIRN/7.
_FOLDER_OF_THE_MUSEUMS_PAGES = "EMU.EMUIRN"


def parse_name(name: str) -> tuple[str, str] | None:
    """The kind of document, and the museum's id for it."""
    text = name.strip().encode(errors="replace").decode()
    if "://" in text:
        text = re.split("[?#]", text)[0]
    *folders, last = text.rstrip("/").split("/")
    kind = "object"
    if folders and folders[-1] != _FOLDER_OF_THE_MUSEUMS_PAGES:
        kind = folders[-1].lower()
    if not last or kind not in ENTITIES + DERIVED_KINDS:
        return None
    return kind, unquote(last)
