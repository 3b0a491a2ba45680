"""Real NoneBot2, Entari and Koishi bots speak Satori to one gateway, and so run on NapCat."""

import base64
import re
import time

import pytest

from harness import satori_bots
from harness.account import SEND_ACTIONS
from harness.events import fresh_id, group_message, mention, private_message, text
from harness.fixture_events import stage_events
from harness.fleet import Fleet
from harness.waiting import wait_for


class Deployment:
    """A gateway for the bots, and its NapCat."""

    def __init__(self, fleet, bots):
        self._fleet = fleet
        self._downstreams = {name: table for bot in bots for name, table in bot.downstreams.items()}
        self.start()

    def start(self):
        self.gateway = self._fleet.gateway("gateway", self._downstreams)
        self.napcat = self._fleet.napcat(self.gateway)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    with Fleet(tmp_path_factory.mktemp("satori")) as fleet:
        yield fleet


@pytest.fixture(scope="module")
def bots(fleet):
    started = []
    for start in (satori_bots.nonebot, satori_bots.entari, satori_bots.koishi):
        started.append(start(fleet.directory))
        fleet.callback(started[-1].stop)
    return started


@pytest.fixture(scope="module")
def deployment(fleet, bots):
    deployment = Deployment(fleet, bots)
    for bot in bots:
        bot.wait_until_connected()
    return deployment


@pytest.fixture
def napcat(deployment):
    return deployment.napcat


def quote(event):
    return {"type": "reply", "data": {"id": str(event["message_id"])}}


def outcome_of(bot, question):
    return bot.wait_for_outcome({"message_id": str(question["message_id"])})


def answers_from(bot, question, napcat):
    """The sends in which that bot quoted that question."""
    quoting = [call for call in napcat.sends() if call.params["message"][0] == quote(question)]
    return [call for call in quoting if call.params["message"][1]["data"]["text"].startswith(bot.name)]


def expect_answer(bot, question, napcat):
    """Checks all that NapCat got and that the bot learnt its answer's id. Returns the bot's report."""
    outcome = outcome_of(bot, question)
    assert "failed" not in outcome, bot.name
    [call] = wait_for(f"{bot.name}'s answer at NapCat", lambda: answers_from(bot, question, napcat))
    chat = "group_id" if "group_id" in question else "user_id"
    assert (call.action, call.params[chat]) == (f"send_{question['message_type']}_msg", question[chat])
    _, words, picture = call.params["message"]
    assert words == text(f"{bot.name} heard {question['raw_message']}")
    assert picture["type"] == "image"
    assert picture["data"]["file"] == f"base64://{base64.b64encode(bot.picture).decode()}"
    assert outcome["sent"] == [str(call.result["message_id"])]
    return outcome


def ask(napcat, bots, question):
    """Emits a message, checks each bot's answer, and returns their reports."""
    napcat.emit(question)
    return [expect_answer(bot, question, napcat) for bot in bots]


def test_each_bot_answers_in_a_group_with_a_quote_and_a_picture(napcat, bots):
    for outcome in ask(napcat, bots, group_message(fresh_id(), fresh_id(), text("你好 🌙"))):
        assert outcome["private"] is False


def test_a_private_chat_is_not_the_group_with_the_same_number(napcat, bots):
    number = fresh_id()
    ask(napcat, bots, group_message(number, number, text("in the group")))

    for outcome in ask(napcat, bots, private_message(number, text("in private"))):
        assert outcome["private"] is True


def test_each_bot_reads_the_message_that_is_quoted(napcat, bots):
    group = fresh_id()
    original = group_message(group, fresh_id(), text("said <earlier> & at noon"))
    napcat.account.remember(original)

    for outcome in ask(napcat, bots, group_message(group, fresh_id(), quote(original), text("really?"))):
        assert outcome["quoted"] == "said <earlier> & at noon"


def test_a_quote_of_a_message_that_napcat_has_lost_does_not_lose_the_question(napcat, bots):
    lost = {"message_id": fresh_id()}

    ask(napcat, bots, group_message(fresh_id(), fresh_id(), quote(lost), text("and this?")))


@pytest.mark.parametrize(
    "typed",
    [
        '<at type="all"/> a < b > c\nsecond line\nthird line',
        '<img src="file:///no/such/file.png"/><message>twice</message>',
        "&lt; &amp;amp; &#10; \"quoted\" 'too' [CQ:at,qq=all] {braces}",
    ],
    ids=["mention", "picture", "entities"],
)
def test_typed_markup_stays_text_both_ways(napcat, bots, typed):
    for outcome in ask(napcat, bots, group_message(fresh_id(), fresh_id(), text(typed))):
        assert (outcome["text"], outcome["elements"]) == (typed, [])


def test_each_bot_sees_a_mention_a_picture_and_the_line_breaks_beside_them(napcat, bots, media):
    url = f"{media.origin}/download?appid=1407&fileid=abc"
    picture = {"type": "image", "data": {"file": "abc.png", "sub_type": 0, "summary": "", "url": url}}
    segments = text("look\n"), mention(fresh_id()), text("\nat\n"), picture, text("\nthis")

    for outcome in ask(napcat, bots, group_message(fresh_id(), fresh_id(), *segments)):
        assert (outcome["elements"], outcome["pictures"]) == (["at", "img"], [url])


def test_each_bot_can_read_every_fixture(napcat, bots, media):
    events = stage_events(napcat.account, media)
    # The other tests need the account to stay online.
    events = [
        one for one in events if one["post_type"] != "meta_event" and one.get("notice_type") != "bot_offline"
    ]
    logged_before = [len(bot.log()) for bot in bots]

    for event in events:
        napcat.emit(event | {"time": int(time.time())})
    ask(napcat, bots, private_message(fresh_id(), text("that is all")))

    for bot, start in zip(bots, logged_before, strict=True):
        # A framework logs an event that it cannot parse, and drops it.
        assert re.findall(r"^.*(?:WARNING|ERROR|Error|\[[WE]\]).*$", bot.log()[start:], re.MULTILINE) == [], (
            bot.name
        )
        for event in events:
            if event["post_type"] == "message":
                outcome_of(bot, event)


def test_an_uploaded_picture_reaches_napcat_as_its_content(napcat, bots):
    ask(napcat, bots, group_message(fresh_id(), fresh_id(), text("upload")))


def test_each_bot_learns_that_its_send_failed(napcat, bots, monkeypatch):
    def refuse(_params):
        raise LookupError("no such friend")

    for action in SEND_ACTIONS:
        monkeypatch.setitem(napcat.account.actions, action, refuse)
    question = private_message(fresh_id(), text("anyone?"))

    napcat.emit(question)

    for bot in bots:
        assert "no such friend" in outcome_of(bot, question)["failed"], bot.name


def expect_no_repeats(bots):
    for bot in bots:
        asked = [outcome["asked"] for outcome in bot.reports("asked")]
        assert len(asked) == len(set(asked)), bot.name


def test_a_broken_connection_loses_and_repeats_nothing(napcat, bots):
    before, in_flight, meanwhile, after = (
        private_message(fresh_id(), text(words)) for words in ("before", "in flight", "meanwhile", "after")
    )
    ask(napcat, bots, before)
    for bot in bots:
        bot.relay.start_losing()
    napcat.emit(in_flight)
    wait_for("the event to be lost on the way", lambda: all(b"in flight" in bot.relay.lost for bot in bots))

    for bot in bots:
        bot.relay.cut()
    napcat.emit(meanwhile)

    for bot in bots:
        expect_answer(bot, in_flight, napcat)
        expect_answer(bot, meanwhile, napcat)
    ask(napcat, bots, after)
    expect_no_repeats(bots)


def test_a_restart_of_the_gateway_loses_and_repeats_nothing(deployment, bots):
    ask(deployment.napcat, bots, private_message(fresh_id(), text("before")))

    deployment.gateway.expect_clean_exit()
    deployment.start()

    # Koishi and Entari take 5 s to redial, and then name the last event that they got from the old process.
    ask(deployment.napcat, bots, private_message(fresh_id(), text("meanwhile")))
    ask(deployment.napcat, bots, private_message(fresh_id(), text("after")))
    expect_no_repeats(bots)
