"""Bots on real Milky libraries, each with the downstream table that serves it.

A bot answers every message with a quote of it, "<its name> heard <the text>", and PICTURE. If the text is
"again" it sends the message's own picture instead, and if it is "oops" it recalls its answer. It prints:

    report {"asked": <the message's sequence>, "heard": <its text>, "sent": <its answer's sequence>}
    report {"recalled": <the sequence of a message that someone recalled>}
    report {"kind": "event" or "response", "frame": <what the gateway wrote>, "action": <the call's name>}

NoneBot also reports `connected` for each connection, and with `asked` the text that was `quoted`.
"""

import base64
from pathlib import Path

from . import Json, samples
from .bots import Bot
from .events import BOT_ID
from .milky_client import TOKEN, milky_downstream
from .milky_schema import Frame, MilkySchema
from .paths import PEERS, python_of
from .process import STARTUP_SECONDS

PICTURE = samples.picture("a Milky bot's answer")


class MilkyBot(Bot):
    """Dials as it starts, so the gateway and NapCat must be there first."""

    def __init__(self, name: str, parent: Path, downstream: Json) -> None:
        self._noted_frames = 0
        address = downstream["listen"]
        script = python_of("milky"), PEERS / f"milky_{name}_bot.py"
        arguments = name, address, TOKEN, base64.b64encode(PICTURE).decode()
        super().__init__(
            name, parent, int(address.rpartition(":")[2]), {name: downstream}, *script, *arguments
        )

    def wait_until_connected(self) -> None:
        """The SDK has no hook for it, but its HTTP library logs the stream's opening."""

        def is_connected() -> bool:
            return bool(self.reports("connected")) or '/event "HTTP/1.1 200' in self.log()

        self.wait_for(f"{self.name} to connect", is_connected, STARTUP_SECONDS)

    def note_frames(self, schema: MilkySchema) -> None:
        """Hands the schema what the gateway has written to this bot since the last call."""
        for entry in self.reports("frame")[self._noted_frames :]:
            schema.note(Frame(**entry))
            self._noted_frames += 1


def downstreams_by_bot() -> dict[str, Json]:
    return {name: milky_downstream(BOT_ID) for name in ("nonebot", "sdk")}
