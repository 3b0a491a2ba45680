"""The events of fixtures/onebot11, and what QQ must hold for their look-ups and downloads to work."""

import html
import json
import re

from . import Json, samples
from .account import Account
from .media_server import MediaServer
from .paths import REPOSITORY

PLACEHOLDER_ORIGIN = "http://127.0.0.1:1"
CQ_MEDIA = re.compile(
    r"\[CQ:(?P<kind>image|record),(?:[^]]*,)?file=(?P<file>[^,]+),(?:[^]]*,)?url=(?P<url>[^],]+)"
)


def read_events(origin: str = PLACEHOLDER_ORIGIN) -> list[Json]:
    """Every event, with its URLs moved to `origin`."""
    content = (REPOSITORY / "fixtures" / "onebot11" / "events.jsonl").read_text(encoding="utf-8")
    lines = content.replace(f"{PLACEHOLDER_ORIGIN}/", f"{origin}/").strip().split("\n")
    return [json.loads(line) for line in lines]


def stage_events(account: Account, media: MediaServer) -> list[Json]:
    """The events, once the account knows their people and messages and the server has their media."""
    events = read_events(media.origin)
    messages = [event for event in events if "message_type" in event]
    forwarded = [node for message in messages for node in _forwarded_messages(message)]
    # Backwards, so that a person's first name wins over the label NapCat gives in a temporary chat.
    for message in reversed(messages + forwarded):
        account.remember(message)
        # `raw_message` lists the media in one way, whichever format `message` has.
        for code in CQ_MEDIA.finditer(message["raw_message"]):
            make = samples.picture if code["kind"] == "image" else samples.qq_voice
            account.files[code["file"]] = media.published[html.unescape(code["url"])] = make(code["file"])
    # The fixtures spell out one forward. Those that give only an id get the same content.
    for message in messages:
        for forward_id in re.findall(r"\[CQ:forward,id=(\d+)", message["raw_message"]):
            account.forwards[forward_id] = forwarded
    return events


def _forwarded_messages(event: Json) -> list[Json]:
    segments = event["message"] if isinstance(event["message"], list) else []
    forwards = [segment["data"] for segment in segments if segment["type"] == "forward"]
    return [node for forward in forwards for node in forward.get("content", [])]
