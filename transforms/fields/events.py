"""A dated event or period in an object's story, as an Event document (CDWA 17.1)."""

from transforms.draft import Draft
from transforms.fields import dates
from transforms.fields.roles import Involvement, date_of
from transforms.linked_art import nodes
from transforms.linked_art.ids import text_hash
from transforms.model import Json

# Every event repeats its object's label, so a huge one would be multiplied.
_LONGEST_LABEL = 500


def add_events(draft: Draft, doc: Json, entries: list[Involvement]) -> None:
    """Each object has its own: two with one date are not known to share an event."""
    the_object = nodes.reference_to(doc)
    the_object["_label"] = doc["_label"][:_LONGEST_LABEL]
    events = {}
    for entry in entries:
        event = _event(draft, entry)
        event["attributed_by"] = [nodes.assignment("Related object", the_object)]
        events[event["id"]] = event
        link = nodes.assignment(entry.role.name, nodes.reference_to(event))
        entry.add_role_and_notes(link, notes=[])
        nodes.add(doc, "attributed_by", link)
    draft.derived += [events[uri] for uri in sorted(events)]


def _event(draft: Draft, entry: Involvement) -> Json:
    span = entry.target
    assert span is not None
    uri = draft.uri("event", draft.source_id) + "-" + _id_suffix(draft, entry)
    when = span["identified_by"][0]["content"]
    event = nodes.document(uri, "Event", f"{entry.role.name}: {when}")
    entry.add_role_and_notes(event, entry.notes)
    event["timespan"] = span
    return event


def _id_suffix(draft: Draft, entry: Involvement) -> str:
    """Only the entry's own words go into it, so that it outlasts changes of mapping.

    That is why its date is read again, without the record's day of last edit.
    """
    span = date_of(Draft(draft.entity, draft.source_id, draft.options), entry.source)
    assert span is not None
    words = [node["content"] for node in span["identified_by"] + entry.notes]
    limits = [span[bound] for bound in (dates.BEGIN, dates.END) if bound in span]
    return text_hash(entry.role.name, *words, *limits)
