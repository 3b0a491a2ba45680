"""A NoneBot2 bot on its Satori adapter, as harness/satori_bots.py describes."""

import sys
from pathlib import Path

import nonebot
from nonebot.adapters.satori import Adapter, Bot, Message, MessageSegment
from nonebot.adapters.satori.event import MessageCreatedEvent, PrivateMessageEvent
from nonebot.adapters.satori.exception import ActionFailed
from nonebot.adapters.satori.models import Upload

from control import report
from lifetime import end_with_standard_input


def text_of(message: Message) -> str:
    """The adapter's own `extract_plain_text` leaves the text escaped."""
    return "".join(segment.data["text"] for segment in message if segment.type in ("text", "br"))


def serve(name: str, port: int, token: str) -> None:
    nonebot.init(driver="~aiohttp", satori_clients=[{"host": "127.0.0.1", "port": port, "token": token}])
    driver = nonebot.get_driver()
    driver.register_adapter(Adapter)
    content = Path("picture.png").read_bytes()

    @driver.on_bot_connect
    async def connected(bot: Bot) -> None:
        report(connected=bot.get_self_id())

    @nonebot.on_message().handle()
    async def answer(bot: Bot, event: MessageCreatedEvent) -> None:
        message = event.get_message()
        words = text_of(message)
        heard = {
            "asked": event.message.id,
            "text": words,
            "elements": [segment.type for segment in message if segment.type not in ("text", "br")],
            "pictures": [segment.data["src"] for segment in message["img"]],
            "quoted": text_of(event.reply.children) if event.reply else None,
            "private": isinstance(event, PrivateMessageEvent),
        }
        picture = MessageSegment.image(raw=content, mime="image/png")
        if words == "upload":
            [url] = await bot.upload(Upload(content, "image/png", "picture.png"))
            picture = MessageSegment.image(url)
        reply = (
            MessageSegment.quote(event.message.id) + MessageSegment.text(f"{name} heard {words}") + picture
        )
        try:
            sent = await bot.send(event, reply)
        except ActionFailed as failure:
            report(**heard, failed=repr(failure))
        else:
            report(**heard, sent=[one.id for one in sent])

    nonebot.run()


if __name__ == "__main__":
    end_with_standard_input()
    serve(sys.argv[1], int(sys.argv[2]), sys.argv[3])
