"""Serve one of maim-message's two listeners on loopback, in whichever version is installed.

Each message and id echo that the library hands over is appended to the record as a line of JSON.
Each line of JSON on standard input is sent as a message, through the library's own classes.
"""

import argparse
import asyncio
import gc
from pathlib import Path

from maim_message import MessageBase, MessageServer
from maim_message.server import APIMessageBase, ServerConfig, WebSocketServer

from control import Json, Record, Send, obey_standard_input, recorder


def start_legacy(tasks: asyncio.TaskGroup, port: int, token: str, record: Record) -> Send:
    server = MessageServer(host="127.0.0.1", port=port, enable_token=True)
    server.add_valid_token(token)
    server.register_message_handler(lambda raw: record({"message": MessageBase.from_dict(raw).to_dict()}))
    server.register_custom_message_handler("message_id_echo", lambda raw: record({"echo": raw["content"]}))
    tasks.create_task(server.run())
    return lambda message: server.send_message(MessageBase.from_dict(message))


def start_api_server(tasks: asyncio.TaskGroup, port: int, token: str, record: Record) -> Send:
    async def has_the_key(connection: Json) -> bool:
        return bool(connection["api_key"] == token)

    async def on_message(message: APIMessageBase, _connection: Json) -> None:
        record({"message": message.to_dict()})

    async def on_echo(envelope: Json, _connection: Json) -> None:
        record({"echo": envelope["payload"]})

    config = ServerConfig(host="127.0.0.1", port=port, on_auth=has_the_key, on_message=on_message)
    server = WebSocketServer(config)
    server.register_custom_handler("message_id_echo", on_echo)
    tasks.create_task(server.start())
    return lambda message: server.send_message(APIMessageBase.from_dict(message))


LISTENERS = {"legacy": start_legacy, "api-server": start_api_server}


async def serve(options: argparse.Namespace) -> None:
    async with asyncio.TaskGroup() as tasks:
        send = LISTENERS[options.listener](tasks, options.port, options.token, recorder(options.record))
        await obey_standard_input(send)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("listener", choices=LISTENERS)
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--token", required=True, help="the token, or for api-server the API key")
    parser.add_argument("--record", type=Path, required=True)
    # 0.7.5 keeps no reference to its API-Server's task, so a collection would close that listener.
    gc.disable()
    asyncio.run(serve(parser.parse_args()))
