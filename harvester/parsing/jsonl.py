"""A value as one line of JSON Lines."""

import json
from typing import Any

import orjson

# JSON allows these in a string, but some readers end a line at them.
_LINE_BREAKS = {
    "\x85".encode(): rb"\u0085",
    "\u2028".encode(): rb"\u2028",
    "\u2029".encode(): rb"\u2029",
}


def json_line(value: Any) -> bytes:
    try:
        line = orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE)
    except orjson.JSONEncodeError:
        # A path that is not valid in the locale holds lone surrogates, which orjson
        # refuses.
        return json.dumps(value, separators=(",", ":")).encode() + b"\n"
    if not line.isascii():
        for raw, escape in _LINE_BREAKS.items():
            line = line.replace(raw, escape)
    return line
