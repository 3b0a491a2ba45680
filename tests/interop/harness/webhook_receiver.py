"""A loopback HTTP server that keeps the posts it gets, byte for byte."""

import threading
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from .ports import LOOPBACK
from .waiting import POLL_SECONDS, wait_for


@dataclass(frozen=True)
class Post:
    """The names in `headers` are in lower case."""

    headers: dict[str, str]
    body: bytes


class WebhookReceiver(ThreadingHTTPServer):
    """Answers with each of `statuses` in turn, and from then on with 204."""

    def __init__(self, *statuses: HTTPStatus) -> None:
        super().__init__((LOOPBACK, 0), _Receive)
        self.url = f"http://{LOOPBACK}:{self.server_port}/events"
        self.statuses = iter(statuses)
        self.posts: list[Post] = []
        threading.Thread(target=self.serve_forever, args=[POLL_SECONDS], daemon=True).start()

    def wait_for_posts(self, count: int) -> list[Post]:
        wait_for(f"{count} posts at the webhook", lambda: len(self.posts) >= count)
        return self.posts[:count]

    def close(self) -> None:
        self.shutdown()
        self.server_close()


class _Receive(BaseHTTPRequestHandler):
    server: WebhookReceiver

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.posts.append(Post({name.lower(): value for name, value in self.headers.items()}, body))
        self.send_response(next(self.server.statuses, HTTPStatus.NO_CONTENT))
        self.end_headers()

    def log_message(self, format: str, *args: object) -> None:
        """Requests are kept in `posts` instead."""
