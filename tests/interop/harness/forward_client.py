"""A forward WebSocket test client with the wire habits of MaiBot's plugin adapter 1.4.0."""

import contextlib
import json
import threading
import uuid
from collections.abc import Callable

from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from . import Json
from .waiting import DEADLINE_SECONDS, wait_for

# The default of aiohttp, which the adapter dials with.
FRAME_LIMIT_BYTES = 4 * 1024 * 1024


class ForwardClient:
    """Names neither a path, an account nor a role. Any frame without an echo counts as an event."""

    def __init__(self, address: str, token: str, frame_limit: int = FRAME_LIMIT_BYTES) -> None:
        self.events: list[Json] = []
        self._responses: dict[str, list[Json]] = {}
        self._closing = contextlib.ExitStack()
        dial = connect(
            f"ws://{address}",
            additional_headers={"Authorization": f"Bearer {token}"},
            compression=None,
            max_size=frame_limit,
            proxy=None,
        )
        self._socket = self._closing.enter_context(dial)
        self._reading = threading.Thread(target=self._read_until_closed, daemon=True)
        self._reading.start()

    def start_call(self, action: str, **params: object) -> str:
        echo = uuid.uuid4().hex
        self._socket.send(json.dumps({"action": action, "params": params, "echo": echo}, ensure_ascii=False))
        return echo

    def wait_for_response(self, echo: str) -> Json:
        return wait_for(f"the response to {echo}", lambda: self.responses_to(echo))[-1]

    def responses_to(self, echo: str) -> list[Json]:
        """So far. A streamed action has several."""
        return self._responses.get(echo, [])

    def call(self, action: str, **params: object) -> Json:
        return self.wait_for_response(self.start_call(action, **params))

    def wait_for_event(self, what: str, matches: Callable[[Json], bool], skip: int = 0) -> Json:
        return wait_for(what, lambda: next(filter(matches, self.events[skip:]), None))

    def ping_is_answered(self) -> bool:
        return self._socket.ping().wait(DEADLINE_SECONDS)

    def close(self) -> None:
        self._closing.close()
        self._reading.join()

    def _read_until_closed(self) -> None:
        with contextlib.suppress(ConnectionClosed):
            for frame in self._socket:
                # The adapter ignores binary frames.
                if isinstance(frame, str):
                    payload = json.loads(frame)
                    if payload.get("echo"):
                        self._responses.setdefault(payload["echo"], []).append(payload)
                    else:
                        self.events.append(payload)
