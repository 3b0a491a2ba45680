"""An Entari bot, as harness/satori_bots.py describes."""

import sys
from collections.abc import Iterable
from pathlib import Path

from arclet.entari import WS, Entari, MessageCreatedEvent, Session
from arclet.entari.event.lifespan import AccountUpdate
from arclet.letoderea import on
from satori import ChannelType, Element, Image, LoginStatus, Text, Upload
from satori.element import Br
from satori.exception import ActionFailed

from control import report
from lifetime import end_with_standard_input


def text_of(elements: Iterable[Element]) -> str:
    return "".join(
        "\n" if isinstance(one, Br) else one.text for one in elements if isinstance(one, Text | Br)
    )


def serve(name: str, port: int, token: str) -> None:
    app = Entari(WS(host="127.0.0.1", port=port, token=token))
    content = Path("picture.png").read_bytes()

    @on(AccountUpdate)
    async def connected(event: AccountUpdate) -> None:
        if event.status == LoginStatus.ONLINE:
            report(connected=event.account.self_id)

    @on(MessageCreatedEvent)
    async def answer(session: Session, event: MessageCreatedEvent) -> None:
        words = text_of(event.content)
        heard = {
            "asked": event.message.id,
            "text": words,
            "elements": [one.tag for one in event.content if not isinstance(one, Text | Br)],
            "pictures": [one.src for one in event.content if isinstance(one, Image)],
            "quoted": text_of(session.reply.origin.message) if session.reply else None,
            "private": event.channel.type == ChannelType.DIRECT,
        }
        picture = Image.of(raw=content, mime="image/png")
        if words == "upload":
            [url] = await session.upload(Upload(content, "image/png", "picture.png"))
            picture = Image.of(url)
        try:
            sent = await session.send([Text(f"{name} heard {words}"), picture], reply_to=True)
        except ActionFailed as failure:
            report(**heard, failed=repr(failure))
        else:
            report(**heard, sent=[one.id for one in sent])

    app.run()


if __name__ == "__main__":
    end_with_standard_input()
    serve(sys.argv[1], int(sys.argv[2]), sys.argv[3])
