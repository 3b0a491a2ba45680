"""Bots on real OneBot frameworks, each with the downstream tables that serve it.

A bot answers every message with "<its name> heard <the text>", and prints what its framework told it:

    report {"connected": <account>}
    report {"asked": <message id>, "sent": <its answer's id>, "quoted": <text or null>}
    report {"asked": <message id>, "retcode": <why the answer failed>}

NoneBot also bans whoever says "/ban" in a group, and reports `banned` (the nickname) or `refused` (why).
It answers "/again" and a picture with a quote and that picture.
"""

import json
import re
from pathlib import Path

from . import Json
from .events import BOT_ID
from .paths import PEERS, node_modules_of, python_of
from .ports import LOOPBACK, free_port
from .process import STARTUP_SECONDS, Process

TOKEN = "consumer-secret-90c2"
SIGNING_SECRET = "signing-secret-6e1f"


class Bot(Process):
    """`port` is where the bot listens, and `downstreams` what the gateway needs to serve it."""

    def __init__(
        self, name: str, parent: Path, port: int, downstreams: dict[str, Json], *command: str | Path
    ) -> None:
        self.port = port
        self.downstreams = downstreams
        super().__init__(name, folder_for(parent, name), *command)

    def reports(self, kind: str) -> list[Json]:
        entries = map(json.loads, re.findall(r"^report (.*)\n", self.log(), re.MULTILINE))
        return [entry for entry in entries if kind in entry]

    def wait_until_connected(self) -> None:
        """Behind a webhook there is no connection to wait for."""
        if all(table["type"] != "webhook" for table in self.downstreams.values()):
            self.wait_for(f"{self.name} to connect", lambda: self.reports("connected"), STARTUP_SECONDS)

    def wait_for_outcome(self, question: Json) -> Json:
        def find() -> list[Json]:
            return [entry for entry in self.reports("asked") if entry["asked"] == question["message_id"]]

        return self.wait_for(f"{self.name} to answer message {question['message_id']}", find)[0]


def nonebot_reverse(parent: Path) -> Bot:
    port = free_port()
    link = {"type": "onebot-ws", "connect": f"ws://{LOOPBACK}:{port}/onebot/v11/ws", "token": TOKEN}
    return _nonebot("nonebot-reverse", parent, port, {"nonebot-reverse": link}, DRIVER="~fastapi")


def nonebot_forward(parent: Path) -> Bot:
    address = f"{LOOPBACK}:{free_port()}"
    return _nonebot(
        "nonebot-forward",
        parent,
        free_port(),
        {"nonebot-forward": {"type": "onebot-ws", "listen": address, "token": TOKEN}},
        DRIVER="~fastapi+~websockets",
        ONEBOT_V11_WS_URLS=json.dumps([f"ws://{address}"]),
    )


def nonebot_webhook(parent: Path) -> Bot:
    port, api = free_port(), f"{LOOPBACK}:{free_port()}"
    url = f"http://{LOOPBACK}:{port}/onebot/v11/http"
    downstreams = {
        "nonebot-events": {"type": "webhook", "url": url, "secret": SIGNING_SECRET},
        "nonebot-api": {"type": "onebot-http", "listen": api, "token": TOKEN},
    }
    return _nonebot(
        "nonebot-webhook",
        parent,
        port,
        downstreams,
        DRIVER="~fastapi+~httpx",
        ONEBOT_V11_SECRET=SIGNING_SECRET,
        ONEBOT_V11_API_ROOTS=json.dumps({str(BOT_ID): f"http://{api}/"}),
    )


def aiocqhttp(parent: Path, name: str = "aiocqhttp", **options: object) -> Bot:
    port = free_port()
    link = {"type": "onebot-ws", "connect": f"ws://{LOOPBACK}:{port}/ws", "token": TOKEN, **options}
    script = python_of("aiocqhttp"), PEERS / "aiocqhttp_bot.py"
    return Bot(name, parent, port, {name: link}, *script, name, f"--port={port}", f"--token={TOKEN}")


def aiocqhttp_split(parent: Path) -> Bot:
    """With an API and an Event socket, and CQ strings."""
    return aiocqhttp(parent, "aiocqhttp-split", split=True, message_format="string")


def koishi(parent: Path) -> Bot:
    port = free_port()
    link = {"type": "onebot-ws", "connect": f"ws://{LOOPBACK}:{port}/onebot"}
    script = "env", f"NODE_PATH={node_modules_of('koishi')}", "node", PEERS / "koishi_bot.cjs"
    return Bot("koishi", parent, port, {"koishi": link}, *script, "koishi", str(port), str(BOT_ID))


def _nonebot(name: str, parent: Path, port: int, downstreams: dict[str, Json], **settings: str) -> Bot:
    settings |= {"HOST": LOOPBACK, "PORT": str(port), "ONEBOT_V11_ACCESS_TOKEN": TOKEN}
    lines = "".join(f"{key}={value}\n" for key, value in settings.items())
    (folder_for(parent, name) / ".env").write_text(lines, encoding="utf-8")
    return Bot(name, parent, port, downstreams, python_of("nonebot"), PEERS / "nonebot_bot.py", name)


def folder_for(parent: Path, name: str) -> Path:
    folder = parent / name
    folder.mkdir(exist_ok=True)
    return folder
