"""The URI of an entity, from what people copy out of a browser."""

import re
from urllib.parse import quote, urlsplit

_KNOWN = (
    (r"(?:aat:\s*)?(300\d{6})(?:\.0)?", "http://vocab.getty.edu/aat/{}"),
    (
        r"https?://vocab\.getty\.edu/(?:page/)?(aat|tgn|ulan)/(\d+(?:-place|-agent)?)(?:\.\w+|/)?(?:[?#].*)?",
        "http://vocab.getty.edu/{}/{}",
    ),
    (
        r"https?://(?:www\.)?getty\.edu/vow/(aat|tgn|ulan)\w+\?(?:.*&)?subjectid=(\d+)(?:[&#].*)?",
        "http://vocab.getty.edu/{}/{}",
    ),
    (
        r"(?:https?://(?:www\.|m\.)?wikidata\.org/(?:wiki|entity)/(?:special:entity\w+/)?|wd:)?q(\d+)(?:\.\w+|/)?(?:[?#].*)?",
        "http://www.wikidata.org/entity/Q{}",
    ),
    (
        r"https?://(?:www\.|sws\.)?geonames\.org/(\d+)(?:[/?#].*)?",
        "https://sws.geonames.org/{}/",
    ),
)
_KNOWN_HOSTS = re.compile(r"(?:^|\.)(?:vocab\.getty\.edu|wikidata\.org|geonames\.org)$")
_WEB_ADDRESS = re.compile(
    r"https?://[a-z0-9-]+(?:\.[a-z0-9-]+)*(?::\d{1,5})?(?:[/?#](?:[^\s%<>\"#]|%[0-9a-f]{2})*#?[\w.:/-]*)?",
    re.I,
)
_LONGEST = 2000


def entity_uri(text: str) -> str:
    """Raises ValueError."""
    text = text.removeprefix("<").removesuffix(">")
    if len(text) > _LONGEST:
        raise ValueError(f"the uri is over {_LONGEST:,} characters")
    for pattern, template in _KNOWN:
        if match := re.fullmatch(pattern, text.lower(), re.ASCII):
            return template.format(*match.groups())
    if not _WEB_ADDRESS.fullmatch(text):
        raise ValueError(f"{text[:100]!r} is not one http or https address")
    if _KNOWN_HOSTS.search(urlsplit(text).hostname or "") or "getty.edu/vow/" in text:
        raise ValueError(f"{text[:100]!r} is not the page of one entity")
    path, mark, fragment = text.partition("#")
    return quote(path, safe="/?:@!$&'()*+,;=%") + mark + quote(fragment, safe="/:%")
