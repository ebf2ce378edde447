import asyncio
import json

from harvester.mapping.workers import RECORDS_BEFORE_WORKERS, open_mapper
from tests.support import party
from transforms.rules import Options, built_in_rules


def sources(numbers):
    return [(str(number), json.dumps(party(number)).encode()) for number in numbers]


async def test_each_job_gets_its_own_answer_though_others_are_cancelled():
    async with open_mapper(Options(built_in_rules()), b"", workers=1) as mapper:
        await mapper.map("party", sources(range(RECORDS_BEFORE_WORKERS + 1)))
        for _ in range(3):
            dropped = asyncio.create_task(mapper.map("party", sources(range(500))))
            await asyncio.sleep(0)
            dropped.cancel()
        batches = await asyncio.gather(
            *(mapper.map("party", sources([number])) for number in range(5))
        )
    assert [[row[0] for row in batch.records] for batch in batches] == [
        [str(number)] for number in range(5)
    ]
