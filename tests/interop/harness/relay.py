"""A TCP relay on loopback, which fails as a network does."""

import contextlib
import socket
import threading
from socketserver import BaseRequestHandler, ThreadingTCPServer

from .ports import LOOPBACK
from .waiting import POLL_SECONDS

CHUNK_BYTES = 64 * 1024


class Relay(ThreadingTCPServer):
    """Listens on `port`, and carries each connection to `target_port`."""

    daemon_threads = True

    def __init__(self, target_port: int) -> None:
        super().__init__((LOOPBACK, 0), _Connection)
        self.port = self.server_address[1]
        self.target_port = target_port
        self.sockets: list[socket.socket] = []
        # The sockets whose connections are failing. What the target sends on those ends in `lost`.
        self.losing: list[socket.socket] = []
        self.lost = bytearray()
        threading.Thread(target=self.serve_forever, args=[POLL_SECONDS], daemon=True).start()

    def start_losing(self) -> None:
        """The open connections stop delivering what the target sends. New ones work."""
        self.losing = list(self.sockets)

    def cut(self) -> None:
        """Ends the open connections. New ones work."""
        open_sockets, self.sockets = self.sockets, []
        _shut_down(*open_sockets)

    def close(self) -> None:
        self.shutdown()
        self.cut()
        self.server_close()


class _Connection(BaseRequestHandler):
    server: Relay

    def handle(self) -> None:
        with (
            contextlib.suppress(OSError),
            socket.create_connection((LOOPBACK, self.server.target_port)) as target,
        ):
            self.server.sockets += [self.request, target]
            outward = threading.Thread(target=self._carry, args=(self.request, target), daemon=True)
            outward.start()
            self._carry(target, self.request)
            outward.join()

    def _carry(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while chunk := source.recv(CHUNK_BYTES):
                if sink is self.request and sink in self.server.losing:
                    self.server.lost += chunk
                else:
                    sink.sendall(chunk)
        _shut_down(source, sink)


def _shut_down(*sockets: socket.socket) -> None:
    for one in sockets:
        with contextlib.suppress(OSError):
            one.shutdown(socket.SHUT_RDWR)
