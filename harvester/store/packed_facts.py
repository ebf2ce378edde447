"""Facts that hold JSON. They are packed, because a frame's checksum shows damage."""

from typing import Any

import orjson

from harvester.store.database import Database
from harvester.store.packing import UNPACKING_ERRORS, Codec


class PackedFact:
    def __init__(self, db: Database, codec: Codec, name: str) -> None:
        self._db = db
        self._codec = codec
        self._name = name

    def read(self) -> Any:
        """None if it is missing or damaged."""
        # The cast keeps a damaged value from being decoded as text.
        sql = "SELECT CAST(value AS BLOB) FROM facts WHERE name = ?"
        packed = self._db.one(sql, (self._name,))
        if packed is None:
            return None
        try:
            return orjson.loads(self._codec.unpack(packed))
        except UNPACKING_ERRORS:
            return None

    def write(self, value: object) -> None:
        self._db.set_fact(self._name, self._codec.pack(orjson.dumps(value)))
