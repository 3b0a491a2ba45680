"""A stand-in for MaiBot 1.4's host, in front of the real 1.3 core."""

from pathlib import Path

from . import Json
from .maibot import MaiBot
from .paths import PEERS, python_of
from .ports import LOOPBACK, free_port
from .process import Process

HOSTED_BOT_ID = "5f0c1d7e9a3b48c2b6d4e8f1a2c3d4e5"


class MaiBotHost(Process):
    """`close_lag` is how many seconds the core's close takes to reach the client."""

    def __init__(self, directory: Path, core: MaiBot, close_lag: float = 0) -> None:
        self.port = free_port()
        # The bot is turned away with HTTP 403 while this file exists.
        self.starting = directory / "starting"
        super().__init__(
            "host",
            directory,
            python_of("suite"),
            PEERS / "maibot" / "host.py",
            f"--port={self.port}",
            f"--bot-id={HOSTED_BOT_ID}",
            f"--core-port={core.port}",
            f"--core-api-port={core.api_port}",
            f"--api-key={core.token}",
            f"--close-lag={close_lag}",
        )

    def url(self, endpoint: str = "ws") -> str:
        return f"ws://{LOOPBACK}:{self.port}/maim/{HOSTED_BOT_ID}/{endpoint}"

    def link(self, token: str, endpoint: str = "ws") -> Json:
        """A downstream's table with only what a user pastes."""
        return {"type": "maim", "connect": self.url(endpoint), "token": token}
