"""An NcatBot bot, as harness/consumers.py describes, with the config.yaml of its working folder."""

from ncatbot.app import BotClient
from ncatbot.core import registrar
from ncatbot.event.qq import MessageEvent

from lifetime import end_with_standard_input


@registrar.qq.on_message()
async def answer(event: MessageEvent) -> None:
    await event.reply(f"ncatbot heard {event.raw_message}")


if __name__ == "__main__":
    end_with_standard_input()
    BotClient().run()
