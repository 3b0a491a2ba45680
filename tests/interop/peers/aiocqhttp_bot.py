"""An aiocqhttp bot on a reverse WebSocket, as harness/bots.py describes.

It answers the text "quick" by returning a quick operation, and approves friend requests the same way.
"""

import argparse
import json
import sys

from aiocqhttp import ActionFailed, CQHttp, Event, Message

from lifetime import end_with_standard_input


def report(**entry: object) -> None:
    sys.stdout.write(f"report {json.dumps(entry)}\n")


def serve(name: str, port: int, token: str) -> None:
    bot = CQHttp(access_token=token, message_class=Message)

    @bot.on_websocket_connection
    async def connected(event: Event) -> None:
        report(connected=event.self_id)

    @bot.on_request("friend")
    async def befriend(_event: Event) -> dict[str, object]:
        return {"approve": True, "remark": name}

    @bot.on_message
    async def answer(event: Event) -> dict[str, object] | None:
        heard = event.message.extract_plain_text()
        if heard == "quick":
            return {"reply": f"{name} heard quick", "at_sender": True, "ban": True, "ban_duration": 60}
        # Unlike the other frameworks, aiocqhttp leaves looking a quote up to the bot.
        quoted = None
        if event.message[0].type == "reply":
            original = await bot.get_msg(message_id=int(event.message[0].data["id"]), self_id=event.self_id)
            quoted = Message(original["message"]).extract_plain_text()
        try:
            result = await bot.send(event, f"{name} heard {heard}")
        except ActionFailed as failure:
            report(asked=event.message_id, retcode=failure.retcode)
        else:
            report(asked=event.message_id, sent=result["message_id"], quoted=quoted)
        return None

    bot.run(host="127.0.0.1", port=port, use_reloader=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--token", required=True)
    end_with_standard_input()
    serve(**vars(parser.parse_args()))
