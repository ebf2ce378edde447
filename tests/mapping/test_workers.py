import asyncio
import json

import pytest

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
    for number, batch in enumerate(batches):
        assert [row.id for row in batch.records] == [str(number)]


@pytest.mark.parametrize("turns", [1, 2, 4, 8])
async def test_a_job_that_is_cancelled_while_its_worker_starts_does_no_harm(turns):
    many = sources(range(RECORDS_BEFORE_WORKERS + 1))
    for has_another_job in (False, True):
        async with open_mapper(Options(built_in_rules()), b"", workers=1) as mapper:
            dropped = asyncio.create_task(mapper.map("party", many))
            for _ in range(turns):
                await asyncio.sleep(0)
            dropped.cancel()
            if has_another_job:
                batch = await mapper.map("party", sources([7]))
                assert [row.id for row in batch.records] == ["7"]
