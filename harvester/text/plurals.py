"""The singular of an English noun, as far as a search needs it."""

_IRREGULAR = {
    "children": "child",
    "feet": "foot",
    "geese": "goose",
    "lives": "life",
    "mice": "mouse",
    "oxen": "ox",
    "teeth": "tooth",
}
# These also end longer words, such as "fishermen" and "penknives".
_IRREGULAR_ENDINGS = {
    "men": "man",
    "calves": "calf",
    "halves": "half",
    "hooves": "hoof",
    "knives": "knife",
    "leaves": "leaf",
    "loaves": "loaf",
    "scarves": "scarf",
    "sheaves": "sheaf",
    "shelves": "shelf",
    "thieves": "thief",
    "wharves": "wharf",
    "wives": "wife",
    "wolves": "wolf",
}
_ALREADY_SINGULAR = {"abdomen", "amen", "bitumen", "omen", "regimen", "specimen"}
# "Womens" is "women's" without its apostrophe.
_POSSESSIVES = {"childrens": "child", "mens": "man", "womens": "woman"}


def regularised(word: str) -> str:
    """The singular of an irregular plural, which no stemmer knows, or else the word."""
    if word in _ALREADY_SINGULAR:
        return word
    for plural, singular in _IRREGULAR_ENDINGS.items():
        if word.endswith(plural):
            return word.removesuffix(plural) + singular
    return _IRREGULAR.get(word) or _POSSESSIVES.get(word) or word


def is_same_noun(word: str, other: str) -> bool:
    """True of ship and ships, but not of ship and shipped."""
    return not _singulars(word).isdisjoint(_singulars(other))


def _singulars(word: str) -> set[str]:
    """All that it could be. Without a dictionary, "boxes" may be of box or of boxe."""
    found = {word, regularised(word), word.removesuffix("s"), word.removesuffix("es")}
    if word.endswith("ies"):
        found.add(word.removesuffix("ies") + "y")
    return found
