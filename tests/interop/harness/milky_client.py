"""A test client for a `milky` downstream, which shows the schema all that the gateway writes to it."""

import contextlib
import http.client
import json
import threading
from collections.abc import Callable
from http import HTTPStatus

from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from . import Json
from .milky_schema import Frame, MilkySchema
from .ports import LOOPBACK, free_port
from .waiting import DEADLINE_SECONDS, wait_for

TOKEN = "milky-secret-7a3e"


def milky_downstream(account: int | str) -> Json:
    """A downstream's table. Milky serves one account at an address."""
    return {"type": "milky", "listen": f"{LOOPBACK}:{free_port()}", "token": TOKEN, "accounts": [account]}


class MilkyClient:
    def __init__(self, downstream: Json, schema: MilkySchema) -> None:
        self.events: list[Json] = []
        self._address = downstream["listen"]
        self._schema = schema
        self._closing = contextlib.ExitStack()
        dial = connect(f"ws://{self._address}/event?access_token={TOKEN}", compression=None, proxy=None)
        self._socket = self._closing.enter_context(dial)
        self._reading = threading.Thread(target=self._read_until_closed, daemon=True)
        self._reading.start()

    def call(self, action: str, **params: object) -> Json:
        """The whole response, of a success or a failure."""
        headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        with contextlib.closing(http.client.HTTPConnection(self._address, timeout=DEADLINE_SECONDS)) as api:
            api.request("POST", f"/api/{action}", json.dumps(params), headers)
            answer = api.getresponse()
            body = answer.read()
        assert answer.status == HTTPStatus.OK, f"{action} got HTTP {answer.status}: {body!r}"
        response: Json = json.loads(body)
        self._schema.note(Frame("response", response, action))
        return response

    def result_of(self, action: str, **params: object) -> Json:
        """The `data` of a call that must succeed."""
        response = self.call(action, **params)
        assert response["status"] == "ok", f"{action} failed: {response}"
        result: Json = response["data"]
        return result

    def event_after(self, cause: Callable[[], object]) -> Json:
        """The `data` of the next event, which `cause` brings about."""
        before = len(self.events)
        cause()
        data: Json = wait_for("an event at the Milky client", lambda: self.events[before:])[0]["data"]
        return data

    def close(self) -> None:
        self._closing.close()
        self._reading.join()

    def _read_until_closed(self) -> None:
        with contextlib.suppress(ConnectionClosed):
            for text in self._socket:
                event = json.loads(text)
                self._schema.note(Frame("event", event))
                self.events.append(event)


def download(url: str) -> bytes:
    """As a bot fetches a `temp_url`: with no token."""
    address, _, path = url.removeprefix("http://").partition("/")
    assert address.startswith(f"{LOOPBACK}:"), url
    with contextlib.closing(http.client.HTTPConnection(address, timeout=DEADLINE_SECONDS)) as host:
        host.request("GET", f"/{path}")
        answer = host.getresponse()
        assert answer.status == HTTPStatus.OK, f"{url} got HTTP {answer.status}"
        return answer.read()
