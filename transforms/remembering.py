"""A cache for steps that meet the same values in record after record.

A list of materials is one such value, and a licence is another.
"""

import marshal
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import Any, Generic, TypeVar

from transforms.draft import Draft
from transforms.model import Finding, Json
from transforms.rules import Options

T = TypeVar("T")
_MOST_KEPT = 512
_LONGEST_KEPT = 300
# The last version of marshal that writes equal values alike. It is quicker than JSON,
# and tells 1 from 1.0 and true.
_PLAIN_MARSHAL = 2


@dataclass(slots=True)
class _Outcome(Generic[T]):
    """What a step returned, and what it added to its draft."""

    result: T
    shared: dict[str, Json]
    findings: set[Finding]


def remembered(step: Callable[..., T]) -> Callable[..., T]:
    """Runs the step once for each recent set of values.

    Every draft still gets the step's shared documents and findings. The step takes a
    draft and JSON values. It must not depend on whose draft that is, and its result is
    read-only.
    """

    # The key holds the options weakly, or each entry could keep its own tables alive.
    @lru_cache(_MOST_KEPT)
    def run_once(weak_options: weakref.ref[Options], marshalled: bytes) -> _Outcome[T]:
        options = weak_options()
        assert options is not None
        blank = Draft("", "", options)
        result = step(blank, *marshal.loads(marshalled))
        return _Outcome(result=result, shared=blank.shared, findings=blank.findings)

    @wraps(step)
    def recall(draft: Draft, *values: Any) -> T:
        marshalled = marshal.dumps(values, _PLAIN_MARSHAL)
        if len(marshalled) > _LONGEST_KEPT:
            return step(draft, *values)
        outcome = run_once(weakref.ref(draft.options), marshalled)
        draft.shared |= outcome.shared
        if outcome.findings:
            draft.findings |= outcome.findings
        return outcome.result

    return recall
