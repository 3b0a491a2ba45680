"""An adapter on maim-message's Router, in whichever version is installed.

It records each message, and answers as an adapter does: a send with the id "posted-<count>", and a command
with success unless it is aimed at "owner". Each line on standard input is sent as a message from the chat.
"""

import argparse
import asyncio
import itertools
from pathlib import Path

from maim_message import MessageBase, RouteConfig, Router, TargetConfig

from control import Json, obey_standard_input, recorder

PLATFORM = "matrix"


async def serve(options: argparse.Namespace) -> None:
    record, count = recorder(options.record), itertools.count(1)
    target = TargetConfig(url=f"ws://127.0.0.1:{options.port}/ws", token=options.token)
    router = Router(RouteConfig({PLATFORM: target}))

    async def on_message(raw: Json) -> None:
        message = MessageBase.from_dict(raw)
        record({"message": message.to_dict()})
        if message.message_segment.type == "command":
            command = message.message_segment.data
            outcome = {"success": True}
            refusal = {"success": False, "error": "the owner is exempt"}
            response = refusal if command["args"]["qq_id"] == "owner" else outcome
            await router.send_custom_message(
                PLATFORM, "command_response", {"command_name": command["name"], **response}
            )
        else:
            echo = {
                "type": "echo",
                "echo": message.message_info.message_id,
                "actual_id": f"posted-{next(count)}",
            }
            await router.send_custom_message(PLATFORM, "message_id_echo", echo)

    router.register_class_handler(on_message)
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(router.run())
        # The Router has no way to await its connection.
        while not router.check_connection(PLATFORM):
            await asyncio.sleep(0.02)
        await obey_standard_input(lambda message: router.send_message(MessageBase.from_dict(message)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--token", required=True)
    parser.add_argument("--record", type=Path, required=True)
    asyncio.run(serve(parser.parse_args()))
