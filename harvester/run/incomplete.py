"""What a snapshot lacks until every entity has had a full read."""

import shlex

from harvester.settings import Settings
from harvester.store.records import LIVE
from harvester.store.store import Store

# Objects take their names, regions and coordinates from these, which seldom change.
_NAMED_BY_OBJECTS = ("party", "place", "collection", "narrative")


def describe_incomplete(store: Store, settings: Settings) -> list[str]:
    messages = [
        "The snapshot is incomplete. A run without --since or --only completes it."
    ]
    read_whole = store.checkpoints.read_whole()
    lacking = [entity for entity in _NAMED_BY_OBJECTS if entity not in read_whole]
    objects = store.records.count("object", LIVE)
    if settings.since and objects and lacking:
        counts = ", ".join(
            f"{store.records.count(entity, LIVE):,} {entity}" for entity in lacking
        )
        command = ["harvest", "--only", ",".join(lacking), "--out", str(settings.out)]
        consequence = "So links to the others lead nowhere"
        if "place" in lacking:
            consequence += ", and search documents lack their regions"
        messages.append(
            f"The copy has {objects:,} objects. Of the records that they name, --since "
            f"fetched only those that changed ({counts}). {consequence}. To fetch "
            "those, run this once, with your usual settings but without `since`: "
            f"`{shlex.join(command)}`"
        )
    return messages
