"""The calls that MaiBot's plugin adapter 1.4.0 makes, as read from its source. The adapter is not run."""

import base64
import contextlib

import pytest

from harness import samples
from harness.events import BOT_ID, GROUP_NAME, SENDER_NAME, fresh_id, group_message, mention, text
from harness.forward_client import ForwardClient
from harness.gateway import NAPCAT_TOKEN
from harness.napcat import NapCat
from harness.ports import LOOPBACK, free_port

TOKEN = "adapter-secret-3c58"


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def gateway(start_gateway, port):
    gateway = start_gateway(maibot={"type": "onebot-ws", "listen": f"{LOOPBACK}:{port}", "token": TOKEN})
    gateway.wait_for_port(port)
    return gateway


@pytest.fixture
def client(gateway, port, cleanup):
    return cleanup.enter_context(contextlib.closing(ForwardClient(f"{LOOPBACK}:{port}", TOKEN)))


@pytest.fixture
def start_napcat(gateway, account, cleanup):
    return lambda: cleanup.enter_context(
        contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN))
    )


@pytest.fixture
def napcat(start_napcat, client):
    napcat = start_napcat()
    client.wait_for_event("the lifecycle event", is_connect)
    return napcat


def is_connect(event):
    return (event.get("meta_event_type"), event.get("sub_type")) == ("lifecycle", "connect")


def data_of(response):
    assert response["status"] == "ok", response
    return response["data"]


def test_login_is_asked_for_at_once_even_before_napcat_is_there(client, start_napcat):
    login = client.start_call("get_login_info")
    # The adapter pings, and hangs up on a server that does not answer.
    assert client.ping_is_answered()

    start_napcat()

    assert data_of(client.wait_for_response(login))["user_id"] == BOT_ID
    first = client.wait_for_event("the first event", bool)
    assert is_connect(first)
    assert first["self_id"] == BOT_ID


def test_message_arrives_as_segments_and_its_parts_are_looked_up_by_string_ids(client, napcat, account):
    group, user, forward = fresh_id(), fresh_id(), "7400000000000000001"
    earlier = group_message(group, user, text("earlier"))
    account.remember(earlier)
    account.forwards[forward] = [earlier]
    account.files["voice.amr"] = samples.qq_voice("voice.amr")
    quote = {"type": "reply", "data": {"id": str(earlier["message_id"])}}
    event = group_message(group, fresh_id(), quote, mention(user), text("你好"))

    napcat.emit(event)

    assert client.wait_for_event("the message", lambda seen: seen["post_type"] == "message") == event
    # The adapter handles each event in a task of its own, so look-ups overlap.
    echoes = [
        client.start_call("get_msg", message_id=quote["data"]["id"]),
        client.start_call("get_group_member_info", group_id=str(group), user_id=str(user), no_cache=True),
        client.start_call("get_stranger_info", user_id=str(user), no_cache=False),
        client.start_call("get_group_info", group_id=str(group)),
        client.start_call("get_forward_msg", message_id=forward),
        client.start_call("get_record", file="voice.amr", out_format="wav"),
    ]
    quoted, member, stranger, info, nodes, voice = (data_of(client.wait_for_response(e)) for e in echoes)
    assert quoted == earlier
    assert (member["group_id"], member["user_id"]) == (group, user)
    assert stranger["nickname"] == SENDER_NAME
    assert info["group_name"] == GROUP_NAME
    assert nodes["messages"] == [earlier]
    assert base64.b64decode(voice["base64"]) == samples.as_wav(account.files["voice.amr"])


def test_sends_reach_napcat_unchanged_and_return_their_ids(client, napcat):
    picture = base64.b64encode(samples.picture("sticker", side=600)).decode()
    segments = [text("你好"), {"type": "image", "data": {"file": f"base64://{picture}", "sub_type": 1}}]
    nodes = [{"type": "node", "data": {"name": "MaiBot", "uin": str(BOT_ID), "content": [text("一")]}}]
    group, user = {"group_id": str(fresh_id())}, {"user_id": str(fresh_id())}
    sends = {
        "send_group_msg": group | {"message": segments},
        "send_private_msg": user | {"message": segments},
        "send_group_forward_msg": group | {"message": nodes},
        "send_private_forward_msg": user | {"message": nodes},
    }

    for action, params in sends.items():
        result = data_of(client.call(action, **params))

        call = napcat.wait_for_call(action)
        assert call.params == params
        assert result == call.result


def test_action_that_the_gateway_does_not_know_is_passed_on_for_other_plugins(client, napcat, account):
    account.actions["set_msg_emoji_like"] = lambda params: [{"liked": params["emoji_id"]}]

    response = client.call("set_msg_emoji_like", message_id=fresh_id(), emoji_id=76, set=True)

    assert data_of(response) == {"liked": 76}


def test_heartbeats_say_when_napcat_leaves_and_returns(client, napcat, start_napcat):
    def wait_for_heartbeat(ready, skip):
        # The adapter routes messages only while both flags are true.
        def matches(event):
            status = event.get("status")
            return bool(status) and (status["online"] and status["good"]) == ready

        return client.wait_for_event(f"a heartbeat with ready={ready}", matches, skip)

    seen = len(client.events)

    napcat.close()
    gone = wait_for_heartbeat(False, seen)
    seen = len(client.events)
    start_napcat()
    back = wait_for_heartbeat(True, seen)

    assert (gone["self_id"], back["self_id"]) == (BOT_ID, BOT_ID)
    assert back["interval"] == 30_000
    assert data_of(client.call("get_login_info"))["user_id"] == BOT_ID
