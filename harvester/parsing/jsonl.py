"""A value as one line of JSON Lines."""

from typing import Any

import orjson


def json_line(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE)
