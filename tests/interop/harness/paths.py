"""Where the suite's files and the peers' environments are."""

from pathlib import Path

INTEROP = Path(__file__).resolve().parents[1]
REPOSITORY = INTEROP.parents[1]
PEERS = INTEROP / "peers"


def python_of(environment: str) -> Path:
    """The interpreter that has the packages of `pins/<environment>.txt`."""
    python = REPOSITORY / "target" / "interop" / environment / "bin" / "python"
    if not python.exists():
        raise FileNotFoundError(f"{environment} is not installed; tests/interop/run installs it")
    return python
