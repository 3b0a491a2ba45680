"""A NoneBot2 bot, as harness/bots.py describes. The `.env` in its working folder picks the transport."""

import sys

import httpx
import nonebot
from nonebot.adapters.onebot.v11 import (
    ActionFailed,
    Adapter,
    Bot,
    GroupMessageEvent,
    MessageEvent,
    MessageSegment,
)

from control import report
from lifetime import end_with_standard_input


def serve(name: str) -> None:
    nonebot.init()
    driver = nonebot.get_driver()
    driver.register_adapter(Adapter)

    @driver.on_bot_connect
    async def connected(bot: Bot) -> None:
        report(connected=int(bot.self_id))

    @nonebot.on_command("ban", priority=0, block=True).handle()
    async def ban(bot: Bot, event: GroupMessageEvent) -> None:
        """Bans whoever asks, after looking them up."""
        who = {"group_id": event.group_id, "user_id": event.user_id}
        member = await bot.get_group_member_info(**who)
        try:
            await bot.set_group_ban(**who, duration=60)
        except ActionFailed as failure:
            report(asked=event.message_id, refused=failure.info["message"])
        else:
            report(asked=event.message_id, banned=member["nickname"])

    @nonebot.on_command("again", priority=0, block=True).handle()
    async def again(bot: Bot, event: MessageEvent) -> None:
        """Downloads the picture that came with the command, as plugins do, and sends it back with a quote."""
        [picture] = event.message["image"]
        async with httpx.AsyncClient() as client:
            download = (await client.get(picture.data["url"])).raise_for_status()
        result = await bot.send(event, MessageSegment.image(download.content), reply_message=True)
        report(asked=event.message_id, sent=result["message_id"])

    @nonebot.on_message().handle()
    async def answer(bot: Bot, event: MessageEvent) -> None:
        quoted = event.reply.message.extract_plain_text() if event.reply else None
        try:
            result = await bot.send(event, f"{name} heard {event.get_plaintext()}")
        except ActionFailed as failure:
            report(asked=event.message_id, retcode=failure.info["retcode"])
        else:
            report(asked=event.message_id, sent=result["message_id"], quoted=quoted)

    nonebot.run()


if __name__ == "__main__":
    end_with_standard_input()
    serve(sys.argv[1])
