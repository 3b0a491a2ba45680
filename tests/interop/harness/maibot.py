"""A real MaiBot core, and a view of what it stored."""

import contextlib
import sqlite3
from dataclasses import dataclass
from pathlib import Path

import msgpack

from .events import BOT_ID, BOT_NAME, ROOMS_ACCOUNT
from .paths import PEERS, python_of
from .ports import free_port
from .process import Process


@dataclass(frozen=True)
class StoredMessage:
    message_id: str
    user_id: str
    nickname: str
    group_id: str | None
    group_name: str | None
    text: str
    # The segment type and the SHA-256 of each picture, sticker and voice.
    media: list[tuple[str, str]]


class MaiBot(Process):
    """Serves the legacy dialect on `port` and API-Server on `api_port`. Starting it accepts its licence."""

    token = "maibot-secret-9c2e"

    def __init__(self, directory: Path, account: str = str(BOT_ID)) -> None:
        self.port, self.api_port = free_port(), free_port()
        self._database = directory / "data" / "MaiBot.db"
        super().__init__(
            "maibot",
            directory,
            python_of("maibot"),
            PEERS / "maibot" / "run_core.py",
            "--accept-eula",
            f"--port={self.port}",
            f"--api-port={self.api_port}",
            f"--token={self.token}",
            f"--account={account}",
            f"--other-account=rooms:{ROOMS_ACCOUNT}",
            f"--nickname={BOT_NAME}",
        )

    def stored(self, **columns: object) -> list[StoredMessage]:
        """The rows of `mai_messages` that have these values, oldest first."""
        query = f"""
            SELECT message_id, user_id, user_nickname, group_id, group_name, processed_plain_text, raw_content
            FROM mai_messages WHERE {" AND ".join(f"{column} = ?" for column in columns)} ORDER BY id
        """
        with contextlib.closing(sqlite3.connect(f"{self._database.as_uri()}?mode=ro", uri=True)) as database:
            rows = database.execute(query, [str(value) for value in columns.values()]).fetchall()
        return [
            StoredMessage(message_id, user_id, nickname, group_id, group_name, text, _media_in(content))
            for message_id, user_id, nickname, group_id, group_name, text, content in rows
        ]

    def wait_for_stored(self, **columns: object) -> StoredMessage:
        return self.wait_for(f"MaiBot to store a message with {columns}", lambda: self.stored(**columns))[0]


def _media_in(raw_content: bytes) -> list[tuple[str, str]]:
    return [(part["type"], part["hash"]) for part in msgpack.unpackb(raw_content) if "hash" in part]
