"""A real NoneBot, speaking OneBot 11, on simulated Milky implementations: one account for each transport."""

import contextlib

import pytest

from harness import bots
from harness.events import SENDER_NAME, fresh_id, text
from harness.milky_account import FIXTURE_ACCOUNT, read_fixture, segment
from harness.milky_implementation import LAGRANGE, LLONEBOT, MilkyImplementation
from harness.process import STARTUP_SECONDS

pytest_plugins = ["harness.milky_fixtures"]
pytestmark = pytest.mark.usefixtures("strict_milky")

SETUPS = {
    "lagrange-ws": (LAGRANGE, "ws", fresh_id()),
    "lagrange-webhook": (LAGRANGE, "webhook", fresh_id()),
    "llonebot-ws": (LLONEBOT, "ws", FIXTURE_ACCOUNT),
    "llonebot-sse": (LLONEBOT, "sse", fresh_id()),
    "llonebot-webhook": (LLONEBOT, "webhook", fresh_id()),
}


@pytest.fixture(scope="module")
def implementations(module_cleanup, milky_schema):
    def start(quirks, transport, self_id):
        implementation = MilkyImplementation(quirks, transport, self_id, milky_schema)
        return module_cleanup.enter_context(contextlib.closing(implementation))

    return {name: start(*setup) for name, setup in SETUPS.items()}


@pytest.fixture(scope="module")
def bot(tmp_path_factory, module_cleanup, start_module_gateway, implementations):
    bot = bots.nonebot_reverse(tmp_path_factory.mktemp("bot"))
    module_cleanup.callback(bot.stop)
    bot.wait_for_port(bot.port)
    start_module_gateway(bot.downstreams, **{name: one.upstream for name, one in implementations.items()})
    accounts = {one.account.self_id for one in implementations.values()}

    def has_every_account():
        return {entry["connected"] for entry in bot.reports("connected")} == accounts

    bot.wait_for("a connection for each account", has_every_account, STARTUP_SECONDS)
    return bot


@pytest.fixture(params=SETUPS)
def implementation(request, implementations):
    return implementations[request.param]


def ask(bot, implementation, scene, peer, *segments, sender=None, sequence=None):
    """What NoneBot reported of that message."""
    message = implementation.account.add_message(scene, peer, sender or peer, *segments, sequence=sequence)
    before = len(bot.reports("asked"))
    implementation.emit("message_receive", message)
    [outcome] = bot.wait_for("NoneBot to answer", lambda: bot.reports("asked")[before:])
    return outcome


def quote_of(message):
    """As LLOneBot writes it: without `sender_name`."""
    return segment("reply", **{key: message[key] for key in ("message_seq", "sender_id", "time", "segments")})


def heard(words):
    return [text(f"nonebot-reverse heard {words}")]


def test_answers_reach_the_group_the_friend_and_the_stranger(bot, implementation):
    group, friend, stranger = fresh_id(), fresh_id(), fresh_id()

    ask(bot, implementation, "group", group, text("你好 [a]&b\n🌙"), sender=friend)
    ask(bot, implementation, "friend", friend, text("私聊"))
    ask(bot, implementation, "temp", stranger, text("临时"))

    to_group = implementation.calls_of("send_group_message")[-1]
    to_friend, to_stranger = implementation.calls_of("send_private_message")[-2:]
    assert to_group.params == {"group_id": group, "message": heard("你好 [a]&b\n🌙")}
    assert to_friend.params == {"user_id": friend, "message": heard("私聊")}
    assert to_stranger.params == {"user_id": stranger, "message": heard("临时")}


def test_nonebot_resolves_quotes_of_a_member_and_of_itself(bot, implementation):
    group, user, account = fresh_id(), fresh_id(), implementation.account
    earlier = account.add_message("group", group, fresh_id(), text("said earlier"))

    first = ask(bot, implementation, "group", group, quote_of(earlier), text("first"), sender=user)
    sent = implementation.calls_of("send_group_message")[-1].result
    own = account.messages["group", group, sent["message_seq"]]
    second = ask(bot, implementation, "group", group, quote_of(own), text("second"), sender=user)

    assert first["quoted"] == "said earlier"
    assert second["quoted"] == "nonebot-reverse heard first"


def test_nonebot_reads_every_fixture_and_answers_each_message(bot, implementations, media):
    llonebot, before = implementations["llonebot-ws"], len(bot.reports("sent"))
    fixtures = read_fixture("events.jsonl", media.origin)
    messages = [event["data"] for event in fixtures if event["event_type"] == "message_receive"]
    questions = [message for message in messages if message["sender_id"] != FIXTURE_ACCOUNT]

    for event in fixtures:
        llonebot.emit_event(event)
        # One at a time, as later fixtures mute the group and sign the account out.
        if event["data"] in questions:
            count = before + questions.index(event["data"]) + 1
            bot.wait_for(f"an answer to {event}", lambda count=count: len(bot.reports("sent")) == count)

    assert "sent" in ask(bot, llonebot, "friend", fresh_id(), text("signed in again"))
    assert len(bot.reports("sent")) == before + len(questions) + 1
    assert "Failed to parse event" not in bot.log()


def test_equal_sequences_in_different_chats_are_different_messages(bot, implementations):
    lagrange, user = implementations["lagrange-ws"], fresh_id()
    # The last group has the friend's number.
    chats = [("group", fresh_id()), ("friend", user), ("group", user)]

    ids = {ask(bot, lagrange, *chat, text(f"in {chat}"), sender=user, sequence=7)["asked"] for chat in chats}

    assert len(ids) == len(chats)
    for chat in chats:
        quote = quote_of(lagrange.account.messages[*chat, 7])
        assert ask(bot, lagrange, *chat, quote, text("this"), sender=user)["quoted"] == f"in {chat}"


def test_a_repeated_sequence_is_not_taken_for_a_duplicate(bot, implementations):
    # Lagrange numbers a friend's message by a counter in the friend's own client.
    lagrange, friend = implementations["lagrange-ws"], fresh_id()

    for words in ("from the phone", "from the desktop"):
        ask(bot, lagrange, "friend", friend, text(words), sequence=1)

        assert lagrange.calls_of("send_private_message")[-1].params["message"] == heard(words)


def test_a_ban_reaches_llonebot_and_fails_clearly_on_lagrange(bot, implementations):
    llonebot, group, user = implementations["llonebot-ws"], fresh_id(), fresh_id()

    done = ask(bot, llonebot, "group", group, text("/ban"), sender=user)
    refused = ask(bot, implementations["lagrange-ws"], "group", group, text("/ban"), sender=user)

    assert done["banned"] == SENDER_NAME
    [mute] = llonebot.calls_of("set_group_member_mute")
    assert mute.params == {"group_id": group, "user_id": user, "duration": 60}
    assert "does not have set_group_member_mute" in refused["refused"]


@pytest.mark.parametrize("name", ["lagrange-ws", "llonebot-ws"])
def test_nonebot_learns_that_its_send_failed(bot, implementations, monkeypatch, name):
    def refuse(_params):
        raise LookupError("no such friend")

    monkeypatch.setitem(implementations[name].account.actions, "send_private_message", refuse)

    assert ask(bot, implementations[name], "friend", fresh_id(), text("anyone?"))["retcode"] != 0


def test_nonebot_stays_connected_while_the_event_streams_break(bot, implementations):
    streaming = [one for one in implementations.values() if one.transport != "webhook"]

    for implementation in streaming:
        implementation.drop_streams()

    for implementation in streaming:
        assert "sent" in ask(bot, implementation, "friend", fresh_id(), text("back?"))
    assert len(bot.reports("connected")) == len(implementations)


def test_a_wrong_token_is_named_however_it_is_refused(start_module_gateway, implementations):
    names = ("lagrange-ws", "llonebot-ws", "llonebot-sse")

    gateway = start_module_gateway(
        {}, **{name: implementations[name].upstream | {"token": "mistyped"} for name in names}
    )

    for name in names:
        gateway.wait_for_log(name, "milky-token-refused")
    assert "mistyped" not in gateway.log()
