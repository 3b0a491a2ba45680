"""A bot on milky-python-sdk, as harness/milky_bots.py describes.

Arguments: its name, the address to dial, the token, and a picture in base64.
"""

import json
import sys

import httpx
from milky import MilkyBot, models

from control import Json
from lifetime import end_with_standard_input


def report(**entry: object) -> None:
    sys.stdout.write(f"report {json.dumps(entry)}\n")


class ReportingBot(MilkyBot):
    """The SDK's bot unchanged, except that it reports what it reads and keeps the last `result`."""

    def __init__(self, url: str, token: str) -> None:
        super().__init__(url, token)
        self.result: Json = {}
        self.client._client.event_hooks["response"].append(self._report_response)

    async def _dispatch(self, event: Json) -> None:
        report(kind="event", frame=event)
        await super()._dispatch(event)

    async def _report_response(self, response: httpx.Response) -> None:
        if response.status_code == 200:
            frame = json.loads(await response.aread())
            report(kind="response", frame=frame, action=response.url.path.removeprefix("/api/"))
            self.result = frame.get("data", {})


def serve(name: str, address: str, token: str, picture: str) -> None:
    bot = ReportingBot(f"http://{address}", token)

    @bot.on(models.EventType.MESSAGE_RECALL)
    async def recalled(event: models.MilkyEvent) -> None:
        report(recalled=event.data["message_seq"])

    @bot.on_message()
    async def answer(event: models.MessageEvent) -> None:
        message = event.data
        heard = "".join(part.data.text for part in message.segments if part.type == "text")
        uri = f"base64://{picture}"
        if heard == "again":
            uri = next(part.data.temp_url for part in message.segments if part.type == "image")
        segments = [
            models.OutgoingReplySegment(data={"message_seq": message.message_seq}),
            models.OutgoingTextSegment(data={"text": f"{name} heard {heard}"}),
            models.OutgoingImageSegment(data={"uri": uri, "sub_type": "normal"}),
        ]
        # `send` is what the SDK's users call. It returns nothing, but handlers run one at a time.
        await bot.send(event, segments)
        sent = bot.result["message_seq"]
        if heard == "oops" and message.message_scene == "group":
            await bot.client.recall_group_message(message.peer_id, sent)
        elif heard == "oops":
            await bot.client.recall_private_message(message.peer_id, sent)
        report(asked=message.message_seq, heard=heard, sent=sent)

    bot.startup()


if __name__ == "__main__":
    end_with_standard_input()
    serve(*sys.argv[1:])
