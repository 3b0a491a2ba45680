"""The binary under test, and the one place where its configuration is written."""

import os
import subprocess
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
        path = self.config_path = directory / "config.toml"
        path.write_text(tomlkit.dumps(config), encoding="utf-8")
        super().__init__("gateway", directory, os.environ["BOTFERRY_BIN"], "run", "--config", path)

    def reload(self, downstreams: dict[str, Json]) -> None:
        """Replaces the downstreams in the config file, which the gateway watches."""
        config = tomlkit.loads(self.config_path.read_text(encoding="utf-8")).unwrap()
        draft = self.config_path.with_suffix(".new")
        draft.write_text(tomlkit.dumps(config | {"downstream": downstreams}), encoding="utf-8")
        draft.replace(self.config_path)

    def admin(self) -> tuple[str, str]:
        """The admin port's URL, and the token that the gateway generated."""
        url, token = (self.config_path.parent / "data" / name for name in ("admin.url", "admin.token"))
        self.wait_for("the admin port's URL", lambda: url.exists() and url.read_text().endswith("\n"))
        return url.read_text().strip(), token.read_text().strip()

    def doctor(self) -> str:
        """What `botferry doctor` reports about this gateway."""
        self.admin()
        command = [os.environ["BOTFERRY_BIN"], "doctor", "--config", str(self.config_path)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=False).stdout

    def expect_clean_exit(self) -> None:
        status = self.stop()
        assert status == 0, f"the gateway exited with {status} on SIGTERM\n{self.log_tail()}"
