"""The museum's own records, without what the snapshot does not publish."""

from collections.abc import Iterator, Sequence

from harvester.errors import FolderBusy
from harvester.snapshot.published import Published
from transforms import hiding
from transforms.linked_art.ids import kind_of
from transforms.model import Json
from transforms.views.pictures import pictures


def source_records(view: Published, uris: Sequence[str]) -> Iterator[Json]:
    def is_open_in_media(path: str) -> bool | None:
        media = view.document(view.base_uri + path)
        if not media:
            return None
        return any(picture.files and picture.is_open for picture in pictures(media))

    if not view.awaiting_hiding().isdisjoint(uris):
        raise FolderBusy(
            "A harvest has fetched newer records, and has not yet hidden what they may "
            "not show. Try again when a harvest has finished."
        )
    for uri in uris:
        stored = view.stored_record(uri)
        if not stored:
            continue
        record, hidden = stored
        entity = kind_of(uri)
        if uri.removeprefix(view.base_uri) not in hidden.records:
            visible = hiding.without(record, entity, hidden)
            yield hiding.without_closed_addresses(visible, entity, is_open_in_media)
