"""A server of the real maim-message library, with no core behind it."""

import json
from pathlib import Path

from . import Json
from .paths import PEERS, python_of
from .ports import free_port
from .process import Process


class LibraryServer(Process):
    """`environment` picks the library's version, and `listener` is "legacy" or "api-server"."""

    token = "library-secret-5b80"

    def __init__(self, directory: Path, environment: str, listener: str) -> None:
        self.port = free_port()
        self._record = directory / "received.jsonl"
        self._record.touch()
        super().__init__(
            environment,
            directory,
            python_of(environment),
            PEERS / "maim_library_server.py",
            listener,
            f"--port={self.port}",
            f"--token={self.token}",
            f"--record={self._record}",
        )

    def send(self, message: Json) -> None:
        self.write_line(json.dumps(message))

    def wait_for_message(self, message_id: int) -> Json:
        """The message as the library parsed it."""

        def find() -> list[Json]:
            messages = self._received("message")
            return [one for one in messages if one["message_info"]["message_id"] == str(message_id)]

        return self.wait_for(f"message {message_id} at {self.name}", find)[0]

    def wait_for_echo(self, sent_id: str) -> Json:
        """The content of the `message_id_echo` for a message that `send` was given."""

        def find() -> list[Json]:
            return [echo for echo in self._received("echo") if echo["echo"] == sent_id]

        return self.wait_for(f"the echo of {sent_id} at {self.name}", find)[0]

    def _received(self, kind: str) -> list[Json]:
        # What follows the last newline is still being written.
        records = map(json.loads, self._record.read_text(encoding="ascii").split("\n")[:-1])
        return [record[kind] for record in records if kind in record]
