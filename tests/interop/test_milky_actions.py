"""Every action that the model types, from Milky to OneBot and back, under Milky's schema."""

import contextlib
import time

import pytest

from harness.account import Account
from harness.events import (
    BOT_ID,
    BOT_NAME,
    GROUP_NAME,
    SENDER_NAME,
    fresh_id,
    group_message,
    private_message,
    text,
)
from harness.fixture_events import PLACEHOLDER_ORIGIN
from harness.forward_client import ForwardClient
from harness.gateway import NAPCAT_TOKEN
from harness.milky_account import FIXTURE_ACCOUNT, FIXTURE_GROUP, FIXTURE_USER, read_fixture, segment
from harness.milky_client import TOKEN, MilkyClient, milky_downstream
from harness.milky_implementation import LLONEBOT, MilkyImplementation
from harness.napcat import NapCat
from harness.ports import LOOPBACK, free_port
from harness.waiting import wait_for

pytest_plugins = ["harness.milky_fixtures"]
pytestmark = pytest.mark.usefixtures("strict_milky")

GROUP, USER, IN_GROUP, IN_PRIVATE = fresh_id(), fresh_id(), fresh_id(), fresh_id()
THE_GROUP, THE_USER = {"group_id": GROUP}, {"user_id": USER}
THE_MEMBER = THE_GROUP | THE_USER
CONTENT = "base64://YWJj"
RENEWED_URL = f"{PLACEHOLDER_ORIGIN}/renewed"

# A Milky call, and the call that NapCat must get.
COMMANDS = [
    (
        "send_group_message",
        THE_GROUP
        | {
            "message": [
                segment("mention", user_id=USER),
                segment("mention_all"),
                segment("face", face_id="14"),
            ]
        },
        "send_group_msg",
        THE_GROUP
        | {"message": [segment("at", qq=str(USER)), segment("at", qq="all"), segment("face", id="14")]},
    ),
    (
        "send_private_message",
        THE_USER | {"message": [segment("record", uri=CONTENT)]},
        "send_private_msg",
        THE_USER | {"message": [segment("record", file=CONTENT)]},
    ),
    (
        "send_group_message",
        THE_GROUP
        | {
            "message": [
                segment("forward", messages=[THE_USER | {"sender_name": "A", "segments": [text("in")]}])
            ]
        },
        "send_group_forward_msg",
        THE_GROUP | {"messages": [segment("node", nickname="A", content=[text("in")])]},
    ),
    ("recall_group_message", THE_GROUP | {"message_seq": IN_GROUP}, "delete_msg", {"message_id": IN_GROUP}),
    (
        "recall_private_message",
        THE_USER | {"message_seq": IN_PRIVATE},
        "delete_msg",
        {"message_id": IN_PRIVATE},
    ),
    (
        "send_group_message_reaction",
        THE_GROUP | {"message_seq": IN_GROUP, "reaction": "76", "is_add": False},
        "set_msg_emoji_like",
        {"message_id": IN_GROUP, "emoji_id": 76, "set": False},
    ),
    ("send_group_nudge", THE_MEMBER, "send_poke", THE_MEMBER),
    ("send_friend_nudge", THE_USER, "send_poke", THE_USER),
    ("set_group_member_mute", THE_MEMBER | {"duration": 60}, "set_group_ban", THE_MEMBER | {"duration": 60}),
    # Without a duration Milky lifts a mute, and OneBot imposes one.
    ("set_group_member_mute", THE_MEMBER, "set_group_ban", THE_MEMBER | {"duration": 0}),
    ("set_group_whole_mute", THE_GROUP, "set_group_whole_ban", THE_GROUP | {"enable": True}),
    ("kick_group_member", THE_MEMBER, "set_group_kick", THE_MEMBER | {"reject_add_request": False}),
    ("set_group_member_card", THE_MEMBER | {"card": "卡"}, "set_group_card", THE_MEMBER | {"card": "卡"}),
    (
        "set_group_member_admin",
        THE_MEMBER | {"is_set": False},
        "set_group_admin",
        THE_MEMBER | {"enable": False},
    ),
    (
        "set_group_name",
        THE_GROUP | {"new_group_name": "群"},
        "set_group_name",
        THE_GROUP | {"group_name": "群"},
    ),
    ("quit_group", THE_GROUP, "set_group_leave", THE_GROUP),
    ("set_nickname", {"new_nickname": "麦"}, "set_qq_profile", {"nickname": "麦"}),
    (
        "upload_group_file",
        THE_GROUP | {"file_uri": CONTENT, "file_name": "a.txt"},
        "upload_group_file",
        THE_GROUP | {"file": CONTENT, "name": "a.txt"},
    ),
    (
        "upload_private_file",
        THE_USER | {"file_uri": CONTENT, "file_name": "a.txt"},
        "upload_private_file",
        THE_USER | {"file": CONTENT, "name": "a.txt"},
    ),
]
# A Milky call, and what its result must hold.
LOOK_UPS = [
    ("get_login_info", {}, {"uin": BOT_ID, "nickname": BOT_NAME}),
    ("get_impl_info", {}, {"milky_version": "1.2"}),
    ("get_user_profile", THE_USER, {"nickname": SENDER_NAME}),
    ("get_friend_info", THE_USER, {"friend": THE_USER | {"nickname": SENDER_NAME}}),
    ("get_friend_list", {}, {"friends": [THE_USER | {"nickname": SENDER_NAME, "remark": "A"}]}),
    ("get_group_info", THE_GROUP, {"group": THE_GROUP | {"group_name": GROUP_NAME, "max_member_count": 200}}),
    ("get_group_list", {"no_cache": True}, {"groups": [THE_GROUP | {"member_count": 3}]}),
    (
        "get_group_member_info",
        THE_MEMBER,
        {"member": THE_MEMBER | {"nickname": SENDER_NAME, "role": "member"}},
    ),
    ("get_group_member_list", THE_GROUP, {"members": [THE_MEMBER | {"level": 12, "role": "admin"}]}),
    (
        "get_message",
        {"message_scene": "group", "peer_id": GROUP, "message_seq": IN_GROUP},
        {"message": {"sender_id": USER, "segments": [text("in the group")]}},
    ),
    (
        "get_message",
        {"message_scene": "friend", "peer_id": USER, "message_seq": IN_PRIVATE},
        {"message": {"peer_id": USER, "segments": [text("in private")]}},
    ),
]
FIXTURE_CALLS = read_fixture("calls.jsonl", PLACEHOLDER_ORIGIN)
# What the OneBot results of those calls must hold.
FIXTURE_RESULTS = {
    "get_login_info": {"user_id": FIXTURE_ACCOUNT, "nickname": BOT_NAME},
    "get_stranger_info": {"user_id": FIXTURE_USER, "nickname": SENDER_NAME, "sex": "female"},
    "get_group_member_info": {"group_id": FIXTURE_GROUP, "user_id": FIXTURE_USER, "role": "member"},
    "get_group_info": {"group_id": FIXTURE_GROUP, "group_name": GROUP_NAME, "member_count": 3},
    "get_friend_list": [{"user_id": FIXTURE_USER, "nickname": SENDER_NAME}],
    "get_group_list": [{"group_id": FIXTURE_GROUP, "max_member_count": 200}],
    "get_group_member_list": [{"user_id": FIXTURE_USER, "join_time": 1700000100}],
    "get_msg": {"sender": {"user_id": FIXTURE_USER}, "message": [text("said earlier")]},
    "get_forward_msg": {"messages": [{"sender": {"nickname": "Bob"}, "message": [text("inside")]}]},
    "get_image": {"url": RENEWED_URL},
}


def cut_to(actual, expected):
    """`actual` without the keys that `expected` does not have, at any depth."""
    if isinstance(actual, dict) and isinstance(expected, dict):
        return {key: cut_to(value, expected[key]) for key, value in actual.items() if key in expected}
    if isinstance(actual, list) and isinstance(expected, list) and len(actual) == len(expected):
        return [cut_to(*pair) for pair in zip(actual, expected, strict=True)]
    return actual


@pytest.fixture(scope="module")
def llonebot(module_cleanup, milky_schema):
    implementation = MilkyImplementation(LLONEBOT, "ws", FIXTURE_ACCOUNT, milky_schema)
    return module_cleanup.enter_context(contextlib.closing(implementation))


@pytest.fixture(scope="module")
def downstreams():
    onebot = {"type": "onebot-ws", "listen": f"{LOOPBACK}:{free_port()}", "token": TOKEN}
    return {
        "on-napcat": milky_downstream(BOT_ID),
        "on-llonebot": milky_downstream(FIXTURE_ACCOUNT),
        "onebot": onebot | {"accounts": [FIXTURE_ACCOUNT], "ready_delay": "0s"},
    }


@pytest.fixture(scope="module")
def gateway(start_module_gateway, downstreams, llonebot):
    return start_module_gateway(downstreams, llonebot=llonebot.upstream)


@pytest.fixture(scope="module")
def napcat(module_cleanup, gateway):
    account = Account()
    # NapCat gives a level as a string.
    listed_member = THE_MEMBER | {"nickname": SENDER_NAME, "card": "", "level": "12", "role": "admin"}
    without_result = [action for _, _, action, _ in COMMANDS] + [
        "set_friend_add_request",
        "set_group_add_request",
    ]
    account.actions = dict.fromkeys(without_result, lambda _: [None]) | account.actions
    account.actions |= {
        "get_version_info": lambda _: [{"app_name": "NapCat.Onebot", "app_version": "4.18.0"}],
        "get_friend_list": lambda _: [[THE_USER | {"nickname": SENDER_NAME, "remark": "A"}]],
        "get_group_list": lambda _: [[THE_GROUP | {"group_name": GROUP_NAME, "member_count": 3}]],
        "get_group_member_list": lambda _: [[listed_member]],
        "upload_group_file": lambda _: [{"file_id": "/uploaded"}],
        "upload_private_file": lambda _: [{"file_id": None}],
    }
    return module_cleanup.enter_context(
        contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN))
    )


@pytest.fixture(scope="module")
def milky_bot(module_cleanup, downstreams, milky_schema, napcat):
    """A Milky client on NapCat, which has seen a message in the group and one in private."""
    client = MilkyClient(downstreams["on-napcat"], milky_schema)
    module_cleanup.callback(client.close)
    napcat.emit(group_message(GROUP, USER, text("in the group")) | {"message_id": IN_GROUP})
    napcat.emit(private_message(USER, text("in private")) | {"message_id": IN_PRIVATE})
    wait_for("both messages", lambda: len(client.events) == 2)
    return client


@pytest.fixture(scope="module")
def onebot_bot(module_cleanup, downstreams, gateway):
    """A OneBot client on the simulated LLOneBot."""
    client = ForwardClient(downstreams["onebot"]["listen"], TOKEN)
    module_cleanup.callback(client.close)
    client.wait_for_event("the account", lambda event: event["self_id"] == FIXTURE_ACCOUNT)
    return client


def call_at_napcat(napcat, action, cause):
    """The parameters of the one call of `action` that `cause` brings about."""
    before = len(napcat.calls)
    cause()
    [call] = wait_for(action, lambda: [call for call in napcat.calls[before:] if call.action == action])
    return call.params


@pytest.mark.parametrize(("name", "params", "action", "expected"), COMMANDS, ids=[row[0] for row in COMMANDS])
def test_a_milky_command_reaches_napcat(milky_bot, napcat, name, params, action, expected):
    received = call_at_napcat(napcat, action, lambda: milky_bot.result_of(name, **params))

    assert cut_to(received, expected) == expected


@pytest.mark.parametrize(("name", "params", "expected"), LOOK_UPS, ids=[row[0] for row in LOOK_UPS])
def test_a_milky_look_up_is_answered_from_napcat(milky_bot, name, params, expected):
    assert cut_to(milky_bot.result_of(name, **params), expected) == expected


@pytest.mark.parametrize("verdict", ["accept", "reject"])
@pytest.mark.parametrize("subject", ["friend_request", "group_request", "group_invitation"])
def test_the_answer_to_a_request_has_napcats_flag(milky_bot, napcat, subject, verdict):
    flag = f"flag-{fresh_id()}"
    request = {
        "time": int(time.time()),
        "self_id": BOT_ID,
        "post_type": "request",
        "comment": "",
        "flag": flag,
    }
    request |= {
        "friend_request": THE_USER | {"request_type": "friend"},
        "group_request": THE_MEMBER | {"request_type": "group", "sub_type": "add"},
        "group_invitation": THE_MEMBER | {"request_type": "group", "sub_type": "invite"},
    }[subject]
    event = milky_bot.event_after(lambda: napcat.emit(request))
    keys = ("initiator_uid", "group_id", "notification_seq", "invitation_seq")
    params = {key: event[key] for key in keys if key in event}
    if subject == "group_request":
        params["notification_type"] = "join_request"

    action = f"set_{request['request_type']}_add_request"
    received = call_at_napcat(napcat, action, lambda: milky_bot.result_of(f"{verdict}_{subject}", **params))

    assert (received["flag"], received["approve"]) == (flag, verdict == "accept")


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("get_group_info", {"group_id": fresh_id()}),
        ("get_message", {"message_scene": "group", "peer_id": fresh_id(), "message_seq": IN_GROUP}),
        ("send_group_message", {"group_id": GROUP}),
    ],
    ids=["an unknown group", "a message of another chat", "a missing parameter"],
)
def test_a_milky_call_that_cannot_succeed_fails_in_milkys_form(milky_bot, name, params):
    assert milky_bot.call(name, **params)["status"] == "failed"


@pytest.mark.parametrize(
    "sample", FIXTURE_CALLS, ids=[sample["onebot"]["action"] for sample in FIXTURE_CALLS]
)
def test_a_onebot_call_reaches_llonebot(onebot_bot, llonebot, sample):
    account, action = llonebot.account, sample["onebot"]["action"]
    account.add_message("group", FIXTURE_GROUP, FIXTURE_USER, text("said earlier"), sequence=7)
    account.add_message("friend", FIXTURE_USER, FIXTURE_USER, text("said earlier"), sequence=7)
    node = {"message_seq": 1, "sender_name": "Bob", "avatar_url": "", "time": 1, "segments": [text("inside")]}
    account.forwards["Zm9yd2FyZA"] = [node]
    account.resource_urls["EhQpicture"] = RENEWED_URL
    before = len(llonebot.calls)

    response = onebot_bot.call(action, **sample["onebot"]["params"])

    assert response["status"] == "ok", response
    if expected := FIXTURE_RESULTS.get(action):
        assert cut_to(response["data"], expected) == expected
    # The gateway asks for the account of its own accord, and remembers the answer.
    if action != "get_login_info":
        calls = [call for call in llonebot.calls[before:] if call.action != "get_login_info"]
        assert [{"name": call.action, "params": call.params} for call in calls] == sample["milky"]


@pytest.mark.parametrize(
    ("action", "params"),
    [
        ("send_private_msg", {"user_id": 0, "message": "hi"}),
        ("send_group_msg", {"group_id": 2**32, "message": "hi"}),
        ("send_group_msg", {"group_id": FIXTURE_GROUP, "message": "[CQ:at,qq=10000]hi"}),
        ("send_group_msg", {"group_id": FIXTURE_GROUP, "message": "[CQ:reply,id=-5]hi"}),
        ("set_group_ban", {"group_id": FIXTURE_GROUP, "user_id": FIXTURE_USER, "duration": 2**60}),
        ("set_group_kick", {"group_id": FIXTURE_GROUP, "user_id": -1}),
        ("get_stranger_info", {"user_id": "alice"}),
        ("get_group_member_info", {"group_id": 1, "user_id": 2}),
        ("delete_msg", {"message_id": f"group/{FIXTURE_GROUP}/{2**60}"}),
    ],
)
def test_a_onebot_value_outside_milkys_ranges_is_not_written(onebot_bot, milky_schema, action, params):
    # The call may fail or go on without the value.
    onebot_bot.call(action, **params)

    milky_schema.expect_no_faults()


def test_a_milky_call_and_its_response_pass_between_milky_peers_unchanged(
    gateway, downstreams, llonebot, milky_schema, cleanup
):
    client = cleanup.enter_context(contextlib.closing(MilkyClient(downstreams["on-llonebot"], milky_schema)))
    # The model has no such action.
    params = {"group_id": FIXTURE_GROUP, "folder_name": "笔记"}
    llonebot.account.actions["create_group_folder"] = lambda _: {"folder_id": "/notes"}

    assert client.result_of("create_group_folder", **params) == {"folder_id": "/notes"}
    assert [call.params for call in llonebot.calls_of("create_group_folder")] == [params]
