"""satori-python's real server, with an account on each of two adapters.

One is its own OneBot 11 adapter, which the simulated NapCat dials. The other is ours, for an invented
platform called "rooms": its ids are not integers, its channels are not guilds, and its pictures are
`internal:` URLs.
"""

from pathlib import Path

from . import Json
from .events import ROOMS_ACCOUNT, SENDER_NAME, fresh_id
from .gateway import NAPCAT_TOKEN
from .maim_library import LibraryPeer
from .ports import LOOPBACK

TEXT_CHANNEL = 0
DIRECT_CHANNEL = 1


class SatoriServer(LibraryPeer):
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        options = f"--account={ROOMS_ACCOUNT}", f"--napcat-token={NAPCAT_TOKEN}"
        super().__init__(directory, "satori", "satori_server.py", *options)
        self.link = {
            "type": "satori",
            "connect": f"http://{LOOPBACK}:{self.port}/satori",
            "token": self.token,
        }

    def host(self, picture: bytes) -> str:
        """A URL that only the server's proxy route can open."""
        name = f"{fresh_id()}.png"
        (self._directory / name).write_bytes(picture)
        return f"internal:rooms/{ROOMS_ACCOUNT}/{name}"

    def calls(self, method: str, **params: str) -> list[Json]:
        """The calls to "rooms" that had these parameters.

        Each has `params`, and `result` unless it failed. A send has `elements` too, from the server's parser.
        """
        calls = [call for call in self.received("call") if call["method"] == method]
        return [call for call in calls if params.items() <= call["params"].items()]


class Room:
    """A new channel on "rooms", with one new user in it. Every channel numbers its messages from 1."""

    def __init__(self, server: SatoriServer, *, direct: bool = False) -> None:
        self.channel = f"channel:{fresh_id()}"
        self.guild = None if direct else f"guild:{fresh_id()}"
        self.user = f"user:{fresh_id()}"
        self._server = server
        self._said = 0

    def say(self, content: str) -> str:
        """Has the user send this markup, and returns the message's id."""
        self._said += 1
        message_id = f"said:{self._said}"
        resources: Json = {
            "channel": {"id": self.channel, "type": DIRECT_CHANNEL},
            "user": {"id": self.user, "name": SENDER_NAME},
            "message": {"id": message_id, "content": content},
            "referrer": {"answers": message_id},
        }
        if self.guild:
            resources["channel"] |= {"type": TEXT_CHANNEL, "name": "general"}
            resources |= {"guild": {"id": self.guild, "name": "Guild"}, "member": {"nick": "Ali"}}
        self._server.send(resources)
        return message_id

    def sends(self) -> list[Json]:
        return self._server.calls("message.create", channel_id=self.channel)
