"""What a Typesense collection holds: its fields, its synonyms and its documents."""

import re
from functools import lru_cache

from harvester.text import plurals, words
from harvester.text.decades import decades
from harvester.text.titles import title_sort
from transforms.model import Json
from transforms.spelling import other_numbers
from transforms.views.search import ID_LISTS, SINGLE_IDS

RULE_PREFIX = "harvester-"
_FACETS = {
    "kind": "string",
    "collection": "string",
    "gallery": "string",
    "galleries": "string[]",
    "thumbnail_rights": "string",
    "types": "string[]",
    "materials": "string[]",
    "makers": "string[]",
    "people": "string[]",
    "places": "string[]",
    "broader_types": "string[]",
    "within": "string[]",
    "all_places": "string[]",
    "decades": "string[]",
    "year_first": "int32",
    "year_last": "int32",
    "has_image": "bool",
    "has_commercial_image": "bool",
    "has_title": "bool",
    "thumbnail_is_open": "bool",
}
_OTHERS = {
    "title": "string",
    "accession_number": "string",
    "text": "string",
    "own_text": "string",
    "title_words": "string",
    "words": "string",
    "dates": "string[]",
    "location": "geopoint[]",
    **dict.fromkeys(SINGLE_IDS, "string"),
    **dict.fromkeys(ID_LISTS, "string[]"),
}
# Typesense folds a query in its own way, which makes ŋ an n.
_SPELLINGS = {"yolŋu": ["yolngu"]}
_SEARCHED = (
    "types",
    "materials",
    "makers",
    "people",
    "places",
    "within",
    "broader_types",
    "galleries",
    "dates",
)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_SHORT_FORMS = {long: short for short, long in words.LONG_FORMS.items()}
FIELDS = [
    *(
        {"name": name, "type": kind, "facet": name in _FACETS, "optional": True}
        for name, kind in (_FACETS | _OTHERS).items()
    ),
    {"name": "title_sort", "type": "string", "sort": True},
]


def synonym_rules() -> list[Json]:
    """Each works one way, from what is typed to what else it means."""
    rules = []
    synonyms = words.synonyms() | _SPELLINGS
    for number, (typed, meanings) in enumerate(synonyms.items()):
        others = [meaning for meaning in meanings if meaning != typed]
        rules.append(
            {"id": f"{RULE_PREFIX}{number}", "root": typed, "synonyms": others}
        )
    return rules


def is_our_synonym(rule: Json) -> bool:
    """By its id, or because it only repeats one of ours."""
    if rule["id"].startswith(RULE_PREFIX):
        return True
    ours = [(each["root"], each["synonyms"]) for each in synonym_rules()]
    return (rule.get("root"), rule["synonyms"]) in ours


def prepared(doc: Json) -> Json:
    """Typesense has no analysers, so other spellings are stored beside the text."""
    labels = [doc["title"], doc.get("collection", "")]
    for field in _SEARCHED:
        labels.extend(doc[field])
    its_decades = decades(doc)
    all_words = {
        *_with_other_forms(_spellings("\n".join(labels))),
        *_spellings(doc["text"]),
        *_spellings_of_number(doc.get("accession_number", "")),
        *its_decades,
        # With small words in every document, they never narrow a search.
        *words.SMALL_WORDS,
    }
    document = dict(doc)
    document["decades"] = its_decades
    document["title_sort"] = _in_ascii(title_sort(doc))
    document["title_words"] = " ".join(_with_other_forms(_spellings(doc["title"])))
    document["words"] = " ".join(sorted(all_words))
    # Typesense takes points only as pairs.
    points = [[point["lat"], point["lon"]] for point in doc["coordinates"]]
    if points:
        document["location"] = points
    return document


def _in_ascii(key: str) -> str:
    """Typesense would sort other letters before a, and not after z."""
    return _NOT_ASCII.sub(lambda letter: f"zzzz{ord(letter[0]):06x}", key)


def _spellings(text: str) -> list[str]:
    folded = words.with_and(words.fold(text))
    found = [
        *words.split(folded),
        *words.split(words.joined(folded)),
        *words.years_after_circa(folded),
    ]
    return list(dict.fromkeys(found))


def _spellings_of_number(number: str) -> list[str]:
    """With and without its zeros, and the space after its letters."""
    apart = words.letters_apart(words.fold(number))
    together = apart.replace(" ", "")
    return [apart, together, words.without_zeros(apart), words.without_zeros(together)]


def _with_other_forms(spellings: list[str]) -> list[str]:
    return spellings + [form for word in spellings for form in _other_forms(word)]


@lru_cache(maxsize=20_000)
def _other_forms(word: str) -> tuple[str, ...]:
    """Its singular or plural, and Mount for Mt."""
    if word in words.LONG_FORMS:
        return (words.LONG_FORMS[word],)
    if len(word) <= 2 or not word.isalpha() or word in plurals.NOT_PLURALS:
        return ()
    forms = other_numbers(word)
    forms.add(plurals.regularised(word))
    forms.update(plurals.irregular_plurals(word))
    forms.add(_SHORT_FORMS.get(word, word))
    return tuple(sorted(forms - {word}))
