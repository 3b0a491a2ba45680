"""Where the suite's files and the peers' environments are."""

from pathlib import Path

INTEROP = Path(__file__).resolve().parents[1]
REPOSITORY = INTEROP.parents[1]
PEERS = INTEROP / "peers"
ENVIRONMENTS = REPOSITORY / "target" / "interop"


def python_of(environment: str) -> Path:
    """The interpreter that has the packages of `pins/<environment>.txt`."""
    return _installed(environment, "bin/python")


def node_modules_of(environment: str) -> Path:
    """The folder that has the packages of `pins/<environment>/package-lock.json`."""
    return _installed(environment, "node_modules")


def nats_server() -> Path:
    return _installed("nats-server", "bin/nats-server")


def promtool() -> Path:
    return _installed("promtool", "promtool")


def _installed(environment: str, part: str) -> Path:
    path = ENVIRONMENTS / environment / part
    if not path.exists():
        raise FileNotFoundError(f"{environment} is not installed; tests/interop/run installs it")
    return path
