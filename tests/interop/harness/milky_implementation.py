"""A simulated Milky implementation, with the habits that the sources of Lagrange.Milky and LLOneBot show.

The real ones need a QQ account. Every event, call and response is noted for the schema.
"""

import contextlib
import http.client
import json
import socket
import threading
import time
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Literal
from urllib.parse import parse_qs, urlsplit

from websockets.frames import CloseCode
from websockets.protocol import State
from websockets.server import ServerProtocol
from websockets.utils import accept_key

from . import Json
from .milky_account import MilkyAccount
from .milky_schema import Frame, MilkySchema
from .napcat import Call
from .ports import LOOPBACK, free_port
from .waiting import DEADLINE_SECONDS, POLL_SECONDS, wait_for

TOKEN = "implementation-secret-2c9d"
WEBHOOK_TOKEN = "webhook-secret-88b1"
URI_SCHEMES = ("base64://", "http://", "https://", "file://")

type Transport = Literal["ws", "sse", "webhook"]


@dataclass(frozen=True)
class Quirks:
    name: str
    path_prefix: str
    socket_takes_bearer: bool
    # Whether a socket with a wrong token is opened and then closed, instead of being refused with 401.
    refuses_after_upgrade: bool
    has_sse: bool
    sends_webhook_token: bool
    # The beginnings of the names of the actions that it answers with HTTP 404.
    missing_actions: tuple[str, ...]
    failure_retcode: int


LAGRANGE = Quirks(
    name="Lagrange",
    path_prefix="",
    socket_takes_bearer=False,
    refuses_after_upgrade=False,
    has_sse=False,
    sends_webhook_token=False,
    missing_actions=(
        "accept_",
        "reject_",
        "get_forwarded_messages",
        "kick_group_member",
        "set_group_member_mute",
        "set_group_whole_mute",
    ),
    failure_retcode=-404,
)
LLONEBOT = Quirks(
    name="LLOneBot",
    path_prefix="/milky",
    socket_takes_bearer=True,
    refuses_after_upgrade=True,
    has_sse=True,
    sends_webhook_token=True,
    missing_actions=(),
    failure_retcode=500,
)


class MilkyImplementation(ThreadingHTTPServer):
    """Serves one account. `upstream` is the table with which a gateway gets its events by `transport`."""

    def __init__(self, quirks: Quirks, transport: Transport, self_id: int, schema: MilkySchema) -> None:
        super().__init__((LOOPBACK, 0), _Request)
        self.quirks = quirks
        self.transport = transport
        self.account = MilkyAccount(self_id, quirks.name)
        self.calls: list[Call] = []
        self.streams: list[_EventStream] = []
        self._schema = schema
        url = f"http://{LOOPBACK}:{self.server_port}{quirks.path_prefix}"
        self.upstream: Json = {"type": "milky", "connect": url, "token": TOKEN}
        if transport == "sse":
            self.upstream["sse"] = True
        elif transport == "webhook":
            self.upstream["listen"] = f"{LOOPBACK}:{free_port()}"
            self.upstream["webhook_token"] = WEBHOOK_TOKEN if quirks.sends_webhook_token else ""
        threading.Thread(target=self.serve_forever, args=[POLL_SECONDS], daemon=True).start()

    def emit(self, event_type: str, data: Json) -> None:
        now = int(time.time())
        self.emit_event(
            {"time": now, "self_id": self.account.self_id, "event_type": event_type, "data": data}
        )

    def emit_event(self, event: Json) -> None:
        """Waits for a stream first, because Milky does not keep events for one that comes later."""
        self._schema.note(Frame("event", event))
        if self.transport == "webhook":
            self._post(event)
            return
        for stream in wait_for(f"an event stream at {self.quirks.name}", self.streams.copy):
            stream.send(event)

    def calls_of(self, action: str) -> list[Call]:
        return [call for call in self.calls if call.action == action]

    def drop_streams(self) -> None:
        """As a crash would: with no close frame and no last chunk."""
        while self.streams:
            self.streams.pop().drop()

    def close(self) -> None:
        self.shutdown()
        self.drop_streams()
        self.server_close()

    def perform(self, action: str, params: Json) -> Json | None:
        """The response, or None for an action that it does not have."""
        self._schema.note(Frame("params", params, action))
        if action not in self.account.actions or action.startswith(self.quirks.missing_actions):
            self.calls.append(Call(action, params, None))
            return None
        response: Json
        try:
            result = self.account.actions[action](params)
            response = {"status": "ok", "retcode": 0, "data": result}
        except LookupError as missing:
            retcode = self.quirks.failure_retcode
            response = {"status": "failed", "retcode": retcode, "message": f"not found: {missing}"}
        self._schema.note(Frame("response", response, action))
        self.calls.append(Call(action, _without_unusable_media(params), response.get("data")))
        return response

    def _post(self, event: Json) -> None:
        headers = {"Content-Type": "application/json"}
        if self.quirks.sends_webhook_token:
            headers["Authorization"] = f"Bearer {WEBHOOK_TOKEN}"
        webhook = http.client.HTTPConnection(self.upstream["listen"], timeout=DEADLINE_SECONDS)
        with contextlib.closing(webhook):
            webhook.request("POST", "/", json.dumps(event), headers)
            # The answer is ignored, so a refused event is lost.
            webhook.getresponse().read()


def _without_unusable_media(params: Json) -> Json:
    """What reaches the chat. LLOneBot skips a bare path or a `data:` URI, and still reports success."""
    if "message" not in params:
        return params

    def is_usable(data: Json) -> bool:
        return "uri" not in data or data["uri"].startswith(URI_SCHEMES)

    return params | {"message": [part for part in params["message"] if is_usable(part["data"])]}


class _EventStream:
    """An open `GET /event`: a WebSocket if it has a `protocol`, and else server-sent events."""

    def __init__(self, connection: socket.socket, protocol: ServerProtocol | None) -> None:
        self._connection = connection
        self._protocol = protocol
        self._writing = threading.Lock()

    def send(self, event: Json) -> None:
        with self._writing:
            if self._protocol:
                self._protocol.send_text(json.dumps(event, ensure_ascii=False).encode())
                self._connection.sendall(b"".join(self._protocol.data_to_send()))
                return
            # The specification lets `data:` span lines.
            lines = json.dumps(event, ensure_ascii=False, indent=1).split("\n")
            block = "".join(["event: milky_event\n", *(f"data: {line}\n" for line in lines), "\n"]).encode()
            self._connection.sendall(b"%x\r\n%b\r\n" % (len(block), block))

    def serve_until_closed(self) -> None:
        """Answers pings and a close. Neither implementation writes a heartbeat."""
        with contextlib.suppress(OSError):
            while received := self._connection.recv(4096):
                if self._protocol:
                    with self._writing:
                        self._protocol.receive_data(received)
                        self._connection.sendall(b"".join(self._protocol.data_to_send()))
                    if self._protocol.close_rcvd:
                        return

    def drop(self) -> None:
        with contextlib.suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)


class _Request(BaseHTTPRequestHandler):
    server: MilkyImplementation
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        folder, _, action = self.path.rpartition("/")
        if folder != f"{self.server.quirks.path_prefix}/api":
            self._refuse(HTTPStatus.NOT_FOUND)
        elif not self._has_bearer():
            self._refuse(HTTPStatus.UNAUTHORIZED)
        elif self.headers.get_content_type() != "application/json":
            self._refuse(HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
        elif response := self.server.perform(action, json.loads(body)):
            self._answer(HTTPStatus.OK, "application/json", json.dumps(response, ensure_ascii=False))
        else:
            self._refuse(HTTPStatus.NOT_FOUND)

    def do_GET(self) -> None:
        url, quirks = urlsplit(self.path), self.server.quirks
        has_query_token = parse_qs(url.query).get("access_token") == [TOKEN]
        if url.path != f"{quirks.path_prefix}/event":
            self._refuse(HTTPStatus.NOT_FOUND)
        elif self.headers.get("Upgrade", "").lower() == "websocket":
            self._open_socket(has_query_token or (quirks.socket_takes_bearer and self._has_bearer()))
        elif not quirks.has_sse:
            self._refuse(HTTPStatus.NOT_FOUND)
        elif has_query_token or self._has_bearer():
            self._start(HTTPStatus.OK, {"Content-Type": "text/event-stream", "Transfer-Encoding": "chunked"})
            self._stream(None)
        else:
            self._refuse(HTTPStatus.UNAUTHORIZED)

    def log_message(self, format: str, *args: object) -> None:
        """Calls are kept in `calls` instead."""

    def _has_bearer(self) -> bool:
        return self.headers.get("Authorization") == f"Bearer {TOKEN}"

    def _open_socket(self, has_token: bool) -> None:
        if not has_token and not self.server.quirks.refuses_after_upgrade:
            self._refuse(HTTPStatus.UNAUTHORIZED)
            return
        accept = accept_key(self.headers["Sec-WebSocket-Key"])
        upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Accept": accept}
        self._start(HTTPStatus.SWITCHING_PROTOCOLS, upgrade)
        protocol = ServerProtocol(state=State.OPEN)
        if has_token:
            self._stream(protocol)
        else:
            protocol.send_close(CloseCode.POLICY_VIOLATION)
            self.wfile.write(b"".join(protocol.data_to_send()))
            self.close_connection = True

    def _stream(self, protocol: ServerProtocol | None) -> None:
        stream = _EventStream(self.connection, protocol)
        self.server.streams.append(stream)
        stream.serve_until_closed()
        with contextlib.suppress(ValueError):
            self.server.streams.remove(stream)
        self.close_connection = True

    def _refuse(self, status: HTTPStatus) -> None:
        self._answer(status, "text/plain", status.phrase)

    def _answer(self, status: HTTPStatus, content_type: str, text: str) -> None:
        body = text.encode()
        self._start(status, {"Content-Type": content_type, "Content-Length": str(len(body))})
        self.wfile.write(body)

    def _start(self, status: HTTPStatus, headers: dict[str, str]) -> None:
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
