"""Lets a test make the core emit any segment: send it the text `/probe <JSON>`.

    {"via": "text", "args": ["pong"]}
    {"via": "custom", "args": ["command", {"name": "SEND_POKE", "args": {"qq_id": "20002"}}]}

`via` names a send method of the plugin SDK and `args` holds its leading arguments.
"""

import json
from typing import Any

from maibot_sdk import Command, MaiBotPlugin

SEND_METHODS = {"text", "image", "emoji", "forward", "hybrid", "command", "custom"}


class Probe(MaiBotPlugin):
    async def on_load(self) -> None:
        pass

    async def on_unload(self) -> None:
        pass

    async def on_config_update(self, scope: str, config_data: dict[str, Any], version: str) -> None:
        pass

    @Command("probe", description="send the described message", pattern=r"^/probe (?P<spec>\{.*\})$")
    async def probe(
        self, stream_id: str, matched_groups: dict[str, str], **_: object
    ) -> tuple[bool, str, bool]:
        spec = json.loads(matched_groups["spec"])
        if spec["via"] not in SEND_METHODS:
            return False, "unknown send method", True
        send = getattr(self.ctx.send, spec["via"])
        sent = await send(*spec["args"], stream_id)
        return bool(sent), "probe", True


def create_plugin() -> Probe:
    return Probe()
