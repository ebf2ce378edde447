"""Small questions that the views ask of a document."""

import html
import re
from collections.abc import Iterable, Iterator

from transforms.linked_art import aat
from transforms.model import Json

_BLOCK_TAG = re.compile(r"<(?=/?(?:p|br|div|h[1-6]|li|td|th|tr|blockquote|dt|dd|hr)\b)")


def listed(node: Json, key: str) -> list[Json]:
    """A property's values, whether it holds one or a list."""
    value = node.get(key, [])
    return value if isinstance(value, list) else [value]


def is_publication(activity: Json) -> bool:
    return aat.PUBLISHING in activity.get("classified_as", ())


def targets(activities: Iterable[Json], *classes: str) -> Iterator[Json]:
    for node in activities:
        if "timespan" in node and "TimeSpan" in classes:
            yield node["timespan"]
        for key in ("carried_out_by", "took_place_at", "assigned"):
            yield from (
                target for target in node.get(key, ()) if target["type"] in classes
            )


def content(nodes: Iterable[Json], kind: str) -> str | None:
    found = (
        node["content"] for node in nodes if node["classified_as"][0]["_label"] == kind
    )
    return next(found, None)


def date_text(span: Json) -> str | None:
    return content(span.get("identified_by", ()), aat.DISPLAY_NAME["_label"])


def statement_text(doc: Json, kind: Json) -> str | None:
    return next(
        (
            plain_text(each)
            for each in doc.get("referred_to_by", ())
            if each["classified_as"][0] == kind
        ),
        None,
    )


def plain_text(statement: Json) -> str:
    text: str = statement["content"]
    if "format" not in statement:
        return text
    # Imported here, because a search that only reads the index should start quickly.
    import nh3

    return " ".join(
        html.unescape(nh3.clean(_BLOCK_TAG.sub(" <", text), tags=set())).split()
    )
