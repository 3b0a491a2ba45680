"""A simulated NapCat on its reverse WebSocket. The real one needs a QQ account."""

import contextlib
import json
import threading
import time
from dataclasses import dataclass

from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from . import Json
from .account import SEND_ACTIONS, STREAM_ACTIONS, Account
from .events import BOT_ID
from .ports import LOOPBACK
from .waiting import wait_for

FRAME_LIMIT_BYTES = 50 * 1024 * 1024
ACTION_FAILED = 1200
UNKNOWN_ACTION = 1404


@dataclass(frozen=True)
class Call:
    """An action that NapCat was asked for, and the `data` of its last response."""

    action: str
    params: Json
    result: Json | None


class NapCat:
    def __init__(self, account: Account, port: int, token: str, self_id: int = BOT_ID) -> None:
        self.account = account
        self.calls: list[Call] = []
        self._closing = contextlib.ExitStack()
        dial = connect(
            f"ws://{LOOPBACK}:{port}/",
            additional_headers={
                "X-Self-ID": str(self_id),
                "Authorization": f"Bearer {token}",
                "x-client-role": "Universal",
            },
            user_agent_header="OneBot/11",
            compression=None,
            ping_interval=None,
            max_size=FRAME_LIMIT_BYTES,
            proxy=None,
        )
        self._socket = self._closing.enter_context(dial)
        lifecycle = {"post_type": "meta_event", "meta_event_type": "lifecycle", "sub_type": "connect"}
        self.emit({"time": int(time.time()), "self_id": self_id, **lifecycle})
        self._answering = threading.Thread(target=self._answer_until_closed, daemon=True)
        self._answering.start()

    def emit(self, event: Json) -> None:
        if "message_type" in event and event["message_id"] not in self.account.messages:
            self.account.remember(event)
        self._send(event)

    def wait_for_call(self, action: str) -> Call:
        return wait_for(f"{action} at NapCat", lambda: [c for c in self.calls if c.action == action])[0]

    def sends(self) -> list[Call]:
        return [call for call in self.calls if call.action in SEND_ACTIONS]

    def close(self) -> None:
        self._closing.close()
        self._answering.join()

    def _send(self, frame: Json) -> None:
        self._socket.send(json.dumps(frame, ensure_ascii=False, separators=(",", ":")))

    def _answer_until_closed(self) -> None:
        with contextlib.suppress(ConnectionClosed):
            for frame in self._socket:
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
