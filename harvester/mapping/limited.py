"""The mapping, under the limit on what one record may yield."""

from typing import Any

from harvester.parsing import limits
from transforms.model import Mapped, RecordRejected
from transforms.record import map_record
from transforms.rules import Options


def map_within_limits(record: Any, options: Options, entity: str | None) -> Mapped:
    mapped = map_record(record, options, entity)
    if len(mapped.own) + len(mapped.shared) > limits.MAX_RECORD_DOCUMENTS:
        raise RecordRejected(limits.TOO_MANY_DOCUMENTS)
    return mapped
