"""Our own modules as child processes."""

import asyncio
import os
import sys
from asyncio.subprocess import Process
from typing import Any


async def start_module(name: str, *arguments: str, **options: Any) -> Process:
    """It finds what we can import, and has no API key. Its own group keeps Ctrl-C from it: we decide how to stop."""
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(sys.path),
        "NMA_API_KEY": "",
    }
    command = (sys.executable, "-P", "-m", name, *arguments)
    return await asyncio.create_subprocess_exec(
        *command, env=environment, process_group=0, **options
    )
