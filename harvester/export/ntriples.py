"""The whole snapshot as CIDOC CRM, for a triple store."""

from collections.abc import Iterable, Iterator

from harvester.errors import HarvestError
from harvester.snapshot import notices
from transforms.model import Json
from transforms.views.triples import TripleWriter


def export(docs: Iterable[Json], source: str) -> Iterator[bytes]:
    comments = [f"# {text}\n" for text in notices.for_files(source).values()]
    yield "".join(comments).encode()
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
