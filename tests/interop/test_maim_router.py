"""An adapter on maim-message's real Router and a real NoneBot, on a platform whose ids are not integers."""

import contextlib

import pytest

from harness import bots
from harness.events import alias
from harness.gateway import Gateway
from harness.maim_library import LibraryPeer
from harness.ports import LOOPBACK, free_port

ACCOUNT, ROOM, ALICE = "@bot:example.org", "!room:example.org", "@alice:example.org"


@pytest.fixture(scope="module", params=["maim-message-0.6", "maim-message-0.7"])
def peers(request, tmp_path_factory):
    directory, port = tmp_path_factory.mktemp("router"), free_port()
    core = {"type": "maim", "listen": f"{LOOPBACK}:{port}", "token": LibraryPeer.token, "account": ACCOUNT}
    with contextlib.ExitStack() as stack:
        bot = bots.nonebot_reverse(directory)
        stack.callback(bot.stop)
        bot.wait_for_port(bot.port)
        # The long wait keeps a slow machine from missing an echo.
        gateway = Gateway(directory, bot.downstreams, adapters=core | {"echo_wait": "20s"})
        stack.callback(gateway.expect_clean_exit)
        gateway.wait_for_port(port)
        router = LibraryPeer(directory, request.param, "maim_router.py", port=port)
        stack.callback(router.stop)
        bot.wait_until_connected()
        yield router, bot


def ask(peers, message_id, words, *, user=ALICE, room=ROOM, quote=None):
    """What NoneBot reported, and the last message that the adapter got."""
    router, bot = peers
    info = {"platform": "matrix", "message_id": message_id, "time": 1797625026.7}
    info["user_info"] = {"platform": "matrix", "user_id": user, "user_nickname": "Alice"}
    if room:
        info["group_info"] = {"platform": "matrix", "group_id": room, "group_name": "Room"}
    segments = [{"type": "reply", "data": quote}] if quote else []
    segments.append({"type": "text", "data": words})
    router.send({"message_info": info, "message_segment": {"type": "seglist", "data": segments}})
    chat = f"group/{room}" if room else f"private/{user}"
    return bot.wait_for_outcome({"message_id": alias(f"{chat}/{message_id}")}), router.received("message")[-1]


def last_posted_id(router):
    sends = [one for one in router.received("message") if one["message_segment"]["type"] != "command"]
    return f"posted-{len(sends)}"


def test_group_reply_has_the_platforms_ids_and_nonebot_gets_the_echoed_one(peers):
    router, bot = peers

    outcome, reply = ask(peers, "$group", "你好 🌙")

    assert bot.reports("connected") == [{"connected": alias(ACCOUNT)}]
    assert reply["message_info"]["platform"] == "matrix"
    assert reply["message_info"]["group_info"]["group_id"] == ROOM
    assert reply["message_segment"]["data"] == [{"type": "text", "data": "nonebot-reverse heard 你好 🌙"}]
    assert outcome["sent"] == alias(f"group/{ROOM}/{last_posted_id(router)}")


def test_private_reply_goes_to_an_id_too_large_for_javascript(peers):
    _, reply = ask(peers, "$private", "hello", user="1234567890123456789", room=None)

    assert reply["message_info"]["user_info"]["user_id"] == "1234567890123456789"
    assert not reply["message_info"].get("group_info")


def test_nonebot_resolves_quotes_of_a_member_and_of_itself(peers):
    ask(peers, "$first", "first")
    own = last_posted_id(peers[0])

    assert ask(peers, "$second", "second", quote="$first")[0]["quoted"] == "first"
    assert ask(peers, "$third", "third", quote=own)[0]["quoted"] == "nonebot-reverse heard first"


def test_ban_becomes_a_command_and_its_outcome_comes_back(peers):
    outcome, command = ask(peers, "$ban", "/ban")

    assert outcome["banned"] == "Alice"
    assert command["message_info"]["group_info"]["group_id"] == ROOM
    assert command["message_segment"] == {
        "type": "command",
        "data": {"name": "GROUP_BAN", "args": {"qq_id": ALICE, "duration": 60}},
    }
    assert "the owner is exempt" in ask(peers, "$refused", "/ban", user="owner")[0]["refused"]
