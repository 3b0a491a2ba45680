"""Two publishing and two reading gateways around a cluster of three real nats-servers."""

import base64
from dataclasses import dataclass, field

import pytest

from harness import bots
from harness.events import BOT_ID, fresh_id, group_message, private_message, text
from harness.fleet import Fleet, client_link, status, wait_until_online
from harness.nats_server import cluster, nats_link
from harness.samples import picture
from harness.waiting import wait_for

# An account belongs to the share whose number is one more than its remainder.
SHARES = {BOT_ID + 1: "1/2", BOT_ID: "2/2"}
CHATS = (71, 72, 73)
NEVER_SENT, OUTCOME_UNKNOWN = 1503, 1504
# Covers the election of a leader on a busy machine.
RECOVERY_SECONDS = 90


class Lane:
    """One account's way: NapCat, its publisher, its reader, and there NoneBot and a test client."""

    def __init__(self, fleet, servers, bot, account):
        self.fleet, self.account, self.clients = fleet, account, []
        self.link = client_link()
        private_only = {"filter": {"groups": {"allow": []}}}
        self.downstreams = {"client": self.link, "nonebot": bot.downstreams[bot.name] | private_only}
        self.upstream = nats_link(*servers, share=SHARES[account], call_timeout="2s")
        publisher = fleet.gateway(f"publisher-{account}", {"bus": nats_link(*servers, replicas=3)})
        self.napcat = fleet.napcat(publisher, account)
        self.start_reader()

    def start_reader(self):
        self.reader = self.fleet.gateway(f"reader-{self.account}", self.downstreams, bus=self.upstream)
        wait_until_online(self.reader, self.account)
        self.client = self.fleet.client(self.link)
        self.clients.append(self.client)

    def emit(self, event):
        self.napcat.emit(event | {"self_id": self.account})
        return event

    def seen(self, chats):
        return [event for client in self.clients for event in client.events if event.get("group_id") in chats]

    def journalled(self):
        [client] = (link for link in status(self.reader)["downstreams"] if link["name"] == "client")
        return client["events"]["received"]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    with Fleet(tmp_path_factory.mktemp("cluster")) as fleet:
        yield fleet


@pytest.fixture(scope="module")
def servers(fleet):
    return [fleet.serve(server) for server in cluster(fleet.directory)]


@pytest.fixture(scope="module")
def bot(fleet):
    bot = bots.nonebot_reverse(fleet.directory)
    fleet.callback(bot.stop)
    bot.wait_for_port(bot.port)
    return bot


@pytest.fixture(scope="module")
def lanes(fleet, servers, bot):
    return [Lane(fleet, servers, bot, account) for account in SHARES]


def expect_nonebot_to_answer(lane, bot):
    words = f"hello {fresh_id()}"
    outcome = bot.wait_for_outcome(lane.emit(private_message(fresh_id(), text(words))))
    [call] = wait_for(
        "the reply", lambda: [call for call in lane.napcat.sends() if words in str(call.params)]
    )
    assert call.params["message"] == [text(f"{bot.name} heard {words}")]
    assert outcome["sent"] == call.result["message_id"]


def test_each_account_reaches_nonebot_through_its_own_reader_and_the_reply_returns(lanes, servers, bot):
    for lane in lanes:
        expect_nonebot_to_answer(lane, bot)

    for lane in lanes:
        assert [str(account["id"]) for account in status(lane.reader)["accounts"]] == [str(lane.account)]
        assert len(lane.napcat.sends()) == 1
    assert all(server.stream() for server in servers)


def test_a_5_mib_image_crosses_in_an_event_an_action_and_an_answer(lanes):
    lane, group, image = lanes[0], fresh_id(), picture("large", side=1322)
    assert len(image) >= 5 << 20
    encoded = base64.b64encode(image).decode()
    segment = {"type": "image", "data": {"file": f"base64://{encoded}"}}
    lane.napcat.account.files["large.png"] = image

    events = [lane.emit(group_message(group, 1, part)) for part in (segment, text("after it"))]
    wait_for("both events", lambda: len(lane.seen([group])) == 2)
    sends = [lane.client.start_call("send_group_msg", group_id=group, message=e["message"]) for e in events]
    retcodes = [lane.client.wait_for_response(echo)["retcode"] for echo in sends]
    answer = lane.client.call("get_image", file="large.png")

    # Compared apart from the assertions, which would print megabytes.
    messages = [event["message"] for event in events]
    intact = {
        "events": [event["message"] for event in lane.seen([group])] == messages,
        "actions": [call.params["message"] for call in lane.napcat.sends()[-2:]] == messages,
        "answer": answer["data"]["base64"] == encoded,
    }
    assert retcodes == [0, 0]
    assert intact == dict.fromkeys(intact, True)


@dataclass
class Traffic:
    """Numbered events towards a lane's client, and numbered sends from it."""

    lane: Lane
    events: list = field(default_factory=list)
    calls: dict = field(default_factory=dict)
    retcodes: dict = field(default_factory=dict)

    def emit(self, count=90):
        self.events += [self.lane.emit(group_message(CHATS[n % 3], 1, text("n"))) for n in range(count)]

    def send(self, count=20):
        for words in (f"send {fresh_id()}" for _ in range(count)):
            self.calls[words] = self.lane.client.start_call("send_group_msg", group_id=70, message=words)

    def arrived(self):
        return list(dict.fromkeys((one["group_id"], one["message_id"]) for one in self.lane.seen(CHATS)))

    def flow(self):
        """Returns while events and sends are on their way."""
        before = len(self.events)
        self.emit()
        wait_for("events to flow", lambda: len(self.arrived()) > before)
        self.emit()
        self.send()

    def expect_nothing_lost_or_repeated(self):
        wait_for("every event", lambda: len(self.arrived()) >= len(self.events), RECOVERY_SECONDS)
        for chat in CHATS:
            emitted = [event["message_id"] for event in self.events if event["group_id"] == chat]
            assert [number for group, number in self.arrived() if group == chat] == emitted

        wait_until_online(self.lane.reader, self.lane.account)
        while self.calls:
            words, echo = self.calls.popitem()
            self.retcodes[words] = self.lane.client.wait_for_response(echo)["retcode"]
        # Sends to a chat keep their order, so after this one no other is still to come.
        wait_for(
            "a send", lambda: not self.lane.client.call("send_group_msg", group_id=70, message="")["retcode"]
        )
        sent = [call.params["message"] for call in self.lane.napcat.sends()]
        possible = {0: [1], NEVER_SENT: [0], OUTCOME_UNKNOWN: [0, 1]}
        for words, retcode in self.retcodes.items():
            assert sent.count(words) in possible[retcode], (words, retcode)


def test_kills_lose_no_event_keep_order_and_repeat_no_send(lanes, servers, bot):
    traffic = [Traffic(lane) for lane in lanes]
    journalled_before = [lane.journalled() for lane in lanes]

    def each(*steps):
        for step in steps:
            for one in traffic:
                step(one)

    leader = wait_for("a leader", lambda: servers[0].stream().get("cluster", {}).get("leader"))
    [victim] = (server for server in servers if server.name == leader)
    each(Traffic.flow)
    victim.kill()
    each(Traffic.emit, Traffic.send, Traffic.expect_nothing_lost_or_repeated)
    victim.start()

    each(Traffic.flow)
    for server in servers:
        server.kill()
    each(Traffic.emit, Traffic.send)
    for server in servers:
        server.start()
    each(Traffic.expect_nothing_lost_or_repeated)
    assert [len(one.lane.seen(CHATS)) for one in traffic] == [len(one.events) for one in traffic]

    each(Traffic.flow)
    lanes[0].reader.kill()
    # Their answers died with the reader.
    traffic[0].retcodes |= dict.fromkeys(traffic[0].calls, OUTCOME_UNKNOWN)
    traffic[0].calls.clear()
    each(Traffic.emit)
    lanes[0].start_reader()
    each(Traffic.expect_nothing_lost_or_repeated)

    # A socket may get an event again after a kill, but the journal must hold it once.
    for one, before in zip(traffic, journalled_before, strict=True):
        assert one.lane.journalled() - before == len(one.events)
        expect_nonebot_to_answer(one.lane, bot)
