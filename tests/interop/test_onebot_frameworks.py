"""Real NoneBot2, aiocqhttp and Koishi bots share one account through one gateway."""

import contextlib

import pytest

from harness import bots as frameworks
from harness.account import SEND_ACTIONS
from harness.events import BOT_ID, fresh_id, group_message, mention, private_message, text
from harness.gateway import NAPCAT_TOKEN, Gateway
from harness.napcat import ACTION_FAILED, NapCat
from harness.waiting import wait_for

STARTERS = (
    frameworks.nonebot_reverse,
    frameworks.nonebot_forward,
    frameworks.nonebot_webhook,
    frameworks.aiocqhttp,
    frameworks.aiocqhttp_split,
    frameworks.koishi,
)


@pytest.fixture(scope="module")
def bots(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bots")
    started = []
    for start in STARTERS:
        started.append(start(folder))
        request.addfinalizer(started[-1].stop)
    return started


@pytest.fixture(scope="module")
def gateway(request, tmp_path_factory, bots):
    downstreams = {name: table for bot in bots for name, table in bot.downstreams.items()}
    gateway = Gateway(tmp_path_factory.mktemp("gateway"), downstreams)
    request.addfinalizer(gateway.expect_clean_exit)
    gateway.wait_for_port(gateway.napcat_port)
    for bot in bots:
        bot.wait_for_port(bot.port)
    return gateway


@pytest.fixture
def start_napcat(gateway, bots, account, cleanup):
    def start():
        napcat = cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))
        for bot in bots:
            bot.wait_until_connected()
        return napcat

    return start


@pytest.fixture
def napcat(start_napcat):
    return start_napcat()


def text_of(call):
    """aiocqhttp and the gateway may send a string where the others send segments."""
    message = call.params["message"]
    if isinstance(message, str):
        return message
    return "".join(segment["data"].get("text", "") for segment in message).strip()


def answer_from(bot, question, napcat):
    """The one send in which that bot answered that question."""
    expected = f"{bot.name} heard {question['raw_message']}"
    [call] = wait_for(expected, lambda: [call for call in napcat.sends() if text_of(call) == expected])
    return call


def test_each_bot_answers_every_message_and_gets_the_id_of_its_own_answer(napcat, bots):
    # Every framework numbers its calls from 1, so in a burst the same echoes are in flight together.
    group, user = fresh_id(), fresh_id()
    questions = [private_message(user, text(f"私聊-{n}")) for n in range(10)]
    questions += [group_message(group, user, text(f"群聊-{n}")) for n in range(10)]

    for question in questions:
        napcat.emit(question)

    for bot in bots:
        for question in questions:
            outcome = bot.wait_for_outcome(question)
            call = answer_from(bot, question, napcat)
            chat = "group_id" if "group_id" in question else "user_id"
            assert int(call.params[chat]) == question[chat], bot.name
            assert outcome["sent"] == call.result["message_id"], bot.name
    assert len(napcat.sends()) == len(bots) * len(questions)


def test_each_bot_resolves_a_quote(napcat, bots, account):
    group = fresh_id()
    original = group_message(group, fresh_id(), text("said [earlier], at noon"))
    account.remember(original)
    quote = {"type": "reply", "data": {"id": str(original["message_id"])}}
    question = group_message(group, fresh_id(), quote, text("really?"))

    napcat.emit(question)

    quoted = {bot.name: bot.wait_for_outcome(question)["quoted"] for bot in bots}
    assert quoted == dict.fromkeys(quoted, "said [earlier], at noon")


def test_each_bot_learns_that_its_send_failed(napcat, bots, account):
    def refuse(_params):
        raise LookupError("no such friend")

    account.actions |= dict.fromkeys(SEND_ACTIONS, refuse)
    question = private_message(fresh_id(), text("anyone?"))

    napcat.emit(question)

    retcodes = {bot.name: bot.wait_for_outcome(question).get("retcode") for bot in bots}
    assert retcodes == dict.fromkeys(retcodes, ACTION_FAILED)


def test_bots_stay_connected_while_napcat_restarts(start_napcat, bots):
    def round_trip(napcat):
        question = private_message(fresh_id(), text("there?"))
        napcat.emit(question)
        for bot in bots:
            outcome = bot.wait_for_outcome(question)
            assert outcome["sent"] == answer_from(bot, question, napcat).result["message_id"], bot.name
        return {bot.name: bot.reports("connected") for bot in bots}

    first = start_napcat()
    connections = round_trip(first)
    first.close()

    assert round_trip(start_napcat()) == connections


def test_what_an_aiocqhttp_handler_returns_becomes_ordinary_actions(napcat, bots):
    group, user = fresh_id(), fresh_id()
    question = group_message(group, user, text("quick"))
    request = {"post_type": "request", "request_type": "friend", "user_id": user, "flag": "1766000000"}
    napcat.account.actions["set_friend_add_request"] = lambda _: [None]

    def from_both_bots(action):
        def find():
            found = [call.params for call in napcat.calls if call.action == action]
            return found if len(found) == 2 else None

        return wait_for(f"{action} from both aiocqhttp bots", find)

    napcat.emit(question)
    napcat.emit({"time": question["time"], "self_id": BOT_ID, "comment": "", **request})

    for ban in from_both_bots("set_group_ban"):
        assert (ban["group_id"], ban["user_id"], ban["duration"]) == (group, user, 60)
    for approval in from_both_bots("set_friend_add_request"):
        assert (approval["flag"], approval["approve"]) == (request["flag"], True)
    replies = {bot.name: answer_from(bot, question, napcat) for bot in bots}
    assert replies["aiocqhttp"].params["group_id"] == group
    assert replies["aiocqhttp"].params["message"][0] == mention(user)
