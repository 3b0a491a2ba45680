"""Peers on the real maim-message and mofox-wire libraries, with no core or platform behind them."""

import json
from pathlib import Path

from . import Json
from .paths import PEERS, python_of
from .ports import free_port
from .process import Process


class LibraryPeer(Process):
    """Runs a script of `peers/` in `environment`. `port` is the one that it listens on or dials."""

    token = "library-secret-5b80"

    def __init__(
        self, directory: Path, environment: str, script: str, *arguments: str, port: int = 0
    ) -> None:
        self.port = port or free_port()
        self._record = directory / "received.jsonl"
        self._record.touch()
        options = f"--port={self.port}", f"--token={self.token}", f"--record={self._record}"
        super().__init__(environment, directory, python_of(environment), PEERS / script, *arguments, *options)

    def send(self, message: Json) -> None:
        self.write_line(json.dumps(message))

    def wait_for_message(self, message_id: int) -> Json:
        """The message as the library parsed it."""

        def find() -> list[Json]:
            messages = self.received("message")
            return [one for one in messages if one["message_info"]["message_id"] == str(message_id)]

        return self.wait_for(f"message {message_id} at {self.name}", find)[0]

    def wait_for_echo(self, sent_id: str) -> Json:
        """The content of the `message_id_echo` for a message that `send` was given."""

        def find() -> list[Json]:
            return [echo for echo in self.received("echo") if echo["echo"] == sent_id]

        return self.wait_for(f"the echo of {sent_id} at {self.name}", find)[0]

    def received(self, kind: str) -> list[Json]:
        # What follows the last newline is still being written.
        records = map(json.loads, self._record.read_text(encoding="ascii").split("\n")[:-1])
        return [record[kind] for record in records if kind in record]
