"""A loopback stand-in for QQ's media hosts."""

import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from .ports import LOOPBACK
from .waiting import POLL_SECONDS


class MediaServer(ThreadingHTTPServer):
    """Serves what was published. Anything else is 404, like a link that has expired."""

    def __init__(self) -> None:
        super().__init__((LOOPBACK, 0), _Download)
        self.origin = f"http://{LOOPBACK}:{self.server_port}"
        self.published: dict[str, bytes] = {}
        self.requested: list[str] = []
        threading.Thread(target=self.serve_forever, args=[POLL_SECONDS], daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()


class _Download(BaseHTTPRequestHandler):
    server: MediaServer

    def do_GET(self) -> None:
        url = self.server.origin + self.path
        self.server.requested.append(url)
        content = self.server.published.get(url)
        if content is None:
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, format: str, *args: object) -> None:
        """Requests are kept in `requested` instead."""
