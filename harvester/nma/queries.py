"""The searches that we send."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from urllib.parse import quote, urlencode

PAGE_SIZE = 100
BY_ID = "id asc"
LATEST_FIRST = "_version_ desc"


@dataclass(frozen=True)
class Query:
    entity: str
    field: str = "text"
    value: str = "*"
    sort: str | None = BY_ID
    since: date | None = None
    """The day, if it asks for the records that are dated since a day."""

    @classmethod
    def changed_since(cls, entity: str, day: date) -> "Query":
        return cls(entity, "datestamp", f"[{day.isoformat()} TO *]", since=day)

    @classmethod
    def unchanged_since(cls, entity: str, day: date) -> "Query":
        day_before = day if day == date.min else day - timedelta(days=1)
        return cls(entity, "datestamp", f"[0001-01-01 TO {day_before}]")

    @classmethod
    def withdrawn(cls) -> "Query":
        return cls("object", "status_code", "410")

    def latest_first(self) -> "Query":
        """The last record written comes first. The museum does not document it."""
        return replace(self, sort=LATEST_FIRST)

    def unsorted(self) -> "Query":
        return replace(self, sort=None)

    @property
    def filter(self) -> str:
        return f"{self.field}={self.value}"

    def path(self, offset: int, limit: int) -> str:
        terms = {self.field: self.value, "limit": limit, "offset": offset}
        if self.sort:
            terms["sort"] = self.sort
        return f"{self.entity}?{urlencode(terms, safe='*', quote_via=quote)}"
