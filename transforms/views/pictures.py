"""The images of a document that have a published address."""

import re
from typing import NamedTuple

from transforms.fields.images import is_open
from transforms.linked_art import aat
from transforms.linked_art.ids import record_path
from transforms.model import Json
from transforms.views.reading import content

_COMMERCIAL = re.compile(
    r"https?://creativecommons\.org/(publicdomain/(mark|zero)|licenses/by(-sa)?)/\S*"
)


class Picture(NamedTuple):
    files: dict[str, str]
    """Addresses, by the museum's name for each size."""
    rights: str
    licences: list[str]
    may_have_other_terms: bool
    """Whether its rights may also hold words that are no licence's address."""
    conditions: tuple[str, ...] = ()
    """What else the museum says of its rights."""

    @property
    def is_open(self) -> bool:
        return is_open(self.licences)

    @property
    def is_commercial(self) -> bool:
        """With several licences nothing says which holds, so each must allow it."""
        if self.may_have_other_terms:
            return False
        return self.is_open and all(map(_COMMERCIAL.fullmatch, self.licences))

    def address(self, *sizes: str) -> str:
        """Of the first of these sizes that the picture has, or else of any."""
        for size in sizes:
            for name, address in self.files.items():
                if size in name:
                    return address
        return next(iter(self.files.values()))


def pictures(doc: Json) -> list[Picture]:
    """The preferred one first. One whose address is withheld has no files."""
    found = [_of_representation(image) for image in doc.get("representation", ())]
    found += [_of_media(doc, right) for right in doc.get("subject_to", ())]
    return found


def _of_representation(image: Json) -> Picture:
    rights_statement, *notes = image["referred_to_by"]
    # The first class says that it is a rights statement.
    licences = rights_statement["classified_as"][1:]
    # Only a licence that was the whole of the rights has the statement as its label.
    is_joined = any(each["_label"] != rights_statement["content"] for each in licences)
    return Picture(
        files=_addresses(image.get("digitally_shown_by", [])),
        rights=rights_statement["content"],
        licences=[licence["id"] for licence in licences],
        may_have_other_terms=is_joined and bool(notes),
        conditions=_texts(notes),
    )


def _of_media(doc: Json, right: Json) -> Picture:
    """A media document is itself the picture."""
    assigned = [node["assigned"][0] for node in doc.get("attributed_by", ())]
    files = [node for node in assigned if node["type"] == "DigitalObject"]
    kinds = [kind["id"] for kind in right.get("classified_as", ())]
    return Picture(
        files=_addresses(files),
        rights=right["_label"],
        # A term of our own stands in where there is no licence.
        licences=[uri for uri in kinds if "/concept/right-" not in uri],
        may_have_other_terms="referred_to_by" in right,
        conditions=_texts(right.get("referred_to_by", [])),
    )


def _texts(statements: list[Json]) -> tuple[str, ...]:
    return tuple(statement["content"] for statement in statements)


def media_paths(doc: Json) -> list[str]:
    """Of the media records that it names as its images."""
    paths = []
    for image in doc.get("representation", ()):
        media_id = content(
            (
                name
                for name in image.get("identified_by", ())
                if "classified_as" in name
            ),
            aat.RECORD_NUMBER["_label"],
        )
        if media_id:
            paths.append(record_path("media", media_id))
    return paths


def _addresses(files: list[Json]) -> dict[str, str]:
    by_size = {}
    for file in files:
        if "access_point" in file:
            size = file.get("_label", "")
            by_size[size] = file["access_point"][0]["id"]
    return by_size
