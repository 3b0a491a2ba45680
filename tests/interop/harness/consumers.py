"""AstrBot, Karin, NcatBot and node-napcat-ts, set up as the manual says, and kept off the network.

Each answers `QUESTION`. AstrBot does so by itself, and the others say "<their name> heard <the text>".
"""

import json
import shutil
import subprocess
from abc import ABC, abstractmethod
from pathlib import Path

from . import Json
from .bots import TOKEN
from .events import BOT_ID
from .paths import PEERS, node_modules_of, python_of
from .ports import LOOPBACK, free_port
from .process import STARTUP_SECONDS, Process

QUESTION = "/sid"


class Consumer(ABC):
    """Its downstream is known before it starts, so that a gateway can keep a backlog for it."""

    name: str
    # The path of its reverse WebSocket, or None if it dials the gateway.
    path: str | None = None
    # For one that is connected before its plugins are loaded, and drops events until then.
    ready_delay: str | None = None

    def __init__(self) -> None:
        self.port = free_port()
        self.address = f"{LOOPBACK}:{self.port}"

    def downstream(self) -> Json:
        table = {"type": "onebot-ws", "token": TOKEN}
        if self.path is None:
            table["listen"] = self.address
        else:
            table["connect"] = f"ws://{self.address}{self.path}"
        if self.ready_delay is not None:
            table["ready_delay"] = self.ready_delay
        return table

    def signature(self) -> str:
        """What is in its answer, and in no other's."""
        return f"{self.name} heard {QUESTION}"

    @abstractmethod
    def start(self, folder: Path) -> Process: ...


class AstrBot(Consumer):
    name = "astrbot"
    path = "/ws"

    def signature(self) -> str:
        return "Bot ID: 「botferry」"

    def start(self, folder: Path) -> Process:
        platform = {
            "id": "botferry",
            "type": "aiocqhttp",
            "enable": True,
            "ws_reverse_host": LOOPBACK,
            "ws_reverse_port": self.port,
            "ws_reverse_token": TOKEN,
        }
        return self.start_with(platform, folder)

    def start_with(self, platform: Json, folder: Path) -> Process:
        """Starts it with this entry as its one platform."""
        config = {
            "platform": [platform],
            "disable_metrics": True,
            "dashboard": {"enable": False, "host": LOOPBACK},
            # With the default, it asks its makers' server for a list of text-to-image services as it starts.
            "t2i_endpoint": f"http://{LOOPBACK}:{free_port()}",
        }
        (folder / "data").mkdir()
        (folder / "data" / "cmd_config.json").write_text(json.dumps(config), encoding="utf-8")
        environment = "env", f"ASTRBOT_ROOT={folder}", "ASTRBOT_DISABLE_METRICS=1"
        return Process(self.name, folder, *environment, python_of("astrbot"), PEERS / "astrbot_bot.py")


class Karin(Consumer):
    name = "karin"
    path = "/onebot/v11/ws"
    ready_delay = "5s"

    def start(self, folder: Path) -> Process:
        modules = node_modules_of("karin")
        (folder / "node_modules").symlink_to(modules)
        # Node 24, which is among its pins.
        node = next(modules.glob("node-linux-*/bin/node"))
        settings = {
            "HTTP_HOST": LOOPBACK,
            "HTTP_PORT": self.port,
            "WS_SERVER_AUTH_KEY": TOKEN,
            "REDIS_ENABLE": "false",
        }
        # `init` adds the other settings.
        lines = "".join(f"{key}={value}\n" for key, value in settings.items())
        (folder / ".env").write_text(lines, encoding="utf-8")
        init = "env", f"INIT_CWD={folder}", node, modules / "node-karin/dist/cli/index.mjs", "init"
        subprocess.run(init, cwd=folder, check=True, timeout=STARTUP_SECONDS)
        shutil.copy(PEERS / "karin_plugin.mjs", folder / "plugins/karin-plugin-example/answer.js")
        return Process(self.name, folder, node, "index.mjs")


class NcatBot(Consumer):
    name = "ncatbot"
    ready_delay = "5s"

    def start(self, folder: Path) -> Process:
        link = {
            "ws_uri": f"ws://{self.address}",
            "ws_token": TOKEN,
            "skip_setup": True,
            "enable_webui": False,
        }
        config = {
            "bot_uin": str(BOT_ID),
            "adapters": [{"type": "napcat", "platform": "qq", "config": link}],
            "check_ncatbot_update": False,
            "plugin": {"auto_install_pip_deps": False},
        }
        # JSON is YAML too.
        (folder / "config.yaml").write_text(json.dumps(config), encoding="utf-8")
        return Process(self.name, folder, python_of("ncatbot"), PEERS / "ncatbot_bot.py")


class NodeNapcatTs(Consumer):
    name = "node-napcat-ts"

    def start(self, folder: Path) -> Process:
        (folder / "node_modules").symlink_to(node_modules_of("node-napcat-ts"))
        script = shutil.copy(PEERS / "node_napcat_ts_bot.mjs", folder)
        return Process(self.name, folder, "node", script, f"ws://{self.address}", TOKEN)
