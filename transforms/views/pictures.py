"""The images of a document that have a published address."""

from typing import NamedTuple

from transforms.fields.images import is_open
from transforms.model import Json


class Picture(NamedTuple):
    files: dict[str, str]
    """Addresses, by the museum's name for each size."""
    rights: str
    licences: list[str]

    @property
    def is_open(self) -> bool:
        return is_open(self.licences)

    def address(self, *sizes: str) -> str:
        """Of the first of these sizes that it has, or else of any."""
        named = (
            address
            for size in sizes
            for name, address in self.files.items()
            if size in name
        )
        return next(named, next(iter(self.files.values())))


def pictures(doc: Json) -> list[Picture]:
    """The preferred one first. One whose address is withheld has no files."""
    images = [
        image.get("digitally_shown_by", []) for image in doc.get("representation", ())
    ]
    statements = [image["referred_to_by"][0] for image in doc.get("representation", ())]
    found = [
        (files, each["content"], each["classified_as"][1:])
        for files, each in zip(images, statements, strict=True)
    ]
    for right in doc.get("subject_to", ()):
        assigned = (node["assigned"][0] for node in doc.get("attributed_by", ()))
        licences = [
            kind
            for kind in right.get("classified_as", ())
            if "/concept/right-" not in kind["id"]
        ]
        found.append(
            (
                [node for node in assigned if node["type"] == "DigitalObject"],
                right["_label"],
                licences,
            )
        )
    return [
        Picture(
            {
                file.get("_label", ""): file["access_point"][0]["id"]
                for file in files
                if "access_point" in file
            },
            rights,
            [licence["id"] for licence in licences],
        )
        for files, rights, licences in found
    ]
