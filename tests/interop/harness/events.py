"""OneBot 11 events with the fields NapCat gives them, each with an id of its own."""

import hashlib
import itertools
import time

from . import Json

BOT_ID = 3100000001
BOT_NAME = "小麦酱"
# The bot's id on "rooms", the platform of harness/satori_server.py.
ROOMS_ACCOUNT = "bot-7f3a"
SENDER_NAME = "Alice"
GROUP_NAME = "Test group"

_ids = itertools.count(500_000)


def fresh_id() -> int:
    """A user, group or message id that no other test uses, since the tests share their peers."""
    return next(_ids)


def alias(name: str) -> int:
    """The integer that OneBot consumers get for an id that is not one."""
    return 2**52 | int(hashlib.sha256(name.encode()).hexdigest()[:13], 16)


def text(content: str) -> Json:
    return {"type": "text", "data": {"text": content}}


def mention(user_id: int) -> Json:
    return {"type": "at", "data": {"qq": str(user_id)}}


def private_message(user_id: int, *segments: Json) -> Json:
    return _message(user_id, segments, message_type="private", sub_type="friend", target_id=user_id)


def group_message(group_id: int, user_id: int, *segments: Json) -> Json:
    event = _message(user_id, segments, message_type="group", sub_type="normal")
    event["sender"]["role"] = "member"
    return event | {"group_id": group_id, "group_name": GROUP_NAME}


def _message(user_id: int, segments: tuple[Json, ...], **chat: object) -> Json:
    message_id = fresh_id()
    return {
        "self_id": BOT_ID,
        "user_id": user_id,
        "time": int(time.time()),
        "message_id": message_id,
        "message_seq": message_id,
        "real_id": message_id,
        "sender": {"user_id": user_id, "nickname": SENDER_NAME, "card": ""},
        "raw_message": "".join(segment["data"].get("text", "") for segment in segments),
        "font": 14,
        "message": list(segments),
        "message_format": "array",
        "post_type": "message",
        **chat,
    }
