"""What the steps for one entity share during a run."""

from harvester.nma.queries import Query
from harvester.store.checkpoints import Read
from harvester.sync.crawler import Crawler
from harvester.sync.listings import MAX_PASSES, Listing, read_listing
from harvester.sync.removals import Removals


class EntityReader:
    def __init__(self, crawler: Crawler, entity: str) -> None:
        self.crawler = crawler
        self.store = crawler.store
        self.entity = entity
        self.full_query = Query(entity)
        self.removals = Removals(crawler, entity)
        self.gave_up = False

    @property
    def needs_a_person(self) -> bool:
        """More requests would only meet the same trouble."""
        return self.gave_up or self.removals.held > 0

    def begin(self, query: Query) -> Read:
        return self.store.checkpoints.begin(
            self.entity,
            query.filter,
            started=self.crawler.started,
            forced=self.crawler.settings.full,
        )

    def begin_full_read(self) -> Read:
        return self.begin(self.full_query)

    async def read(self, query: Query, read: Read) -> Listing | None:
        """None if we gave up on the listing, which the run's summary then says."""
        listing = await read_listing(self.crawler, query, read)
        if listing is None:
            self.gave_up = True
            self.crawler.summary.attention.append(
                f"The {self.entity} listing is unordered and kept shifting through "
                f"{MAX_PASSES} passes, so records may be missing. Run again outside "
                "the museum's reload, which starts at 21:00 in Canberra."
            )
        return listing
