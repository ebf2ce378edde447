"""The Getty AAT terms that Linked Art itself asks for."""

from transforms.model import Json

URI = "http://vocab.getty.edu/aat/"


def term(
    aat_id: int | str, label: str, metatype: Json | None = None, of_class: str = "Type"
) -> Json:
    node: Json = {"id": f"{URI}{aat_id}", "type": of_class, "_label": label}
    if metatype:
        node["classified_as"] = [metatype]
    return node


BRIEF_TEXT = term(300418049, "Brief Text")
TYPE_OF_WORK = term(300435443, "Type of Work")
GENDER = term(300055147, "Gender")

PRIMARY_NAME = term(300404670, "Primary Name")
DISPLAY_NAME = term(300404669, "Display Name")
ALTERNATE_NAME = term(300264273, "Alternate Name")
GIVEN_NAME = term(300404651, "Given Name")
MIDDLE_NAME = term(300404654, "Middle Name")
FAMILY_NAME = term(300404652, "Family Name")
ACCESSION_NUMBER = term(300312355, "Accession Number")
RECORD_NUMBER = term(300435704, "System Number")

NOTE = term(300027200, "Note", BRIEF_TEXT)
DESCRIPTION = term(300435416, "Description", BRIEF_TEXT)
PHYSICAL_DESCRIPTION = term(300435452, "Physical Description", BRIEF_TEXT)
SIGNIFICANCE = term(300435427, "Significance Statement", BRIEF_TEXT)
SIGNIFICANCE_ASSESSMENT = term(300379612, "significance assessments", BRIEF_TEXT)
CREDIT_LINE = term(300026687, "Credit Line", BRIEF_TEXT)
RIGHTS_STATEMENT = term(300435434, "Rights Statement", BRIEF_TEXT)
DIMENSIONS_STATEMENT = term(300435430, "Dimensions Statement", BRIEF_TEXT)
MATERIALS_STATEMENT = term(300435429, "Materials Statement", BRIEF_TEXT)
PROVENANCE_STATEMENT = term(300435438, "Provenance Statement", BRIEF_TEXT)
COORDINATES = term(300380194, "Geospatial Data", BRIEF_TEXT)

PUBLISHING = term(300054686, "Publishing")
COLLECTION_ITEM = term(300404024, "Collection Item")
COLLECTION = term(300025976, "Collection")
GALLERY = term(300240057, "Gallery")
MUSEUM = term(300312281, "Museum")
ORGANIZATION = term(300025948, "Organization")
DIGITAL_IMAGE = term(300215302, "Digital Image")
WEB_PAGE = term(300264578, "Web Page")
