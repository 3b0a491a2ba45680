"""Several gateways in one test, each in a folder of its own, and the peers beside them."""

import contextlib
import http.client
import json
from pathlib import Path
from urllib.parse import urlsplit

from . import Json
from .account import Account
from .events import BOT_ID, BOT_NAME
from .forward_client import ForwardClient
from .gateway import NAPCAT_TOKEN, Gateway
from .napcat import FRAME_LIMIT_BYTES, NapCat
from .nats_server import NatsServer
from .ports import LOOPBACK, free_port
from .process import Process

CLIENT_TOKEN = "client-secret-2c6a"


def client_link(**options: object) -> Json:
    """A downstream's table for `Fleet.client`."""
    return {"type": "onebot-ws", "listen": f"{LOOPBACK}:{free_port()}", "token": CLIENT_TOKEN, **options}


def status(gateway: Gateway) -> Json:
    url, token = gateway.admin()
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request("GET", "/api/status", headers={"Authorization": f"Bearer {token}"})
        answer: Json = json.load(connection.getresponse())
    return answer


def wait_until_online(gateway: Gateway, self_id: int = BOT_ID) -> None:
    def is_online() -> bool:
        return any(str(one["id"]) == str(self_id) and one["signed_in"] for one in status(gateway)["accounts"])

    gateway.wait_for(f"account {self_id} to be online", is_online)


class Fleet(contextlib.ExitStack):
    """Ends what it started. A gateway that was not killed must exit well."""

    def __init__(self, directory: Path) -> None:
        super().__init__()
        self.directory = directory

    def serve(self, server: NatsServer) -> NatsServer:
        self.callback(server.kill)
        server.start()
        return server

    def gateway(self, name: str, downstreams: dict[str, Json], **upstreams: Json) -> Gateway:
        """A name that was used before gets that gateway's journal."""
        folder = self.directory / name
        folder.mkdir(exist_ok=True)
        (folder / "data" / "admin.url").unlink(missing_ok=True)
        gateway = Gateway(folder, downstreams, **upstreams)
        gateway.name = name
        self.callback(lambda: gateway.expect_clean_exit() if gateway in Process.running else None)
        gateway.admin()
        gateway.wait_for_port(gateway.napcat_port)
        return gateway

    def napcat(self, gateway: Gateway, self_id: int = BOT_ID) -> NapCat:
        account = Account()
        account.actions["get_login_info"] = lambda _: [{"user_id": self_id, "nickname": BOT_NAME}]
        napcat = NapCat(account, gateway.napcat_port, NAPCAT_TOKEN, self_id)
        self.callback(napcat.close)
        return napcat

    def client(self, link: Json) -> ForwardClient:
        client = ForwardClient(link["listen"], CLIENT_TOKEN, FRAME_LIMIT_BYTES)
        self.callback(client.close)
        return client
