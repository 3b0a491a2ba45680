"""Serve mofox-wire's MessageServer on loopback, and record all that it takes for a chat message.

Each line on standard input has `segments`, and a `user` or `group`. The library's builder makes the message.
"""

import argparse
import asyncio
from pathlib import Path

from mofox_wire import MessageBuilder, MessageServer

from control import Json, obey_standard_input, recorder


async def serve(options: argparse.Namespace) -> None:
    record = recorder(options.record)
    server = MessageServer(host="127.0.0.1", port=options.port, enable_token=True)
    server.add_valid_token(options.token)

    async def on_message(message: Json) -> None:
        del message["raw_bytes"]
        record({"message": message})

    async def send(order: Json) -> None:
        builder = MessageBuilder().platform("qq").seg_list(order["segments"])
        builder = builder.from_group(order["group"]) if "group" in order else builder.from_user(order["user"])
        await server.send_message(builder.build())

    server.register_message_handler(on_message)
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(server.run())
        await obey_standard_input(send)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--token", required=True)
    parser.add_argument("--record", type=Path, required=True)
    asyncio.run(serve(parser.parse_args()))
