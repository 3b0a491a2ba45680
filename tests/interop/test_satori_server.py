"""satori-python's real server feeds a real NoneBot2 on OneBot 11, a real MaiBot core and a real Koishi."""

import base64
import contextlib
import hashlib
import http.client
import json

import pytest

from harness import bots, satori_bots
from harness.account import Account
from harness.events import (
    BOT_ID,
    ROOMS_ACCOUNT,
    alias,
    fresh_id,
    group_message,
    mention,
    private_message,
    text,
)
from harness.fleet import Fleet, wait_until_online
from harness.gateway import NAPCAT_TOKEN, maim_link
from harness.napcat import NapCat
from harness.ports import LOOPBACK
from harness.samples import picture
from harness.satori_server import Room, SatoriServer
from harness.waiting import wait_for

PICTURE = picture("through Satori")
TYPED = '<at type="all"/> a < b > c &amp;\nsecond line'
TYPED_AS_MARKUP = "&lt;at type=&quot;all&quot;/&gt; a &lt; b &gt; c &amp;amp;<br/>second line"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    with Fleet(tmp_path_factory.mktemp("satori")) as fleet:
        yield fleet


@pytest.fixture(scope="module")
def server(fleet):
    server = SatoriServer(fleet.directory)
    fleet.callback(server.stop)
    return server


@pytest.fixture(scope="module")
def nonebot(fleet):
    bot = bots.nonebot_reverse(fleet.directory)
    fleet.callback(bot.stop)
    return bot


@pytest.fixture(scope="module")
def koishi(fleet):
    bot = satori_bots.koishi(fleet.directory)
    fleet.callback(bot.stop)
    return bot


@pytest.fixture(scope="module", autouse=True)
def gateway(fleet, server, nonebot, koishi, maibot):
    """Every consumer hears every message, so a test picks out the answers of the one that it is about."""
    platforms = {str(BOT_ID): "qq", ROOMS_ACCOUNT: "rooms"}
    core = maim_link(maibot.port, maibot.token) | {"platform": platforms}
    server.wait_for_port(server.port)
    nonebot.wait_for_port(nonebot.port)
    downstreams = nonebot.downstreams | koishi.downstreams | {"maibot": core}
    gateway = fleet.gateway("gateway", downstreams, satori=server.link)
    nonebot.wait_until_connected()
    koishi.wait_until_connected()
    gateway.wait_for_log("maibot", "connected")
    return gateway


@pytest.fixture(scope="module")
def napcat(fleet, server, gateway):
    """Dials the server's OneBot 11 adapter, which announces the account to the connected gateway."""
    napcat = fleet.enter_context(contextlib.closing(NapCat(Account(), server.port, NAPCAT_TOKEN)))
    wait_until_online(gateway)
    return napcat


def scoped(room, message_id):
    chat = f"group/{room.channel}" if room.guild else f"private/{room.user}"
    return f"{chat}/{message_id}"


def outcome_in(room, message_id, nonebot):
    return nonebot.wait_for_outcome({"message_id": alias(scoped(room, message_id))})


def words_of(send):
    """The text of a send to "rooms", as the server's parser read it."""
    return "".join("\n" if one["type"] == "br" else one.get("text", "") for one in send["elements"])


def send_with(room, words):
    """The one send to that room that has this text."""
    [send] = wait_for(f"{words!r} at the server", lambda: [s for s in room.sends() if words_of(s) == words])
    return send


def inline(content):
    return f"data:image/png;base64,{base64.b64encode(content).decode()}"


def at_napcat(napcat, segment):
    """The one send that has a segment with these fields. The server's adapter adds others."""

    def matches(other):
        return other["type"] == segment["type"] and segment["data"].items() <= other["data"].items()

    def find():
        return [call for call in napcat.sends() if any(map(matches, call.params["message"]))]

    [call] = wait_for(f"{segment} at NapCat", find)
    return call


def image(content):
    return {"type": "image", "data": {"file": f"base64://{base64.b64encode(content).decode()}"}}


class TestNoneBotOnRooms:
    @pytest.mark.parametrize("direct", [False, True], ids=["channel", "direct"])
    def test_answer_goes_to_the_channel_and_its_id_comes_back(self, server, nonebot, direct):
        room = Room(server, direct=direct)

        said = room.say("你好 🌙")

        send = send_with(room, "nonebot-reverse heard 你好 🌙")
        assert send["params"]["referrer"] == {"answers": said}
        assert outcome_in(room, said, nonebot)["sent"] == alias(scoped(room, send["result"][0]["id"]))
        assert {"connected": alias(ROOMS_ACCOUNT)} in nonebot.reports("connected")

    def test_quotes_resolve_in_their_own_channels(self, server, nonebot):
        rooms = Room(server), Room(server)
        [shared_id] = {room.say(f"first in {room.channel}") for room in rooms}

        for room in rooms:
            said = room.say(f'<quote id="{shared_id}"/>really?')

            assert outcome_in(room, said, nonebot)["quoted"] == f"first in {room.channel}"

    def test_internal_picture_is_downloaded_and_comes_back_with_a_quote(self, server):
        room = Room(server)

        said = room.say(f'/again<img src="{server.host(PICTURE)}"/>')

        quote, sent = send_with(room, "")["elements"]
        assert (quote["type"], quote["id"]) == ("quote", said)
        assert (sent["type"], sent["src"]) == ("img", inline(PICTURE))

    def test_typed_markup_stays_text_both_ways(self, server):
        room = Room(server)

        room.say(TYPED_AS_MARKUP)

        send = send_with(room, f"nonebot-reverse heard {TYPED}")
        assert {element["type"] for element in send["elements"]} == {"text", "br"}

    def test_ban_goes_to_the_channels_guild_in_milliseconds(self, server, nonebot):
        room = Room(server)

        said = room.say("/ban")

        assert outcome_in(room, said, nonebot)["banned"] == "Alice"
        [mute] = server.calls("guild.member.mute", guild_id=room.guild)
        assert mute["params"] == {"guild_id": room.guild, "user_id": room.user, "duration": 60_000}


class TestMaiBotOnRooms:
    @pytest.mark.parametrize("direct", [False, True], ids=["channel", "direct"])
    def test_core_answers_and_learns_the_id_of_its_answer(self, server, maibot, direct):
        room, number = Room(server, direct=direct), fresh_id()

        room.say(f"ping-{number}" if direct else f'<at id="{ROOMS_ACCOUNT}"/> ping-{number}')

        [sent] = send_with(room, f"pong-{number}")["result"]
        assert maibot.wait_for_stored(message_id=sent["id"]).text.endswith(f"pong-{number}")

    def test_core_stores_the_content_of_an_internal_picture(self, server, maibot):
        room = Room(server)

        room.say(f'<img src="{server.host(PICTURE)}"/>')

        stored = maibot.wait_for_stored(user_id=room.user)
        assert stored.group_id == room.channel
        assert stored.media == [("image", hashlib.sha256(PICTURE).hexdigest())]

    def test_a_plugins_picture_goes_inline(self, server):
        room = Room(server)

        room.say("/probe " + json.dumps({"via": "image", "args": [base64.b64encode(PICTURE).decode()]}))

        [sent] = send_with(room, "")["elements"]
        assert (sent["type"], sent["src"]) == ("img", inline(PICTURE))


class TestKoishiOnRooms:
    @pytest.mark.parametrize("direct", [False, True], ids=["channel", "direct"])
    def test_both_ends_keep_the_platforms_ids(self, server, koishi, direct):
        room = Room(server, direct=direct)

        said = room.say(room.channel)

        send = send_with(room, f"koishi-satori heard {room.channel}")
        quote, _, sent = send["elements"]
        assert (quote["type"], quote["id"]) == ("quote", said)
        assert (sent["type"], sent["src"]) == ("img", inline(koishi.picture))
        outcome = koishi.wait_until_heard(room.channel)
        assert (outcome["asked"], outcome["private"]) == (said, direct)
        assert outcome["sent"] == [send["result"][0]["id"]]

    def test_an_internal_picture_opens_on_the_gateways_proxy_route(self, server, koishi):
        Room(server).say(f'look<img src="{server.host(PICTURE)}"/>')

        [url] = koishi.wait_until_heard("look")["pictures"]
        with contextlib.closing(http.client.HTTPConnection(LOOPBACK, koishi.port)) as connection:
            connection.request("GET", f"/v1/proxy/{url}")
            assert connection.getresponse().read() == PICTURE

    def test_an_uploaded_picture_goes_inline(self, server, koishi):
        room = Room(server)

        room.say("upload")

        assert send_with(room, "koishi-satori heard upload")["elements"][-1]["src"] == inline(koishi.picture)


class TestBehindTheOneBotAdapter:
    def test_nonebot_answers_in_a_group_and_in_private(self, napcat):
        number = fresh_id()

        napcat.emit(group_message(number, number, text(f"group-{number}")))
        napcat.emit(private_message(number, text(f"private-{number}")))

        in_group = at_napcat(napcat, text(f"nonebot-reverse heard group-{number}"))
        assert (in_group.action, in_group.params["group_id"]) == ("send_group_msg", number)
        in_private = at_napcat(napcat, text(f"nonebot-reverse heard private-{number}"))
        assert (in_private.action, in_private.params["user_id"]) == ("send_private_msg", number)

    def test_nonebot_sends_a_picture_back_with_a_quote(self, napcat, media):
        url = f"{media.origin}/download?appid=1407&fileid=abc"
        media.published[url] = PICTURE
        received = {"type": "image", "data": {"file": "abc.png", "sub_type": 0, "summary": "", "url": url}}
        question = group_message(fresh_id(), fresh_id(), text("/again"), received)

        napcat.emit(question)

        quote, _ = at_napcat(napcat, image(PICTURE)).params["message"]
        assert quote == {"type": "reply", "data": {"id": str(question["message_id"])}}

    def test_core_answers_a_mention_and_learns_the_id_that_qq_gave(self, napcat, maibot):
        group = fresh_id()

        napcat.emit(group_message(group, fresh_id(), mention(BOT_ID), text(f" ping-{group}")))

        call = at_napcat(napcat, text(f"pong-{group}"))
        assert (call.action, call.params["group_id"]) == ("send_group_msg", group)
        assert maibot.wait_for_stored(message_id=call.result["message_id"]).user_id == str(BOT_ID)
