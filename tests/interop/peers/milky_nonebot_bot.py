"""A bot on nonebot-adapter-milky, as harness/milky_bots.py describes.

Arguments: its name, the address to dial, the token, and a picture in base64.
"""

import json
import sys
from typing import Any

import nonebot
from nonebot.adapters.milky import Adapter, Bot, MessageSegment
from nonebot.adapters.milky.event import MessageEvent, MessageRecallEvent
from nonebot.drivers import Request, Response

from lifetime import end_with_standard_input


def report(**entry: object) -> None:
    sys.stdout.write(f"report {json.dumps(entry)}\n")


class ReportingAdapter(Adapter):
    """The adapter unchanged, except that it reports what it reads."""

    @classmethod
    def json_to_event(cls, json_data: Any) -> Any:
        report(kind="event", frame=json_data)
        return super().json_to_event(json_data)

    async def request(self, setup: Request) -> Response:
        response = await super().request(setup)
        if response.status_code == 200:
            report(kind="response", frame=json.loads(response.content), action=setup.url.name)
        return response


def serve(name: str, address: str, token: str, picture: str) -> None:
    host, port = address.split(":")
    nonebot.init(driver="~aiohttp", milky_clients=[{"host": host, "port": port, "access_token": token}])
    driver = nonebot.get_driver()
    driver.register_adapter(ReportingAdapter)

    @driver.on_bot_connect
    async def connected(bot: Bot) -> None:
        report(connected=int(bot.self_id))

    @nonebot.on_notice().handle()
    async def recalled(event: MessageRecallEvent) -> None:
        report(recalled=event.data.message_seq)

    @nonebot.on_message().handle()
    async def answer(bot: Bot, event: MessageEvent) -> None:
        heard = event.get_plaintext()
        image = event.message["image"] if heard == "again" else MessageSegment.image(base64=picture)
        sent = await bot.send(event, event.reply_to + f"{name} heard {heard}" + image)
        if heard == "oops" and event.is_private:
            await bot.recall_private_message(user_id=event.data.peer_id, message_seq=sent.message_seq)
        elif heard == "oops":
            await bot.recall_group_message(group_id=event.data.peer_id, message_seq=sent.message_seq)
        quoted = event.reply.message.extract_plain_text() if event.reply else None
        report(asked=event.message_id, heard=heard, sent=sent.message_seq, quoted=quoted)

    nonebot.run()


if __name__ == "__main__":
    end_with_standard_input()
    serve(*sys.argv[1:])
