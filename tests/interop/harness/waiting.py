"""Waiting for a condition, so that no test depends on how fast the machine is."""

import time
from collections.abc import Callable

POLL_SECONDS = 0.02
# Only a failing test waits this long, so it can be generous to a busy machine.
DEADLINE_SECONDS = 30.0


def wait_for[T](what: str, probe: Callable[[], T | None], seconds: float = DEADLINE_SECONDS) -> T:
    """Call `probe` until it gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:g} s for {what}")
        time.sleep(POLL_SECONDS)
    return found
