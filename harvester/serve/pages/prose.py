"""The museum's HTML, made fit to stand inside one of our pages."""

import re

import nh3
from markupsafe import Markup

# No images, which would come with no rights, and no headings to upset the page's own.
_INLINE_TAGS = {"a", "b", "br", "em", "i", "strong", "sub", "sup"}
_BLOCK_TAGS = {"blockquote", "h3", "li", "ol", "p", "ul"}
_SCHEME = re.compile(r"[\x00- ]*[A-Za-z][A-Za-z0-9+.-]*:")


def _drop_relative_url(tag: str, attribute: str, value: str) -> str | None:
    """Such a link would lead into our site. nh3 has an option only from 0.3.6."""
    if attribute == "href" and not _SCHEME.match(value):
        return None
    return value


_CLEANER = nh3.Cleaner(
    tags=_INLINE_TAGS | _BLOCK_TAGS,
    attributes={"a": {"href"}},
    url_schemes={"http", "https", "mailto"},
    attribute_filter=_drop_relative_url,
)


def safe_html(html: str) -> Markup:
    return Markup(_CLEANER.clean(html))
