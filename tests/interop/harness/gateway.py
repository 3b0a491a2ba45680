"""The binary under test, and the one place where its configuration is written."""

import os
from pathlib import Path

import tomlkit

from . import Json
from .ports import LOOPBACK, free_port
from .process import Process

NAPCAT_TOKEN = "napcat-secret-41d7"


def maim_link(port: int, token: str, dialect: str = "auto") -> Json:
    """A downstream's table for the maim_message server on that port."""
    url = f"ws://{LOOPBACK}:{port}/ws"
    return {"type": "maim", "connect": url, "token": token, "dialect": dialect, "platform": "qq"}


class Gateway(Process):
    """A gateway that waits for NapCat on `napcat_port` and serves the downstreams, given by name.

    `upstreams` are any besides NapCat.
    """

    def __init__(self, directory: Path, downstreams: dict[str, Json], **upstreams: Json) -> None:
        self.napcat_port = free_port()
        napcat = {"type": "onebot-ws", "listen": f"{LOOPBACK}:{self.napcat_port}", "token": NAPCAT_TOKEN}
        config = {
            "admin": {"listen": f"{LOOPBACK}:0"},
            "media": {"allow_hosts": [LOOPBACK]},
            "upstream": {"napcat": napcat, **upstreams},
            "downstream": downstreams,
        }
        path = directory / "config.toml"
        path.write_text(tomlkit.dumps(config), encoding="utf-8")
        super().__init__("gateway", directory, os.environ["BOTFERRY_BIN"], "run", "--config", path)

    def expect_clean_exit(self) -> None:
        status = self.stop()
        assert status == 0, f"the gateway exited with {status} on SIGTERM\n{self.log_tail()}"
