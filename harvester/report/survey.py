"""Counts what the published objects hold."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from harvester.snapshot.published import Published
from harvester.snapshot.search_documents import SearchDocuments
from transforms.linked_art import aat
from transforms.model import Json


def _states(*kinds: Json) -> Callable[[Json], bool]:
    return lambda doc: any(
        each["classified_as"][0] in kinds for each in doc.get("referred_to_by", [])
    )


def _made_with(key: str) -> Callable[[Json], bool]:
    return lambda doc: any(
        key in part for part in doc.get("produced_by", {}).get("part", [])
    )


def _has(*keys: str) -> Callable[[Json], bool]:
    return lambda doc: not doc.keys().isdisjoint(keys)


# The object alone cannot tell these two: its title may be our fallback, and subjects are on its visual work.
TITLES, SUBJECTS = "3. Title", "16. Subject matter"
CATEGORIES: dict[str, Callable[[Json], bool] | None] = {
    "1.2 Object type": lambda doc: len(doc["classified_as"]) > 1,
    TITLES: None,
    "4.1 Creator": _made_with("carried_out_by"),
    "4.2 Creation date": _made_with("timespan"),
    "4.3 Creation place": _made_with("took_place_at"),
    "6. Measurements": lambda doc: (
        "dimension" in doc or _states(aat.DIMENSIONS_STATEMENT)(doc)
    ),
    "7. Materials": _has("made_of"),
    "13. Physical description": _states(aat.PHYSICAL_DESCRIPTION),
    "15. Conservation": _has("modified_by"),
    SUBJECTS: None,
    "17.3 Collecting context": _has("encountered_by"),
    "18. Descriptive note": _states(aat.DESCRIPTION, aat.SIGNIFICANCE),
    "21.2.3 Accession number": lambda doc: any(
        aat.ACCESSION_NUMBER in n["classified_as"] for n in doc["identified_by"]
    ),
    "21.2.4 Gallery": _has("current_location"),
    "21.2.6 Credit line": _states(aat.CREDIT_LINE),
    "26. Image": _has("representation"),
}


@dataclass
class Survey:
    objects: int = 0
    categories: Counter[str] = field(
        default_factory=lambda: Counter(dict.fromkeys(CATEGORIES, 0))
    )
    decades: Counter[int] = field(default_factory=Counter)
    types: Counter[str] = field(default_factory=Counter)
    materials: Counter[str] = field(default_factory=Counter)
    rights: Counter[str] = field(default_factory=Counter)


def survey(view: Published, untitled: int) -> Survey:
    found, feed = Survey(), SearchDocuments(view)
    for doc in view.documents("object"):
        flat = feed.flatten(doc)
        found.objects += 1
        found.categories.update(
            name
            for name, is_present in CATEGORIES.items()
            if is_present and is_present(doc)
        )
        found.types.update(flat["types"])
        found.materials.update(flat["materials"])
        if year := flat.get("year_first", flat.get("year_last")):
            found.decades[year // 10 * 10] += 1
    found.categories[TITLES] = max(0, found.objects - untitled)
    found.categories[SUBJECTS] = sum(
        "attributed_by" in work for work in view.documents("visual")
    )
    found.rights.update(
        image["subject_to"][0]["_label"] for image in view.documents("media")
    )
    return found
