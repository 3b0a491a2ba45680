"""How a test controls a library peer: orders come on standard input, and what it receives goes to a file."""

import asyncio
import json
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

type Json = dict[str, Any]
type Record = Callable[[Json], None]
type Send = Callable[[Json], Awaitable[object]]


def report(**entry: object) -> None:
    """Prints a line for `Bot.reports` in harness/bots.py."""
    sys.stdout.write(f"report {json.dumps(entry)}\n")


def recorder(path: Path) -> Record:
    def record(entry: Json) -> None:
        with path.open("a", encoding="ascii") as file:
            file.write(json.dumps(entry) + "\n")

    return record


async def obey_standard_input(send: Send) -> None:
    lines = asyncio.StreamReader(limit=2**24)
    await asyncio.get_running_loop().connect_read_pipe(lambda: asyncio.StreamReaderProtocol(lines), sys.stdin)
    async for line in lines:
        print("sent:", await send(json.loads(line)))
    # Without this the peer would outlive a test run that was killed.
    sys.exit("standard input closed")
