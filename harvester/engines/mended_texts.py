"""For engines whose own analysers read the text, and cannot mend its encoding."""

from transforms.model import Json
from transforms.spelling import mended


def mended_texts(doc: Json) -> list[str]:
    """The mended form of each text of a search document that has one."""
    found = []
    for value in doc.values():
        for text in value if type(value) is list else [value]:
            if type(text) is str and not text.isascii() and mended(text) != text:
                found.append(mended(text))
    return list(dict.fromkeys(found))
