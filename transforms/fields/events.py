"""A dated event or period in an object's story, as an Event document (CDWA 17.1)."""

from transforms.draft import Draft
from transforms.fields.roles import Involvement
from transforms.linked_art import nodes
from transforms.linked_art.ids import text_hash
from transforms.model import Json

# Every event repeats its object's label, so a huge one would be multiplied.
_LONGEST_LABEL = 500


def add_events(draft: Draft, doc: Json, entries: list[Involvement]) -> None:
    # Two objects with the same date are not known to share an event, so each has its own.
    events = {}
    back = nodes.reference_to(doc) | {"_label": doc["_label"][:_LONGEST_LABEL]}
    for entry in entries:
        span = entry.target
        assert span is not None
        when = span["identified_by"][0]["content"]
        # Only the source's words go into the id, so that it outlasts changes to the mapping.
        words = [node["content"] for node in (*span["identified_by"], *entry.notes)]
        limits = [value for key, value in span.items() if "_of_the_" in key]
        uri = f"{draft.uri('event', draft.source_id)}-{text_hash(entry.role.name, *words, *limits)}"
        event = entry.described(
            nodes.document(uri, "Event", f"{entry.role.name}: {when}"), entry.notes
        )
        event["timespan"] = span
        event["attributed_by"] = [nodes.assignment("Related object", back)]
        events[uri] = event
        link = nodes.assignment(entry.role.name, nodes.reference_to(event))
        nodes.add(doc, "attributed_by", entry.described(link, []))
    draft.derived += [events[uri] for uri in sorted(events)]
