"""Both listeners of both generations of maim-message: plain WebSocket in 0.6, Socket.IO in 0.7."""

import base64
from dataclasses import dataclass

import pytest

from harness.events import BOT_ID, fresh_id, group_message, private_message, text
from harness.gateway import maim_link
from harness.maim_library import LibraryPeer
from harness.samples import picture


@dataclass(frozen=True)
class Peer:
    environment: str
    listener: str
    # The setting that names this listener outright.
    dialect: str


PEERS = [
    Peer("maim-message-0.6", "legacy", "websocket"),
    Peer("maim-message-0.7", "legacy", "socketio"),
    Peer("maim-message-0.6", "api-server", "api-server"),
    Peer("maim-message-0.7", "api-server", "api-server"),
]
ALICE = {"platform": "qq", "user_id": "20002", "user_nickname": "Alice"}
GROUP = {"platform": "qq", "group_id": "30003", "group_name": "Test group"}


@pytest.fixture(scope="module", params=PEERS, ids=lambda peer: f"{peer.environment}-{peer.listener}")
def peer(request):
    return request.param


@pytest.fixture(scope="module")
def server(peer, request, tmp_path_factory):
    server = LibraryPeer(
        tmp_path_factory.mktemp("library"), peer.environment, "maim_library_server.py", peer.listener
    )
    request.addfinalizer(server.stop)
    server.wait_for_port(server.port)
    return server


@pytest.fixture
def link(peer, server):
    """Leaves it to the gateway to find out whether the server speaks Socket.IO."""
    return maim_link(server.port, server.token, "auto" if peer.listener == "legacy" else "api-server")


def deliver(napcat, server, event):
    napcat.emit(event)
    return server.wait_for_message(event["message_id"])


def outgoing(peer, server, sent_id, chat, segments):
    """A message in the shape that a core gives this listener."""
    info = {"platform": "qq", "message_id": sent_id, "time": 1797625026.7}
    message = {"message_segment": {"type": "seglist", "data": segments}}
    if peer.listener == "legacy":
        return message | {"message_info": info | chat}
    route = {"api_key": server.token, "platform": "qq"}
    return message | {"message_info": info | {"receiver_info": chat}, "message_dim": route}


def test_group_message_arrives_with_its_sender_and_account(bridge, link, peer, server):
    event = group_message(30003, 20002, text('你好 "42" 🌙\n'))

    message = deliver(bridge(library=link), server, event)

    info = message["message_info"]
    sender = info if peer.listener == "legacy" else info["sender_info"]
    assert sender["user_info"].items() >= ALICE.items()
    assert sender["group_info"].items() >= GROUP.items()
    assert (info["platform"], info["time"]) == ("qq", event["time"])
    assert info["additional_config"]["self_id"] == str(BOT_ID)
    assert message["message_segment"] == {
        "type": "seglist",
        "data": [{"type": "text", "data": '你好 "42" 🌙\n'}],
    }


def test_reply_reaches_the_group_and_its_id_is_echoed(bridge, link, peer, server):
    napcat = bridge(library=link)
    deliver(napcat, server, group_message(30003, 20002, text("hello")))
    sent_id = f"send_api_{fresh_id()}"
    segments = [{"type": "at", "data": "20002"}, {"type": "text", "data": " 早 🌙"}]

    server.send(outgoing(peer, server, sent_id, {"group_info": GROUP, "user_info": ALICE}, segments))

    call = napcat.wait_for_call("send_group_msg")
    assert call.params == {
        "group_id": 30003,
        "message": [{"type": "at", "data": {"qq": "20002"}}, {"type": "text", "data": {"text": " 早 🌙"}}],
    }
    assert str(server.wait_for_echo(sent_id)["actual_id"]) == str(call.result["message_id"])


def test_large_picture_crosses_in_both_directions(bridge, link, peer, server, media):
    napcat = bridge(library=link)
    # Over the 1 MB at which WebSocket and Socket.IO libraries stop by default.
    url = f"{media.origin}/large.png"
    media.published[url] = picture("large.png", side=700)
    encoded = base64.b64encode(media.published[url]).decode()
    event = private_message(
        20002, {"type": "image", "data": {"file": "large.png", "sub_type": 0, "url": url}}
    )

    segments = deliver(napcat, server, event)["message_segment"]["data"]
    assert segments == [{"type": "image", "data": encoded}]

    server.send(outgoing(peer, server, f"send_api_{fresh_id()}", {"user_info": ALICE}, segments))
    params = napcat.wait_for_call("send_private_msg").params
    assert params["user_id"] == 20002
    assert [segment["data"]["file"] for segment in params["message"]] == [f"base64://{encoded}"]


def test_dialect_can_be_named(bridge, link, peer, server):
    napcat = bridge(library=link | {"dialect": peer.dialect})

    message = deliver(napcat, server, private_message(20002, text("named")))

    assert message["message_segment"]["data"] == [{"type": "text", "data": "named"}]


def test_wrong_token_is_explained_without_being_shown(start_gateway, link):
    gateway = start_gateway(library=link | {"token": "wrong-secret-77aa"})

    gateway.wait_for_log("library", "token")
    assert "wrong-secret-77aa" not in gateway.log()
