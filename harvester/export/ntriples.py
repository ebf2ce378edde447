"""The whole snapshot as CIDOC CRM, for a triple store."""

from collections.abc import Iterable, Iterator

from harvester.errors import HarvestError
from harvester.snapshot.published import Published
from transforms.model import Json
from transforms.views.triples import TripleWriter


def header(view: Published) -> bytes:
    citation = f"From the snapshot of run {view.run}, published {view.published_at}."
    texts = [*view.notices.for_files().values(), citation]
    return "".join(f"# {text}\n" for text in texts).encode()


def export(docs: Iterable[Json]) -> Iterator[bytes]:
    writer = TripleWriter()
    for doc in docs:
        try:
            yield writer.lines(doc).encode()
        except KeyError as error:
            raise HarvestError(
                f"{doc['id']} has {error}, which this release cannot write as triples. "
                "First run `harvest rebuild` with your usual settings, including any "
                "--alignments and --rules."
            ) from None
