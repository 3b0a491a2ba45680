"""What the simulated QQ account knows, and the results NapCat's actions make of it."""

import base64
from collections.abc import Callable, Iterator

from . import Json, samples
from .events import BOT_ID, BOT_NAME, fresh_id

CHUNK_BYTES = 64 * 1024
FILE_ACTIONS = ("get_file", "get_image", "get_record")
STREAM_ACTIONS = ("download_file_stream", "download_file_image_stream", "download_file_record_stream")
SEND_ACTIONS = (
    "send_msg",
    "send_group_msg",
    "send_private_msg",
    "send_forward_msg",
    "send_group_forward_msg",
    "send_private_forward_msg",
)
ACTIONS_WITHOUT_RESULT = ("delete_msg", "send_poke", "set_group_ban", "set_group_kick", "set_group_whole_ban")

# Gives the `data` of each response in turn, and raises LookupError for what does not exist.
type Action = Callable[[Json], list[Json | None]]


class Account:
    def __init__(self) -> None:
        self.nicknames: dict[int, str] = {BOT_ID: BOT_NAME}
        self.group_names: dict[int, str] = {}
        self.members: dict[tuple[int, int], Json] = {}
        self.messages: dict[int, Json] = {}
        self.forwards: dict[str, list[Json]] = {}
        self.files: dict[str, bytes] = {}
        # NapCat's `enableLocalFile2Url`. When off, an unconverted file is given only as a path on its host.
        self.inlines_files = True
        self.actions: dict[str, Action] = {
            "get_login_info": lambda _: [{"user_id": BOT_ID, "nickname": BOT_NAME}],
            "get_status": lambda _: [{"online": True, "good": True, "stat": {}}],
            "get_msg": lambda params: [self.messages[int(params["message_id"])]],
            "get_stranger_info": lambda params: [self._person(params)],
            "get_group_member_info": lambda params: [self._member(params)],
            "get_group_info": lambda params: [self._group(params)],
            "get_forward_msg": lambda params: [self._forward(params)],
            **dict.fromkeys(FILE_ACTIONS, lambda params: [self._file(params)]),
            **dict.fromkeys(STREAM_ACTIONS, lambda params: list(self._stream(params))),
            **dict.fromkeys(SEND_ACTIONS, lambda _: [{"message_id": fresh_id()}]),
            **dict.fromkeys(ACTIONS_WITHOUT_RESULT, lambda _: [None]),
        }

    def remember(self, message: Json) -> None:
        """Learn a message event, its sender and its group."""
        self.messages[message["message_id"]] = message
        self.nicknames[message["user_id"]] = message["sender"]["nickname"]
        if message["message_type"] == "group":
            self.group_names[message["group_id"]] = message["group_name"]
            self.members[message["group_id"], message["user_id"]] = message["sender"]

    def _person(self, params: Json) -> Json:
        user_id = int(params["user_id"])
        return {"user_id": user_id, "nickname": self.nicknames[user_id], "sex": "unknown", "age": 0}

    def _member(self, params: Json) -> Json:
        group_id = self._group(params)["group_id"]
        as_sender = self.members.get((group_id, int(params["user_id"])), {"card": "", "role": "member"})
        return {"group_id": group_id, **as_sender, **self._person(params), "title": "", "is_robot": False}

    def _group(self, params: Json) -> Json:
        group_id = int(params["group_id"])
        return {"group_id": group_id, "group_name": self.group_names[group_id], "max_member_count": 200}

    def _forward(self, params: Json) -> Json:
        # The ids have 19 digits, so one sent as a number reaches JavaScript rounded and is not found.
        return {"messages": self.forwards[params.get("message_id") or params["id"]]}

    def _read(self, params: Json) -> tuple[str, bytes]:
        name = params.get("file") or params["file_id"]
        if params.get("out_format") == "wav":
            return f"{name}.wav", samples.as_wav(self.files[name])
        return name, self.files[name]

    def _file(self, params: Json) -> Json:
        name, content = self._read(params)
        path = f"/napcat/cache/{name}"
        result = {"file": path, "url": path, "file_size": str(len(content)), "file_name": name}
        if self.inlines_files or "out_format" in params:
            result["base64"] = base64.b64encode(content).decode()
        return result

    def _stream(self, params: Json) -> Iterator[Json]:
        name, content = self._read(params)
        size, step = len(content), params.get("chunk_size", CHUNK_BYTES)
        starts = range(0, size, step)
        yield {"type": "stream", "data_type": "file_info", "file_name": name, "file_size": size}
        for index, start in enumerate(starts):
            encoded = base64.b64encode(content[start : start + step]).decode()
            yield {"type": "stream", "data_type": "file_chunk", "index": index, "data": encoded}
        yield {
            "type": "response",
            "data_type": "file_complete",
            "total_chunks": len(starts),
            "total_bytes": size,
        }
