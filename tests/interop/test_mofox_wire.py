"""The maim downstream against mofox-wire's own server. No MoFox core is run."""

import base64

import pytest

from harness.events import group_message, private_message, text
from harness.gateway import maim_link
from harness.maim_library import LibraryPeer
from harness.samples import picture
from harness.waiting import wait_for


@pytest.fixture(scope="module")
def server(request, tmp_path_factory):
    server = LibraryPeer(tmp_path_factory.mktemp("mofox"), "mofox-wire", "mofox_wire_server.py")
    request.addfinalizer(server.stop)
    server.wait_for_port(server.port)
    return server


@pytest.fixture
def napcat(bridge, server):
    return bridge(mofox=maim_link(server.port, server.token))


def deliver(napcat, server, event):
    napcat.emit(event)
    return server.wait_for_message(event["message_id"])


def test_group_conversation_with_no_custom_messages(napcat, server):
    question = group_message(30003, 20002, text("你好 🌙"))
    message = deliver(napcat, server, question)
    info = message["message_info"]
    assert (info["user_info"]["user_id"], info["group_info"]["group_id"]) == ("20002", "30003")
    assert message["message_segment"]["data"] == [{"type": "text", "data": "你好 🌙"}]

    # The builder writes several segments as a bare list, and one as an object.
    quote = {"type": "reply", "data": info["message_id"]}
    server.send({"group": "30003", "segments": [quote, {"type": "text", "data": "早"}]})
    server.send({"group": "30003", "segments": [{"type": "text", "data": "again"}]})

    wait_for("both replies", lambda: len(napcat.sends()) == 2)
    assert [call.params for call in napcat.sends()] == [
        {"group_id": 30003, "message": [{"type": "reply", "data": {"id": info["message_id"]}}, text("早")]},
        {"group_id": 30003, "message": [text("again")]},
    ]
    # An echo of the first reply would have been written before this message.
    deliver(napcat, server, group_message(30003, 20002, text("last")))
    assert [one for one in server.received("message") if "message_info" not in one] == []


def test_large_picture_crosses_in_both_directions(napcat, server, media):
    url = f"{media.origin}/large.png"
    media.published[url] = picture("large.png", side=1200)
    encoded = base64.b64encode(media.published[url]).decode()
    event = private_message(
        20002, {"type": "image", "data": {"file": "large.png", "sub_type": 0, "url": url}}
    )

    segments = deliver(napcat, server, event)["message_segment"]["data"]
    assert segments == [{"type": "image", "data": encoded}]

    server.send({"user": "20002", "segments": segments})
    params = napcat.wait_for_call("send_private_msg").params
    assert params["user_id"] == 20002
    assert [segment["data"]["file"] for segment in params["message"]] == [f"base64://{encoded}"]


def test_wrong_token_is_explained_without_being_shown(start_gateway, server):
    gateway = start_gateway(mofox=maim_link(server.port, "wrong-secret-77aa"))

    gateway.wait_for_log("mofox", "token")
    assert "wrong-secret-77aa" not in gateway.log()
