"""Which form of an answer a client wants: a page or data, compressed or not."""

import re

from aiohttp import web

VARY = "Accept, Accept-Encoding, User-Agent"
"""The request's headers that these choices depend on."""

_QUALITY = re.compile(r";\s*q=([01](?:\.[0-9]{0,3})?)")
_JSON_TYPES = ("application/json", "application/ld+json", "application/hal+json")
# These read pages, but many send `Accept: */*`. Each is part of a User-Agent header.
_LINK_PREVIEWERS = (
    "cardyb",  # Bluesky
    "discordbot",
    "embedly",
    "facebookexternalhit",  # Apple's Messages says this too.
    "iframely",
    "linkedinbot",
    "mastodon",
    "microsoftpreview",
    "pinterest/0.",  # The browser in its app says "[Pinterest/iOS]".
    "pinterestbot",
    "redditbot",
    "skypeuripreview",  # Microsoft Teams
    "slackbot",
    "telegrambot",
    "twitterbot",
    "whatsapp",
)
_SEARCH_ENGINES = (
    "applebot",
    "baiduspider",
    "bingbot",
    "duckduckbot",
    "googlebot",
    "yandexbot",
)


def wants_html(http: web.Request) -> bool:
    """`*/*` means data, unless it comes from a bot that is known to read pages."""
    named_format = http.query.get("format")
    if named_format in ("html", "json"):
        return named_format == "html"
    quality = _qualities(http.headers.get("Accept", ""))
    best_json = max(quality.get(media_type, 0) for media_type in _JSON_TYPES)
    if "text/html" in quality:
        return quality["text/html"] > best_json
    return best_json == 0 and _is_one_of(http, _LINK_PREVIEWERS + _SEARCH_ENGINES)


def is_link_previewer(http: web.Request) -> bool:
    """Whether it fetches the page to show a shared link in a chat or a post."""
    return _is_one_of(http, _LINK_PREVIEWERS)


def accepts_gzip(http: web.Request) -> bool:
    quality = _qualities(http.headers.get("Accept-Encoding", ""))
    return quality.get("gzip", 0) > 0


def _is_one_of(http: web.Request, bots: tuple[str, ...]) -> bool:
    agent = http.headers.get("User-Agent", "").lower()
    return any(bot in agent for bot in bots)


def _qualities(header: str) -> dict[str, float]:
    """How much the client wants each thing that the header names, from 0 to 1."""
    qualities = {}
    for offer in header.lower().split(","):
        name = offer.partition(";")[0].strip()
        stated = _QUALITY.search(offer)
        qualities[name] = float(stated[1]) if stated else 1
    return qualities
