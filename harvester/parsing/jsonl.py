"""A value as one line of JSON Lines."""

import json
from typing import Any

import orjson


def json_line(value: Any) -> bytes:
    try:
        return orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE)
    except orjson.JSONEncodeError:
        # A path that is not valid in the locale holds lone surrogates, which orjson
        # refuses.
        return json.dumps(value, separators=(",", ":")).encode() + b"\n"
