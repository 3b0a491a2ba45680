"""A simulated NapCat on its reverse WebSocket. The real one needs a QQ account."""

import contextlib
import json
import threading
import time
from dataclasses import dataclass

from websockets.exceptions import ConnectionClosed, InvalidHandshake
from websockets.sync.client import ClientConnection, connect

from . import Json
from .account import SEND_ACTIONS, STREAM_ACTIONS, Account
from .events import BOT_ID
from .ports import LOOPBACK
from .waiting import wait_for

FRAME_LIMIT_BYTES = 50 * 1024 * 1024
ACTION_FAILED = 1200
UNKNOWN_ACTION = 1404
# The `reconnectInterval` of a client that is made in the web UI.
REDIAL_SECONDS = 30.0


@dataclass(frozen=True)
class Call:
    """An action that NapCat was asked for, and the `data` of its last response."""

    action: str
    params: Json
    result: Json | None


class NapCat:
    """Reads calls from every socket that it has dialled, and sends only through the one in its slot.

    As in the real one, the close of any socket empties the slot and starts a redial.
    """

    def __init__(
        self,
        account: Account,
        port: int,
        token: str,
        self_id: int = BOT_ID,
        redial_seconds: float = REDIAL_SECONDS,
    ) -> None:
        self.account = account
        self.calls: list[Call] = []
        self.dials = 0
        self._port = port
        self._token = token
        self._self_id = self_id
        self._redial_seconds = redial_seconds
        self._slot: ClientConnection | None = None
        self._closing = contextlib.ExitStack()
        self._closed = threading.Event()
        self._dialling = threading.Lock()
        self._threads: list[threading.Thread] = []
        self._dial()

    def edit_url(self) -> None:
        """Edits the client's URL: it dials at once, and the old socket's close then empties the slot."""
        old, self._slot = self._slot, None
        self._dial()
        if old is not None:
            old.close()

    def emit(self, event: Json) -> None:
        if "message_type" in event and event["message_id"] not in self.account.messages:
            self.account.remember(event)
        self._send(event)

    def wait_for_call(self, action: str) -> Call:
        return wait_for(f"{action} at NapCat", lambda: [c for c in self.calls if c.action == action])[0]

    def sends(self) -> list[Call]:
        return [call for call in self.calls if call.action in SEND_ACTIONS]

    def close(self) -> None:
        with self._dialling:
            self._closed.set()
        self._closing.close()
        for thread in self._threads:
            thread.join()

    def _dial(self) -> None:
        with self._dialling:
            if self._slot is not None or self._closed.is_set():
                return
            dial = connect(
                f"ws://{LOOPBACK}:{self._port}/",
                additional_headers={
                    "X-Self-ID": str(self._self_id),
                    "Authorization": f"Bearer {self._token}",
                    "x-client-role": "Universal",
                },
                user_agent_header="OneBot/11",
                compression=None,
                ping_interval=None,
                max_size=FRAME_LIMIT_BYTES,
                proxy=None,
            )
            socket = self._closing.enter_context(dial)
            self._slot = socket
            lifecycle = {"post_type": "meta_event", "meta_event_type": "lifecycle", "sub_type": "connect"}
            self.emit({"time": int(time.time()), "self_id": self._self_id, **lifecycle})
            thread = threading.Thread(target=self._serve, args=(socket,), daemon=True)
            self._threads.append(thread)
            thread.start()
            self.dials += 1

    def _serve(self, socket: ClientConnection) -> None:
        self._answer_until_closed(socket)
        self._slot = None
        while not self._closed.wait(self._redial_seconds):
            with contextlib.suppress(OSError, InvalidHandshake):
                self._dial()
                return

    def _send(self, frame: Json) -> None:
        """With no open socket in the slot, the frame is lost."""
        socket = self._slot
        if socket is not None:
            with contextlib.suppress(ConnectionClosed):
                socket.send(json.dumps(frame, ensure_ascii=False, separators=(",", ":")))

    def _answer_until_closed(self, socket: ClientConnection) -> None:
        with contextlib.suppress(ConnectionClosed):
            for frame in socket:
                request = json.loads(frame)
                action, params = request["action"], request.get("params") or {}
                responses = self._perform(action, params)
                stream = "stream-action" if action in STREAM_ACTIONS else "normal-action"
                for response in responses:
                    self._send(response | {"echo": request.get("echo", ""), "stream": stream})
                self.calls.append(Call(action, params, responses[-1].get("data")))

    def _perform(self, action: str, params: Json) -> list[Json]:
        if action not in self.account.actions:
            return [_response(UNKNOWN_ACTION, f"unsupported action {action}", data=None)]
        try:
            results = self.account.actions[action](params)
        except LookupError as missing:
            data = {"type": "error", "data_type": "error"} if action in STREAM_ACTIONS else None
            return [_response(ACTION_FAILED, f"not found: {missing}", data=data)]
        # For an action without a result NapCat leaves `data` out, rather than null.
        return [_response(0, "") if data is None else _response(0, "", data=data) for data in results]


def _response(retcode: int, message: str, **data: Json | None) -> Json:
    status = "failed" if retcode else "ok"
    return {"status": status, "retcode": retcode, **data, "message": message, "wording": message}
