"""How many records may vanish at once before a person must agree."""

from harvester.settings.model import Settings

# So few removals are never held, whatever share of the entity they are.
TINY_COUNT = 10


def is_too_many(removals: int, records: int, settings: Settings) -> bool:
    if settings.allow_deletes:
        return False
    allowed_share = records * settings.max_delete_percent / 100
    return removals > max(TINY_COUNT, allowed_share)
