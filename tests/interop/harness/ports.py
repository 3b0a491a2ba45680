"""Loopback ports for programs that must be told theirs in advance."""

import os
import random
import socket

LOOPBACK = "127.0.0.1"
# Below those that the system gives to a listener on port 0, which could take one before its owner does.
PORTS = range(20_000, 32_768)
# Each of pytest-xdist's workers, named "gw0", "gw1" and so on, has a share that the others leave alone.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_WORKERS = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))

_handed_out: set[int] = set()


def free_port() -> int:
    """A port that is free now. None is given twice, as its first owner may not have bound it yet."""
    while True:
        port = random.choice(PORTS[_WORKER::_WORKERS])
        with socket.socket() as probe:
            try:
                probe.bind((LOOPBACK, port))
            except OSError:
                continue
        if port not in _handed_out:
            _handed_out.add(port)
            return port


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0
