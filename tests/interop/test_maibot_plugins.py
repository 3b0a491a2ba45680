"""What a plugin of a real MaiBot core sends reaches NapCat."""

import base64
import json

from harness.events import fresh_id, group_message, private_message, text
from harness.samples import picture

PICTURE = base64.b64encode(picture("from a plugin")).decode()


def probe(via, *arguments):
    """The chat command that has peers/maibot/probe_plugin call that send method."""
    return text("/probe " + json.dumps({"via": via, "args": arguments}))


def test_image_reaches_the_group(napcat_to_maibot):
    group = fresh_id()

    napcat_to_maibot.emit(group_message(group, fresh_id(), probe("image", PICTURE)))

    params = napcat_to_maibot.wait_for_call("send_group_msg").params
    assert params["group_id"] == group
    [image] = params["message"]
    assert (image["type"], image["data"]["file"]) == ("image", f"base64://{PICTURE}")
    assert not image["data"].get("sub_type")


def test_sticker_reaches_the_friend_as_a_sticker(napcat_to_maibot):
    user = fresh_id()

    napcat_to_maibot.emit(private_message(user, probe("emoji", PICTURE)))

    params = napcat_to_maibot.wait_for_call("send_private_msg").params
    assert params["user_id"] == user
    [sticker] = params["message"]
    assert (sticker["type"], sticker["data"]["file"]) == ("image", f"base64://{PICTURE}")
    assert sticker["data"]["sub_type"] == 1


FORWARD = probe(
    "forward",
    [
        {"user_id": "20002", "nickname": "Alice", "segments": [{"type": "text", "content": "one"}]},
        {"user_id": "20003", "nickname": "Bob", "segments": [{"type": "image", "content": PICTURE}]},
    ],
)


def assert_is_the_forward(nodes):
    assert [node["type"] for node in nodes] == ["node", "node"]
    first, second = (node["data"] for node in nodes)
    assert (str(first["user_id"]), first["nickname"]) == ("20002", "Alice")
    assert (str(second["user_id"]), second["nickname"]) == ("20003", "Bob")
    assert first["content"] == [{"type": "text", "data": {"text": "one"}}]
    [image] = second["content"]
    assert (image["type"], image["data"]["file"]) == ("image", f"base64://{PICTURE}")


def test_forward_reaches_the_group(napcat_to_maibot):
    group = fresh_id()

    napcat_to_maibot.emit(group_message(group, fresh_id(), FORWARD))

    params = napcat_to_maibot.wait_for_call("send_group_forward_msg").params
    assert params["group_id"] == group
    assert_is_the_forward(params["messages"])


def test_forward_reaches_the_friend(napcat_to_maibot):
    user = fresh_id()

    napcat_to_maibot.emit(private_message(user, FORWARD))

    params = napcat_to_maibot.wait_for_call("send_private_forward_msg").params
    assert params["user_id"] == user
    assert_is_the_forward(params["messages"])


def test_ban_command_bans_the_member_of_that_group(napcat_to_maibot):
    group = fresh_id()
    ban = probe("custom", "command", {"name": "GROUP_BAN", "args": {"qq_id": "20002", "duration": 60}})

    napcat_to_maibot.emit(group_message(group, fresh_id(), ban))

    params = napcat_to_maibot.wait_for_call("set_group_ban").params
    assert params == {"group_id": group, "user_id": 20002, "duration": 60}
    assert napcat_to_maibot.sends() == []


def test_file_path_is_encoded_for_napcat(napcat_to_maibot):
    file = probe("custom", "file", {"file": "/data/涨幅 5%.txt"})

    napcat_to_maibot.emit(group_message(fresh_id(), fresh_id(), file))

    [sent] = napcat_to_maibot.wait_for_call("send_group_msg").params["message"]
    assert sent == {"type": "file", "data": {"file": "file:///data/涨幅%205%25.txt", "name": "涨幅 5%.txt"}}


def test_music_card_is_its_title_and_address(napcat_to_maibot):
    card = probe("custom", "music_card", {"title": "歌", "jump_url": "https://songs.example/1"})

    napcat_to_maibot.emit(group_message(fresh_id(), fresh_id(), card))

    message = napcat_to_maibot.wait_for_call("send_group_msg").params["message"]
    assert message == [text("歌\nhttps://songs.example/1")]
