"""What a search asks for."""

from dataclasses import dataclass

from harvester.errors import SettingsError
from harvester.text.facet_values import parse_facet_value

MAX_QUERY_CHARACTERS = 1000
MATCHES = ("all", "best")
SORTS = ("relevance", "title", "oldest", "newest")


@dataclass(frozen=True)
class Search:
    text: str = ""
    kind: str | None = None
    type: str | None = None
    material: str | None = None
    place: str | None = None
    from_year: int | None = None
    to_year: int | None = None
    has_image: bool | None = None
    limit: int = 20
    offset: int = 0
    having: tuple[str, ...] = ()
    """Whole facet values, such as "type:Photographs"."""
    facets: int = 0
    """How many values of each facet to count."""
    match: str = "all"
    """With "best", the closest other records follow those that have every word."""
    sort: str = "relevance"
    maker: str | None = None
    commercial_image: bool = False

    def check(self) -> None:
        if self.match not in MATCHES:
            raise SettingsError(f"match must be one of {', '.join(MATCHES)}.")
        if self.sort not in SORTS:
            raise SettingsError(f"sort must be one of {', '.join(SORTS)}.")
        word_filters = (self.type, self.material, self.place, self.maker)
        texts = (self.text, *word_filters, "".join(self.having))
        if any(len(text or "") > MAX_QUERY_CHARACTERS for text in texts):
            raise SettingsError(
                f"A query may have up to {MAX_QUERY_CHARACTERS:,} characters."
            )
        from_year = self.from_year or 0
        if self.to_year is not None and from_year > self.to_year:
            raise SettingsError("--from-year is after --to-year.")
        for value in self.having:
            try:
                parse_facet_value(value)
            except ValueError as error:
                raise SettingsError(f"{error}.") from None
