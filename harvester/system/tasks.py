"""Running coroutines side by side."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Iterable
from typing import Any, TypeVar

T = TypeVar("T")


async def together(*jobs: Coroutine[Any, Any, object]) -> None:
    """The first failure cancels the others and is raised as it is, not in a group."""
    try:
        async with asyncio.TaskGroup() as group:
            for job in jobs:
                group.create_task(job)
    except ExceptionGroup as failures:
        first = failures.exceptions[0]
        raise first from first.__cause__


async def for_each(
    items: Iterable[T], handle: Callable[[T], Awaitable[object]], width: int
) -> None:
    """Handles `width` items at a time. The queue is bounded, so `items` is read only as fast as it is used."""
    queue: asyncio.Queue[tuple[T] | None] = asyncio.Queue(width)

    async def feed() -> None:
        for item in items:
            await queue.put((item,))
        for _ in range(width):
            await queue.put(None)

    async def work() -> None:
        while boxed := await queue.get():
            await handle(boxed[0])

    await together(feed(), *(work() for _ in range(width)))
