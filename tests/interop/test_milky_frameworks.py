"""Real nonebot-adapter-milky and milky-python-sdk bots share a NapCat account through one gateway."""

import base64
import contextlib
from http import HTTPStatus

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from harness.account import Account
from harness.events import BOT_ID, fresh_id, group_message, private_message, text
from harness.fixture_events import stage_events
from harness.gateway import NAPCAT_TOKEN
from harness.milky_account import segment
from harness.milky_bots import PICTURE, MilkyBot, downstreams_by_bot
from harness.milky_client import milky_downstream
from harness.napcat import NapCat

pytest_plugins = ["harness.milky_fixtures"]

SENT_PICTURE = f"base64://{base64.b64encode(PICTURE).decode()}"


@pytest.fixture(scope="module")
def downstreams():
    return downstreams_by_bot()


@pytest.fixture(scope="module")
def gateway(start_module_gateway, downstreams):
    return start_module_gateway(downstreams)


@pytest.fixture(scope="module")
def bots(tmp_path_factory, module_cleanup, gateway, downstreams):
    folder = tmp_path_factory.mktemp("bots")
    started = []
    with contextlib.closing(NapCat(Account(), gateway.napcat_port, NAPCAT_TOKEN)):
        for name, downstream in downstreams.items():
            started.append(MilkyBot(name, folder, downstream))
            module_cleanup.callback(started[-1].stop)
        for bot in started:
            bot.wait_until_connected()
    return started


@pytest.fixture(autouse=True)
def _judge_what_the_bots_read(bots, milky_schema, strict_milky):
    yield
    for bot in bots:
        bot.note_frames(milky_schema)


@pytest.fixture
def start_napcat(gateway, account, cleanup):
    def start(self_id=BOT_ID):
        napcat = NapCat(account, gateway.napcat_port, NAPCAT_TOKEN, self_id)
        return cleanup.enter_context(contextlib.closing(napcat))

    return start


@pytest.fixture
def napcat(start_napcat):
    return start_napcat()


def question_in(chat, *segments):
    if chat == "group":
        return group_message(fresh_id(), fresh_id(), *segments)
    question = private_message(fresh_id(), *segments)
    if chat == "temporary":
        question |= {"sub_type": "group", "group_id": fresh_id(), "temp_source": 0}
    return question


def answer_from(bot, question, napcat):
    """The one send in which that bot quoted that question."""

    def is_answer(call):
        quote, words, *_ = call.params["message"]
        is_quoted = quote["type"] == "reply" and int(quote["data"]["id"]) == question["message_id"]
        return is_quoted and words["data"]["text"].startswith(f"{bot.name} heard")

    what = f"{bot.name} to answer {question['raw_message']!r}"
    [call] = bot.wait_for(what, lambda: list(filter(is_answer, napcat.sends())))
    return call


def outcome_at(bot, question):
    """What the bot reported. To it a OneBot id is a sequence, read as 32 unsigned bits."""
    return bot.wait_for_outcome({"message_id": question["message_id"] % 2**32})


def expect_answers(bots, question, napcat):
    napcat.emit(question)
    for bot in bots:
        assert outcome_at(bot, question)["sent"] == answer_from(bot, question, napcat).result["message_id"]


@pytest.mark.parametrize("chat", ["group", "private", "temporary"])
def test_each_bot_answers_with_a_quote_and_a_picture(napcat, bots, chat):
    # In Milky's `temp` scene NoneBot would answer to a group of the user's number, and the SDK not at all.
    question = question_in(chat, text("你好 [a]&b"))

    expect_answers(bots, question, napcat)

    for bot in bots:
        call = answer_from(bot, question, napcat)
        _, words, picture = call.params["message"]
        assert words == text(f"{bot.name} heard 你好 [a]&b")
        assert (picture["type"], picture["data"]["file"]) == ("image", SENT_PICTURE)
        assert call.action == ("send_group_msg" if chat == "group" else "send_private_msg")
        # NapCat reaches a stranger only through the group of the temporary chat.
        for key in ("group_id",) if chat == "group" else ("user_id", "group_id"):
            assert call.params.get(key) == question.get(key), (bot.name, key)


def test_a_negative_message_id_comes_back_in_the_quote(napcat, bots):
    question = question_in("group", text("from LLOneBot")) | {"message_id": -fresh_id()}

    expect_answers(bots, question, napcat)


def test_each_bot_sends_back_the_picture_that_it_got(napcat, bots, media):
    url = f"{media.origin}/download?appid=1407&rkey=a,b"
    question = question_in("group", text("again"), segment("image", file="cat.png", url=url, sub_type=0))

    expect_answers(bots, question, napcat)

    for bot in bots:
        assert answer_from(bot, question, napcat).params["message"][2]["data"]["file"] == url, bot.name


@pytest.mark.parametrize("chat", ["group", "private"])
def test_each_bot_recalls_its_answer(napcat, bots, chat):
    question = question_in(chat, text("oops"))

    expect_answers(bots, question, napcat)

    def recalled():
        return {int(call.params["message_id"]) for call in napcat.calls if call.action == "delete_msg"}

    answers = {answer_from(bot, question, napcat).result["message_id"] for bot in bots}
    bots[0].wait_for("both recalls", lambda: len(recalled()) == len(bots))
    assert recalled() == answers


def test_each_bot_learns_which_message_was_recalled(napcat, bots):
    question = question_in("group", text("never mind"))
    expect_answers(bots, question, napcat)
    subject = {key: question[key] for key in ("time", "self_id", "group_id", "user_id", "message_id")}

    napcat.emit(subject | {"post_type": "notice", "notice_type": "group_recall", "operator_id": fresh_id()})

    for bot in bots:
        expected = {"recalled": outcome_at(bot, question)["asked"]}
        bot.wait_for("the recall", lambda bot=bot, expected=expected: expected in bot.reports("recalled"))


@pytest.mark.parametrize("is_known", [True, False])
def test_a_quote_is_answered_whether_or_not_napcat_has_the_message(napcat, bots, account, is_known):
    original = question_in("group", text("said earlier"))
    if is_known:
        account.remember(original)
    quote = segment("reply", id=str(original["message_id"]))
    question = group_message(original["group_id"], fresh_id(), quote, text("really?"))

    expect_answers(bots, question, napcat)

    nonebot, _ = bots
    assert outcome_at(nonebot, question)["quoted"] == ("said earlier" if is_known else None)


def test_a_message_is_answered_although_nothing_is_known_of_its_sender_and_group(napcat, bots, account):
    # Both libraries drop a message whose member has no `level`, and the SDK one without its group.
    question = question_in("group", text("who am I?"), segment("no_such_segment", size=1))
    del question["group_name"]
    question["sender"] = {"user_id": question["user_id"]}
    account.messages[question["message_id"]] = question

    expect_answers(bots, question, napcat)


def test_no_fixture_is_dropped_or_ends_a_stream(napcat, bots, account, media):
    # Both drop a whole message for one segment that they do not know, and NoneBot its socket for a frame
    # that is not an event.
    events = stage_events(account, media)
    questions = [event for event in events if event["post_type"] == "message" and event["message"]]

    for question in questions:
        napcat.emit(question)
    for bot in bots:
        for question in questions:
            answer_from(bot, question, napcat)
    for event in events:
        if event["post_type"] != "message":
            napcat.emit(event)
    last = question_in("private", text("still there?"))
    napcat.emit(events[1])
    expect_answers(bots, last, napcat)

    nonebot, _ = bots
    assert nonebot.reports("connected") == [{"connected": BOT_ID}]
    for bot in bots:
        assert "Failed to parse event" not in bot.log()


def test_bots_hear_neither_another_account_nor_their_own_messages(napcat, start_napcat, bots):
    # Neither library looks at `self_id`, or at who sent a message.
    other_id = fresh_id()
    other = start_napcat(other_id)
    own = group_message(fresh_id(), BOT_ID, text("not for you")) | {"post_type": "message_sent"}

    other.emit(question_in("group", text("not for you")) | {"self_id": other_id})
    other.close()
    napcat.emit(own)
    expect_answers(bots, question_in("group", text("for you")), napcat)

    for bot in bots:
        assert "not for you" not in bot.log()


def test_streams_stay_open_while_napcat_restarts(start_napcat, bots):
    # When its stream ends the SDK exits, and NoneBot dials again without a pause.
    for _ in range(2):
        napcat = start_napcat()
        expect_answers(bots, question_in("private", text("there?")), napcat)
        napcat.close()

    nonebot, _ = bots
    assert nonebot.reports("connected") == [{"connected": BOT_ID}]


def test_streams_stay_open_through_a_reload_that_adds_a_downstream(gateway, downstreams, napcat, bots):
    gateway.reload(downstreams | {"added": milky_downstream(BOT_ID)})
    gateway.wait_for_log("added", "listening")

    expect_answers(bots, question_in("private", text("still there?")), napcat)

    nonebot, _ = bots
    assert nonebot.reports("connected") == [{"connected": BOT_ID}]


def test_a_wrong_token_is_refused_before_the_upgrade(downstreams):
    # NoneBot pauses after a refusal, but not after a close.
    url = f"ws://{downstreams['nonebot']['listen']}/event?access_token=wrong"

    with pytest.raises(InvalidStatus) as refusal, connect(url, proxy=None):
        pass

    assert refusal.value.response.status_code == HTTPStatus.UNAUTHORIZED
