"""The URI of an entity, from what people copy out of a browser."""

import re
from urllib.parse import quote, urlsplit

# A file ending or a slash, and then a query or a fragment. Each may be missing.
_ENDING = r"(?:\.\w+|/)?(?:[?#].*)?"
_AAT_NUMBER = r"(?:aat:\s*)?(300\d{6})(?:\.0)?"
_GETTY_PAGE = (
    r"https?://vocab\.getty\.edu/(?:page/)?(aat|tgn|ulan)/(\d+(?:-place|-agent)?)"
    + _ENDING
)
_GETTY_SEARCH_RESULT = (
    r"https?://(?:www\.)?getty\.edu/vow/(aat|tgn|ulan)\w+"
    r"\?(?:.*&)?subjectid=(\d+)(?:[&#].*)?"
)
_WIKIDATA_SITE = (
    r"https?://(?:www\.|m\.)?wikidata\.org/(?:wiki|entity)/(?:special:entity\w+/)?"
)
_WIKIDATA_ITEM = rf"(?:{_WIKIDATA_SITE}|wd:)?q(\d+){_ENDING}"
_GEONAMES_PAGE = r"https?://(?:www\.|sws\.)?geonames\.org/(\d+)(?:[/?#].*)?"
# Each pattern's groups fill in its template.
_URI_TEMPLATES = {
    _AAT_NUMBER: "http://vocab.getty.edu/aat/{}",
    _GETTY_PAGE: "http://vocab.getty.edu/{}/{}",
    _GETTY_SEARCH_RESULT: "http://vocab.getty.edu/{}/{}",
    _WIKIDATA_ITEM: "http://www.wikidata.org/entity/Q{}",
    _GEONAMES_PAGE: "https://sws.geonames.org/{}/",
}
_KNOWN_HOSTS = re.compile(r"(?:^|\.)(?:vocab\.getty\.edu|wikidata\.org|geonames\.org)$")
_WEB_ADDRESS = re.compile(
    r"https?://[a-z0-9-]+(?:\.[a-z0-9-]+)*(?::\d{1,5})?"
    r"(?:[/?#](?:[^\s%<>\"#]|%[0-9a-f]{2})*#?[\w.:/-]*)?",
    re.IGNORECASE,
)
_LONGEST = 2000


def entity_uri(text: str) -> str:
    """Raises ValueError."""
    text = text.removeprefix("<").removesuffix(">")
    if len(text) > _LONGEST:
        raise ValueError(f"the uri is over {_LONGEST:,} characters")
    for pattern, template in _URI_TEMPLATES.items():
        match = re.fullmatch(pattern, text.lower(), re.ASCII)
        if match:
            return template.format(*match.groups())
    if not _WEB_ADDRESS.fullmatch(text):
        raise ValueError(f"{text[:100]!r} is not one http or https address")
    host = urlsplit(text).hostname or ""
    if _KNOWN_HOSTS.search(host) or "getty.edu/vow/" in text:
        raise ValueError(f"{text[:100]!r} is not the page of one entity")
    path, mark, fragment = text.partition("#")
    return quote(path, safe="/?:@!$&'()*+,;=%") + mark + quote(fragment, safe="/:%")
