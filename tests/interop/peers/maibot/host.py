"""A stand-in for MaiBot 1.4's host process, in front of a core that listens on ports of its own.

Like the host it has one path for each bot and dialect, answers HTTP 403 to whatever it cannot relay,
answers pings itself, and passes on a close code without its reason. The bot counts as starting while a file
named `starting` is in the current directory.
"""

import argparse
import asyncio
import contextlib
import sys
from http import HTTPStatus
from pathlib import Path

from websockets.asyncio.client import connect
from websockets.asyncio.connection import Connection
from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

RELAYED_HEADERS = ("authorization", "platform", "x-apikey", "x-platform", "x-uuid")
# These stand for a missing code, and may not be sent.
UNSENDABLE_CODES = (None, 1005, 1006, 1015)
GOING_AWAY = 1001
FRAME_LIMIT_BYTES = 100 * 1024 * 1024


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--bot-id", required=True)
    parser.add_argument("--core-port", type=int, required=True, help="of the legacy dialect")
    parser.add_argument("--core-api-port", type=int, required=True, help="of the API-Server dialect")
    parser.add_argument("--api-key", required=True, help="1.4 refuses any other before the upgrade")
    parser.add_argument("--close-lag", type=float, default=0, help="seconds before a close is passed on")
    return parser.parse_args()


class Host:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.core_ports = {
            f"/maim/{options.bot_id}/ws": options.core_port,
            f"/maim/{options.bot_id}/api": options.core_api_port,
        }

    def screen(self, client: ServerConnection, request: Request) -> Response | None:
        """The answer to a request that is not upgraded."""
        if request.path == "/api/host/mode":
            return client.respond(HTTPStatus.OK, '{"host":true}')
        has_bad_key = (
            request.path.endswith("/api") and request.headers.get("x-apikey") != self.options.api_key
        )
        if request.path not in self.core_ports or has_bad_key or Path("starting").exists():
            return client.respond(HTTPStatus.FORBIDDEN, "")
        return None

    async def relay(self, client: ServerConnection) -> None:
        request = client.request
        assert request
        async with connect(
            f"ws://127.0.0.1:{self.core_ports[request.path]}/ws",
            additional_headers={
                name: request.headers[name] for name in RELAYED_HEADERS if name in request.headers
            },
            max_size=FRAME_LIMIT_BYTES,
            proxy=None,
        ) as core:
            print("relaying", request.path)

            async def to_core() -> None:
                await pass_frames(client, core)
                await core.close()

            async def to_client() -> None:
                await pass_frames(core, client)
                await asyncio.sleep(self.options.close_lag)
                code = GOING_AWAY if core.close_code in UNSENDABLE_CODES else core.close_code
                assert code
                await client.close(code)

            await asyncio.gather(to_core(), to_client())


async def pass_frames(source: Connection, target: Connection) -> None:
    """Until the source ends. What the target no longer takes is lost."""
    with contextlib.suppress(ConnectionClosed):
        async for frame in source:
            print("took a frame")
            with contextlib.suppress(ConnectionClosed):
                await target.send(frame)


async def main() -> None:
    options = parse_options()
    host = Host(options)
    async with serve(
        host.relay, "127.0.0.1", options.port, process_request=host.screen, max_size=FRAME_LIMIT_BYTES
    ):
        # Ends with standard input, so as not to outlive a test run that was killed.
        lines = asyncio.StreamReader()
        loop = asyncio.get_running_loop()
        await loop.connect_read_pipe(lambda: asyncio.StreamReaderProtocol(lines), sys.stdin)
        await lines.read()


if __name__ == "__main__":
    asyncio.run(main())
