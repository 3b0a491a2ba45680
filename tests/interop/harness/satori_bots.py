"""Bots on real Satori frameworks. Each script takes its name, the port to dial and the token.

A bot answers every message with a quote of it, "<its name> heard <the text>" and the `picture.png` in its
folder. The picture goes inline, or by `upload.create` if the text is "upload". It prints what it was told:

    report {"connected": <account>}
    report {"asked": <message id>, "text": ..., "elements": <the names of those that are not text>,
            "pictures": <their URLs>, "quoted": <text or null>, "private": ..., "sent": <its answer's ids>}

If the answer fails, `failed` takes the place of `sent`.
"""

from pathlib import Path

from . import Json
from .bots import TOKEN, Bot, folder_for
from .paths import PEERS, node_modules_of, python_of
from .ports import LOOPBACK, free_port
from .relay import Relay
from .samples import picture


class SatoriBot(Bot):
    """Reaches its downstream through `relay`, so that a test can break the connection."""

    def __init__(self, name: str, parent: Path, *script: str | Path) -> None:
        self.picture = picture(name)
        (folder_for(parent, name) / "picture.png").write_bytes(self.picture)
        port = free_port()
        self.relay = Relay(port)
        link = {"type": "satori", "listen": f"{LOOPBACK}:{port}", "token": TOKEN}
        super().__init__(name, parent, port, {name: link}, *script, name, str(self.relay.port), TOKEN)

    def stop(self) -> int:
        status = super().stop()
        self.relay.close()
        return status

    def outcomes(self, words: str) -> list[Json]:
        return [entry for entry in self.reports("asked") if entry["text"] == words]

    def wait_until_heard(self, words: str) -> Json:
        return self.wait_for(f"{self.name} to answer {words!r}", lambda: self.outcomes(words))[0]


def nonebot(parent: Path) -> SatoriBot:
    return SatoriBot("nonebot-satori", parent, python_of("satori"), PEERS / "satori_nonebot_bot.py")


def entari(parent: Path) -> SatoriBot:
    return SatoriBot("entari", parent, python_of("satori"), PEERS / "entari_bot.py")


def koishi(parent: Path) -> SatoriBot:
    node = "env", f"NODE_PATH={node_modules_of('koishi')}", "node"
    return SatoriBot("koishi-satori", parent, *node, PEERS / "satori_koishi_bot.cjs")
