"""Counts what the published objects hold."""

from collections import Counter
from dataclasses import dataclass, field

from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments
from transforms.linked_art import aat
from transforms.model import Json
from transforms.views.reading import making_of

_TITLE = "3. Title"
_SUBJECT_MATTER = "16. Subject matter"


@dataclass
class Survey:
    objects: int = 0
    categories: Counter[str] = field(default_factory=Counter)
    """How many objects have something under each CDWA category, in CDWA's order."""
    decades: Counter[int] = field(default_factory=Counter)
    types: Counter[str] = field(default_factory=Counter)
    materials: Counter[str] = field(default_factory=Counter)
    rights: Counter[str] = field(default_factory=Counter)


def survey(view: Published, untitled: int) -> Survey:
    found = Survey()
    # Every category is listed, even in a snapshot with no objects.
    for category in _categories({}):
        found.categories[category] = 0

    search_documents = SearchDocuments(view)
    for doc in view.documents("object"):
        found.objects += 1
        for category, is_present in _categories(doc).items():
            if is_present:
                found.categories[category] += 1
        flat = search_documents.flatten(doc)
        found.types.update(flat["types"])
        found.materials.update(flat["materials"])
        year = flat.get("year_first", flat.get("year_last"))
        if year:
            found.decades[year // 10 * 10] += 1

    found.categories[_TITLE] = max(0, found.objects - untitled)
    for work in view.documents("visual"):
        if "attributed_by" in work:
            found.categories[_SUBJECT_MATTER] += 1
    for image in view.documents("media"):
        right = image["subject_to"][0]
        found.rights[right["_label"]] += 1
    return found


def _categories(doc: Json) -> dict[str, bool]:
    """Whether the object has something under each CDWA category."""
    statements = [node["classified_as"][0] for node in doc.get("referred_to_by", [])]
    identifiers = [node["classified_as"][0] for node in doc.get("identified_by", [])]
    making = making_of(doc)
    is_described = aat.DESCRIPTION in statements or aat.SIGNIFICANCE in statements
    return {
        # Every object is classified as a collection item.
        "1.2 Object type": len(doc.get("classified_as", [])) > 1,
        # The title may be our fallback, so `survey` counts titles from the findings.
        _TITLE: False,
        "4.1 Creator": any("carried_out_by" in part for part in making),
        "4.2 Creation date": any("timespan" in part for part in making),
        "4.3 Creation place": any("took_place_at" in part for part in making),
        "6. Measurements": "dimension" in doc or aat.DIMENSIONS_STATEMENT in statements,
        "7. Materials": "made_of" in doc,
        "13. Physical description": aat.PHYSICAL_DESCRIPTION in statements,
        "15. Conservation": "modified_by" in doc,
        # Subjects are on the visual work, so `survey` counts them there.
        _SUBJECT_MATTER: False,
        "17.3 Collecting context": "encountered_by" in doc,
        "18. Descriptive note": is_described,
        "21.2.3 Accession number": aat.ACCESSION_NUMBER in identifiers,
        "21.2.4 Gallery": "current_location" in doc,
        "21.2.6 Credit line": aat.CREDIT_LINE in statements,
        "26. Image": "representation" in doc,
    }
