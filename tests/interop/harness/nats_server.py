"""Real nats-servers with JetStream, alone or as a cluster, with every port on loopback."""

import http.client
import json
from pathlib import Path

from . import Json
from .paths import nats_server
from .ports import LOOPBACK, free_port
from .process import Process


class NatsServer:
    """Keeps its ports and its files across a kill. `settings` are added to its configuration."""

    def __init__(self, directory: Path, name: str = "nats", **settings: object) -> None:
        self.name, self.port, self._monitor_port = name, free_port(), free_port()
        self.url = f"nats://{LOOPBACK}:{self.port}"
        self._process: Process | None = None
        config = {
            "server_name": name,
            "listen": f"{LOOPBACK}:{self.port}",
            "http": f"{LOOPBACK}:{self._monitor_port}",
            "jetstream": {"store_dir": str(directory / name)},
            **settings,
        }
        self._config_path = directory / f"{name}.conf"
        self._config_path.write_text(json.dumps(config, indent=1), encoding="utf-8")

    @property
    def process(self) -> Process:
        assert self._process, f"{self.name} is not running"
        return self._process

    def start(self) -> None:
        path = self._config_path
        self._process = Process(self.name, path.parent, nats_server(), "--config", path)
        self._process.wait_for_log("Server is ready")

    def kill(self) -> None:
        if self._process:
            self._process.kill()
        self._process = None

    def stream(self) -> Json:
        """What the monitoring port says of the gateways' stream. Empty while there is none."""
        connection = http.client.HTTPConnection(LOOPBACK, self._monitor_port)
        connection.request("GET", "/jsz?streams=true")
        accounts = json.load(connection.getresponse()).get("account_details", [])
        connection.close()
        streams = (stream for account in accounts for stream in account.get("stream_detail", []))
        return next((stream for stream in streams if stream["name"] == "BOTFERRY"), {})


def cluster(directory: Path, size: int = 3) -> list[NatsServer]:
    """Not yet started."""
    addresses = [f"{LOOPBACK}:{free_port()}" for _ in range(size)]
    routes = [f"nats://{address}" for address in addresses]
    return [
        NatsServer(directory, f"nats-{n}", cluster={"name": "interop", "listen": address, "routes": routes})
        for n, address in enumerate(addresses)
    ]


def nats_link(*servers: NatsServer, **options: object) -> Json:
    """An upstream's or a downstream's table."""
    first, *others = (server.url for server in servers)
    return {"type": "nats", "connect": first, "more_servers": others, **options}
