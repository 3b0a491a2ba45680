"""The events that the gateway writes in Milky pass the reference schema, whichever protocol they came in."""

import base64
import contextlib
import json
import os
import subprocess
from collections import Counter

import pytest

from harness import samples
from harness.events import BOT_ID, fresh_id, group_message, private_message, text
from harness.fixture_events import read_events, stage_events
from harness.gateway import NAPCAT_TOKEN
from harness.maim_library import LibraryPeer
from harness.milky_account import FIXTURE_ACCOUNT, MilkyAccount, read_fixture, segment
from harness.milky_client import MilkyClient, download, milky_downstream
from harness.milky_implementation import LLONEBOT, MilkyImplementation
from harness.milky_schema import Frame
from harness.napcat import NapCat
from harness.ports import LOOPBACK, free_port
from harness.waiting import wait_for

pytest_plugins = ["harness.milky_fixtures"]
pytestmark = pytest.mark.usefixtures("strict_milky")

EVERY_KIND = {"filter": {"kinds": ["message", "message_sent", "notice", "request", "other"]}}
MATRIX_ACCOUNT, ROOM, ALICE = "@bot:example.org", "!room:example.org", "@alice:example.org"
# What the notices and requests of fixtures/onebot11 become. Milky has nothing for the others.
NOTICES_AND_REQUESTS = [
    "group_file_upload",
    "group_nudge",
    "friend_nudge",
    *["group_mute"] * 2,
    "group_whole_mute",
    *["group_member_increase"] * 2,
    # Not the disbanding of a group, which Milky has only from 1.3.
    *["group_member_decrease"] * 3,
    *["group_admin_change"] * 2,
    *["message_recall"] * 2,
    "group_essence_message_change",
    *["group_message_reaction"] * 2,
    "group_name_change",
    "friend_request",
    "group_join_request",
    "group_invitation",
    "bot_offline",
]


def event_with(*segments, **changes):
    message = MilkyAccount(10001, "").add_message("group", 30003, 20002, *segments) | changes
    return Frame("event", {"time": 1, "self_id": 10001, "event_type": "message_receive", "data": message})


def success(action, data):
    return Frame("response", {"status": "ok", "retcode": 0, "data": data}, action)


BAD_FRAMES = {
    "a mention without a name": (event_with(segment("mention", user_id=20002)), "[unknown]"),
    "a foreign segment": (event_with(segment("markdown", content="# a")), "[unknown]"),
    "a bad segment in a quote": (
        event_with(segment("reply", message_seq=1, sender_id=20002, time=1, segments=[segment("dice")])),
        "segments.0.data.segments.0.type",
    ),
    "an id beyond the range": (event_with(sender_id=2**52), "sender_id"),
    "an id of 0": (event_with(sender_id=0), "sender_id"),
    "an id as a string": (event_with(peer_id="30003"), "peer_id"),
    "a negative sequence": (event_with(message_seq=-5), "message_seq"),
    "a sequence that JavaScript rounds": (event_with(message_seq=2**53 + 1), "message_seq"),
    "no member": (event_with(group_member=None), "group_member"),
    "an unknown key": (event_with(raw="x"), "raw"),
    "a heartbeat": (Frame("event", {"time": 1, "self_id": 10001, "event_type": "heartbeat"}), "event_type"),
    "a mute that its default would lift": (
        Frame("params", {"group_id": 30003, "user_id": 20002}, "set_group_member_mute"),
        "duration",
    ),
    "an unknown action": (Frame("params", {}, "get_status"), "no such action"),
    "a result without its wrapper": (success("get_group_info", {"group_id": 30003}), "group"),
    "null for no result": (success("quit_group", None), "data"),
    "a list item that is dropped": (
        success("get_group_notifications", {"notifications": [1]}),
        "notifications.0",
    ),
    "a failure without a message": (
        Frame("response", {"status": "failed", "retcode": -1}, "quit_group"),
        "neither",
    ),
}


@pytest.mark.parametrize(("frame", "fault"), BAD_FRAMES.values(), ids=BAD_FRAMES)
def test_the_schema_fails_a_bad_frame(milky_schema, frame, fault):
    assert fault in " ".join(milky_schema.faults_of(frame))


def test_a_bad_frame_that_was_noted_fails_the_test(milky_schema):
    milky_schema.note(event_with(text("fine")))
    milky_schema.expect_no_faults()

    milky_schema.note(event_with(sender_id=0))

    with pytest.raises(AssertionError, match="sender_id"):
        milky_schema.expect_no_faults()


@pytest.fixture
def start_client(milky_schema, cleanup):
    return lambda downstream: cleanup.enter_context(contextlib.closing(MilkyClient(downstream, milky_schema)))


def tally(written):
    """How often each message occurs, by its sequence, and each other type of event."""
    return Counter(
        event["data"]["message_seq"] if event["event_type"] == "message_receive" else event["event_type"]
        for event in written
    )


def expected_tally(fixtures):
    messages = [event["message_id"] for event in fixtures if "message_type" in event]
    return Counter([*messages, *NOTICES_AND_REQUESTS])


def test_every_onebot_fixture(start_module_gateway, start_client, account, media, cleanup):
    downstream = milky_downstream(BOT_ID) | EVERY_KIND
    gateway = start_module_gateway({"milky": downstream})
    napcat = cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))
    client = start_client(downstream)
    fixtures = stage_events(account, media)

    for event in fixtures:
        napcat.emit(event)

    # There is no last event to wait for, as one that needs a look-up holds up only its own chat.
    # After a time-out, the comparison says what is missing.
    with contextlib.suppress(TimeoutError):
        wait_for("every event", lambda: len(client.events) >= expected_tally(fixtures).total())
    assert tally(client.events) == expected_tally(fixtures)
    # What a bot may go on to ask about each message.
    for message in [event["data"] for event in client.events if event["event_type"] == "message_receive"]:
        name = {key: message[key] for key in ("message_scene", "peer_id", "message_seq")}
        assert name.items() <= client.result_of("get_message", **name)["message"].items()
        for part in message["segments"]:
            if part["type"] == "forward":
                assert client.result_of("get_forwarded_messages", forward_id=part["data"]["forward_id"])[
                    "messages"
                ]
            elif part["type"] == "image":
                renewed = client.result_of("get_resource_temp_url", resource_id=part["data"]["resource_id"])
                assert download(renewed["url"]) == download(part["data"]["temp_url"])


def odd_onebot_events():
    """Events whose values Milky's schema does not take as they are."""
    group, user = fresh_id(), fresh_id()
    common = {"time": 1790000000, "self_id": BOT_ID, "group_id": group, "user_id": user}
    notice = common | {"post_type": "notice"}
    request = common | {"post_type": "request", "request_type": "group", "sub_type": "add"}
    node = group_message(group, 0, segment("reply", id="-3"), segment("dice", result="6"))
    return [
        group_message(9999, 10000, segment("at", qq="0"), segment("at", qq=str(2**40))),
        group_message(2**32, 0, segment("reply", id="-1"), segment("face", id=14)),
        group_message(group, user, text("late")) | {"time": -1, "message_id": 2**63 - 1},
        group_message(group, user, text("odd")) | {"sender": {"role": "robot", "level": "-1", "sex": 2}},
        group_message(group, user, segment("file", file="a", file_id="a", file_size=str(2**60))),
        group_message(group, user, segment("image"), segment("json", data="not JSON"), segment("xml")),
        group_message(group, user, segment("forward", id="1", content=[node])),
        private_message(user, text("through a group")) | {"sub_type": "group", "group_id": 7},
        notice | {"notice_type": "group_ban", "sub_type": "ban", "operator_id": 0, "duration": 2**60},
        notice | {"notice_type": "group_recall", "operator_id": 0, "message_id": -(2**31)},
        notice | {"notice_type": "group_increase", "sub_type": "invite", "operator_id": 0},
        request | {"flag": str(2**62)},
        request | {"flag": "-1", "sub_type": "invite"},
    ]


@pytest.mark.parametrize("temp_scene", [False, True])
def test_onebot_values_outside_milkys_ranges(
    start_module_gateway, start_client, account, cleanup, temp_scene
):
    downstream = milky_downstream(BOT_ID) | {"temp_scene": temp_scene, "ready_delay": "0s"}
    gateway = start_module_gateway({"milky": downstream})
    napcat = cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))
    client = start_client(downstream)

    for event in odd_onebot_events():
        # NapCat keeps these as they are, with no sender's name to learn.
        account.messages[event.get("message_id")] = event
        data = client.event_after(lambda event=event: napcat.emit(event))
        if event.get("sub_type") == "group":
            assert data["message_scene"] == ("temp" if temp_scene else "friend")
        if event.get("sub_type") == "ban":
            assert data["duration"] > 0, "0 says that the mute was lifted"
        for part in data.get("segments", []):
            if part["type"] == "forward":
                client.result_of("get_forwarded_messages", forward_id=part["data"]["forward_id"])


def test_every_onebot_fixture_through_convert(milky_schema):
    fixtures = read_events()
    command = [os.environ["BOTFERRY_BIN"], "convert", "--from", "onebot11", "--to", "milky"]
    lines = "".join(f"{json.dumps(event)}\n" for event in fixtures)

    output = subprocess.run(command, input=lines.encode(), capture_output=True, check=True).stdout

    written = [json.loads(line) for line in output.splitlines()]
    for event in written:
        milky_schema.note(Frame("event", event))
    assert tally(written) == expected_tally(fixtures)


def test_every_milky_fixture_passes_as_it_came(
    start_module_gateway, start_client, milky_schema, media, module_cleanup
):
    llonebot = MilkyImplementation(LLONEBOT, "ws", FIXTURE_ACCOUNT, milky_schema)
    module_cleanup.callback(llonebot.close)
    downstream = milky_downstream(FIXTURE_ACCOUNT) | EVERY_KIND
    start_module_gateway({"milky": downstream}, llonebot=llonebot.upstream)
    client = start_client(downstream)
    fixtures = read_fixture("events.jsonl", media.origin)

    for event in fixtures:
        llonebot.emit_event(event)

    wait_for("the last event", lambda: client.events[-1:] == fixtures[-1:])
    assert client.events == fixtures


def matrix_message(message_id, *segments, user=ALICE, room=ROOM):
    info = {"platform": "matrix", "message_id": message_id, "time": 1797625026.7}
    info["user_info"] = {"platform": "matrix", "user_id": user, "user_nickname": "Alice"}
    if room:
        info["group_info"] = {"platform": "matrix", "group_id": room, "group_name": "Room"}
    parts = [{"type": kind, "data": data} for kind, data in segments]
    return {"message_info": info, "message_segment": {"type": "seglist", "data": parts}}


def test_maim_messages_with_string_ids_and_base64_pictures(
    start_module_gateway, start_client, tmp_path, cleanup
):
    port, downstream = free_port(), milky_downstream(MATRIX_ACCOUNT)
    core = {
        "type": "maim",
        "listen": f"{LOOPBACK}:{port}",
        "token": LibraryPeer.token,
        "account": MATRIX_ACCOUNT,
    }
    # The long wait keeps a slow machine from missing an echo.
    start_module_gateway({"milky": downstream}, adapters=core | {"echo_wait": "20s"})
    client = start_client(downstream)
    router = LibraryPeer(tmp_path, "maim-message-0.6", "maim_router.py", port=port)
    cleanup.callback(router.stop)
    picture = samples.picture("from Matrix")
    encoded = base64.b64encode(picture).decode()

    def receive(*arguments, **chat):
        return client.event_after(lambda: router.send(matrix_message(*arguments, **chat)))

    first = receive("$first", ("text", "look"), ("image", encoded), ("emoji", encoded), ("voice", encoded))
    second = receive("$second", ("reply", "$first"), ("at", ALICE), ("text", "nice"), user="@bob:example.org")
    # Numbers, but outside Milky's range on either side.
    for user in ("7", "1234567890123456789"):
        private = receive(f"$from-{user}", ("text", "hello"), user=user, room=None)
        client.result_of("send_private_message", user_id=private["peer_id"], message=[text("hello")])
        assert router.received("message")[-1]["message_info"]["user_info"]["user_id"] == user

    assert [part["type"] for part in first["segments"]] == ["text", "image", "image", "record"]
    assert [download(part["data"]["temp_url"]) for part in first["segments"][1:]] == [picture] * 3
    quote, mention, _ = (part["data"] for part in second["segments"])
    assert (quote["message_seq"], quote["sender_id"]) == (first["message_seq"], first["sender_id"])
    assert mention["user_id"] == first["sender_id"] != second["sender_id"]
    assert client.result_of("get_login_info")["uin"] == client.events[0]["self_id"]
    alice = {"group_id": first["peer_id"], "user_id": first["sender_id"]}
    assert alice.items() <= client.result_of("get_group_member_info", **alice)["member"].items()

    # The adapter cannot fetch the gateway's URL, so the picture must become content again.
    again = segment("image", uri=first["segments"][1]["data"]["temp_url"])
    reply = segment("reply", message_seq=first["message_seq"])
    client.result_of("send_group_message", group_id=first["peer_id"], message=[reply, again])
    sent = router.received("message")[-1]
    assert sent["message_info"]["group_info"]["group_id"] == ROOM
    assert sent["message_segment"]["data"] == [
        {"type": "reply", "data": "$first"},
        {"type": "image", "data": encoded},
    ]
