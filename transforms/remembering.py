"""Steps that meet the same values in record after record, such as a list of materials or a licence."""

import marshal
from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar

from transforms.draft import Draft
from transforms.model import Finding, Json
from transforms.rules import Options

T = TypeVar("T")
_MOST_KEPT = 512
_LONGEST_KEPT = 300
# The last version that spells equal values alike. It is quicker than JSON, and tells 1 from 1.0 and true.
_PLAIN_MARSHAL = 2


def remembered(step: Callable[..., T]) -> Callable[..., T]:
    """Takes the step once for each recent set of values, and gives its shared documents and findings to every draft.

    The step is given a draft and JSON values. It must not depend on whose draft that is, and its result is read-only.
    """

    @lru_cache(_MOST_KEPT)
    def take(
        options: Options, values: bytes
    ) -> tuple[T, dict[str, Json], set[Finding]]:
        blank = Draft("", "", options)
        return step(blank, *marshal.loads(values)), blank.shared, blank.findings

    @wraps(step)
    def recall(draft: Draft, *values: Any) -> T:
        spelling = marshal.dumps(values, _PLAIN_MARSHAL)
        if len(spelling) > _LONGEST_KEPT:
            return step(draft, *values)
        result, shared, findings = take(draft.options, spelling)
        draft.shared |= shared
        if findings:
            draft.findings |= findings
        return result

    return recall
