"""What the account behind a simulated Milky implementation knows, and the results of Milky's actions."""

import itertools
import json
import time
from collections.abc import Callable

from . import Json
from .events import BOT_NAME, GROUP_NAME, SENDER_NAME
from .paths import REPOSITORY

# The account, group and member of fixtures/milky.
FIXTURE_ACCOUNT, FIXTURE_GROUP, FIXTURE_USER = 10001, 30003, 20002
ACTIONS_WITHOUT_RESULT = (
    "accept_friend_request",
    "accept_group_invitation",
    "accept_group_request",
    "kick_group_member",
    "quit_group",
    "reject_friend_request",
    "reject_group_invitation",
    "reject_group_request",
    "send_friend_nudge",
    "send_group_message_reaction",
    "send_group_nudge",
    "set_bio",
    "set_group_member_admin",
    "set_group_member_card",
    "set_group_member_mute",
    "set_group_name",
    "set_group_whole_mute",
    "set_nickname",
)

# Gives the `data` of the response, and raises LookupError for what does not exist.
type Action = Callable[[Json], Json]


def read_fixture(name: str, origin: str) -> list[Json]:
    """The lines of a file in fixtures/milky, with its URLs moved to `origin`."""
    content = (REPOSITORY / "fixtures" / "milky" / name).read_text(encoding="utf-8")
    lines = content.replace("https://media.example/", f"{origin}/").strip().split("\n")
    return [json.loads(line) for line in lines]


def segment(kind: str, **data: object) -> Json:
    return {"type": kind, "data": data}


def friend(user_id: int) -> Json:
    category = {"category_id": 0, "category_name": "我的好友"}
    return {**_person(user_id), "qid": "", "remark": "", "category": category}


def group(group_id: int) -> Json:
    counts = {"member_count": 3, "max_member_count": 200, "created_time": 1700000000}
    texts = dict.fromkeys(("remark", "description", "question", "announcement"), "")
    return {"group_id": group_id, "group_name": GROUP_NAME, **counts, **texts}


def member(group_id: int, user_id: int) -> Json:
    standing = {"card": "", "title": "", "level": 12, "role": "member"}
    times = {"join_time": 1700000100, "last_sent_time": 1790000000}
    return {**_person(user_id), "group_id": group_id, **standing, **times}


def _person(user_id: int) -> Json:
    return {"user_id": user_id, "nickname": SENDER_NAME, "sex": "female"}


class MilkyAccount:
    """Everyone is its friend and in every group. Messages and media exist only once they are added."""

    def __init__(self, self_id: int, implementation: str) -> None:
        self.self_id = self_id
        self.messages: dict[tuple[str, int, int], Json] = {}
        self.forwards: dict[str, list[Json]] = {}
        self.resource_urls: dict[str, str] = {}
        self._sequences = itertools.count(1000)
        self.actions: dict[str, Action] = {
            "get_login_info": lambda _: {"uin": self_id, "nickname": BOT_NAME},
            "get_impl_info": lambda _: _about(implementation),
            "get_user_profile": lambda _: _profile(),
            "get_friend_info": lambda params: {"friend": friend(params["user_id"])},
            "get_friend_list": lambda _: {"friends": [friend(FIXTURE_USER)]},
            "get_group_info": lambda params: {"group": group(params["group_id"])},
            "get_group_list": lambda _: {"groups": [group(FIXTURE_GROUP)]},
            "get_group_member_info": lambda params: {"member": member(params["group_id"], params["user_id"])},
            "get_group_member_list": lambda params: {"members": [member(params["group_id"], FIXTURE_USER)]},
            "get_message": lambda params: {"message": self.messages[_key(params)]},
            "get_forwarded_messages": lambda params: {"messages": self.forwards[params["forward_id"]]},
            "get_resource_temp_url": lambda params: {"url": self.resource_urls[params["resource_id"]]},
            "send_group_message": lambda params: self._send("group", params["group_id"], params),
            "send_private_message": lambda params: self._send("friend", params["user_id"], params),
            "recall_group_message": lambda params: self._recall("group", params["group_id"], params),
            "recall_private_message": lambda params: self._recall("friend", params["user_id"], params),
            "upload_group_file": lambda _: {"file_id": "/uploaded-to-group"},
            "upload_private_file": lambda _: {"file_id": "uploaded-to-friend"},
            **dict.fromkeys(ACTIONS_WITHOUT_RESULT, lambda _: {}),
        }

    def add_message(
        self, scene: str, peer_id: int, sender_id: int, *segments: Json, sequence: int | None = None
    ) -> Json:
        """A message that `get_message` finds from now on, as the `data` of a `message_receive`."""
        message = {
            "message_scene": scene,
            "peer_id": peer_id,
            "message_seq": next(self._sequences) if sequence is None else sequence,
            "sender_id": sender_id,
            "time": int(time.time()),
            "segments": list(segments),
        }
        if scene == "group":
            message |= {"group": group(peer_id), "group_member": member(peer_id, sender_id)}
        elif scene == "friend":
            message["friend"] = friend(peer_id)
        self.messages[_key(message)] = message
        return message

    def _send(self, scene: str, peer_id: int, params: Json) -> Json:
        # Text is the only content that is received in the shape in which it was sent.
        texts = [part for part in params["message"] if part["type"] == "text"]
        message = self.add_message(scene, peer_id, self.self_id, *texts)
        return {"message_seq": message["message_seq"], "time": message["time"]}

    def _recall(self, scene: str, peer_id: int, params: Json) -> Json:
        del self.messages[scene, peer_id, params["message_seq"]]
        return {}


def _key(message: Json) -> tuple[str, int, int]:
    """A sequence names a message only together with its scene and peer."""
    return message["message_scene"], message["peer_id"], message["message_seq"]


def _about(implementation: str) -> Json:
    protocol = {"qq_protocol_version": "3.2.19", "qq_protocol_type": "linux", "milky_version": "1.2"}
    return {"impl_name": implementation, "impl_version": "1.0.0", **protocol}


def _profile() -> Json:
    texts = dict.fromkeys(("qid", "remark", "bio", "country", "city", "school"), "")
    return {"nickname": SENDER_NAME, "age": 20, "sex": "female", "level": 30, **texts}
