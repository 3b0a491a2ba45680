"""A publishing and a reading gateway, or a plain NATS client, around one real nats-server."""

import asyncio
import base64
import json
import os
import re
import subprocess

import nats
import pytest
import tomlkit

from harness.events import BOT_ID, fresh_id, group_message, private_message, text
from harness.fleet import Fleet, client_link, wait_until_online
from harness.gateway import maim_link
from harness.maim_library import LibraryPeer
from harness.nats_server import NatsServer, nats_link
from harness.ports import LOOPBACK, free_port
from harness.samples import picture
from harness.waiting import DEADLINE_SECONDS, wait_for

SECRET, WRONG_SECRET = "nats-secret-83be", "wrong-secret-77aa"
REFUSED, NEVER_SENT = 1403, 1503


@pytest.fixture
def fleet(tmp_path):
    with Fleet(tmp_path) as fleet:
        yield fleet


@pytest.fixture
def server(fleet):
    return fleet.serve(NatsServer(fleet.directory))


class Pair:
    """NapCat at a publisher with `rules`, and a test client at a reader."""

    def __init__(self, fleet, bus, **rules):
        link = client_link(heartbeat_interval="100ms")
        self.publisher = fleet.gateway("publisher", {"bus": bus | rules})
        self.napcat = fleet.napcat(self.publisher)
        self.reader = fleet.gateway("reader", {"client": link}, bus=bus)
        wait_until_online(self.reader)
        self.client = fleet.client(link)

    def expect_round_trip(self):
        event = private_message(fresh_id(), text("你好"))
        self.napcat.emit(event)
        assert self.client.wait_for_event("the event", lambda seen: "message_id" in seen) == event
        answer = self.client.call("send_private_msg", user_id=event["user_id"], message="早")
        assert answer["data"] == self.napcat.wait_for_call("send_private_msg").result

    def expect_heartbeat(self, online):
        def matches(event):
            return event.get("meta_event_type") == "heartbeat" and event["status"]["online"] is online

        self.client.wait_for_event(f"a heartbeat with online {online}", matches, len(self.client.events))


def doctor(fleet, bus):
    """Its finding on that link, with the fix. No gateway runs, so the link is really tried."""
    path = fleet.directory / "doctor.toml"
    config = {"admin": {"enabled": False}, "upstream": {"bus": bus}, "downstream": {"client": client_link()}}
    path.write_text(tomlkit.dumps(config), encoding="utf-8")
    command = os.environ["BOTFERRY_BIN"], "doctor", "--config", path
    report = subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE_SECONDS).stdout
    [finding] = re.findall(r"^\S+ +bus: .*(?:\n +fix: .*)?", report, re.MULTILINE)
    return finding


def test_heartbeats_follow_napcat_and_the_publisher(fleet, server):
    pair = Pair(fleet, nats_link(server))
    pair.expect_heartbeat(online=True)

    pair.napcat.close()
    pair.expect_heartbeat(online=False)
    fleet.napcat(pair.publisher)
    pair.expect_heartbeat(online=True)
    pair.publisher.kill()
    pair.expect_heartbeat(online=False)
    pair.napcat = fleet.napcat(fleet.gateway("publisher", {"bus": nats_link(server)}))
    pair.expect_heartbeat(online=True)

    pair.expect_round_trip()


def test_each_group_of_late_readers_gets_the_events_of_a_publisher_that_is_gone(fleet, server):
    publisher, event = (
        fleet.gateway("publisher", {"bus": nats_link(server)}),
        private_message(1, text("left")),
    )
    fleet.napcat(publisher).emit(event)
    wait_for("the event to be stored", lambda: server.stream().get("state", {}).get("messages"))
    publisher.expect_clean_exit()

    for group in "first", "second":
        link = client_link()
        fleet.gateway(group, {"client": link}, bus=nats_link(server, group=group))
        assert fleet.client(link).wait_for_event("the event", lambda seen: "message_id" in seen) == event


def test_the_publishers_rules_bind_every_reader(fleet, server):
    pair = Pair(fleet, nats_link(server), allow=["read", "send"], filter={"groups": {"deny": [71]}})

    pair.napcat.emit(group_message(71, 1, text("kept back")))
    answer = pair.client.call("set_group_ban", group_id=72, user_id=1, duration=60)

    assert answer["retcode"] == REFUSED
    pair.expect_round_trip()
    assert "set_group_ban" not in [call.action for call in pair.napcat.calls]
    assert server.stream()["state"]["messages"] == 1


@pytest.mark.parametrize("chunk_size", [16 << 10, 1 << 20], ids=["small parts", "parts above the limit"])
def test_a_streamed_download_arrives_whole(fleet, server, chunk_size):
    pair = Pair(fleet, nats_link(server))
    content = pair.napcat.account.files["video"] = picture("video", side=900)

    echo = pair.client.start_call("download_file_stream", file="video", chunk_size=chunk_size)

    wait_for("the last part", lambda: pair.client.wait_for_response(echo)["data"]["type"] != "stream")
    info, *chunks, end = (part["data"] for part in pair.client.responses_to(echo))
    assert (info["file_size"], end["total_chunks"]) == (len(content), len(chunks))
    intact = b"".join(base64.b64decode(chunk["data"]) for chunk in chunks) == content
    assert intact


def certificates(folder):
    """A private authority, and its certificate for loopback that serves a server and a client alike."""
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    leaf = f"-addext subjectAltName=IP:{LOOPBACK} -addext basicConstraints=CA:FALSE -CA ca.pem -CAkey ca.key"
    for rest in (
        "-subj /CN=ca -keyout ca.key -out ca.pem",
        f"-subj /CN=nats -keyout key.pem -out cert.pem {leaf}",
    ):
        subprocess.run(f"{new} {rest}".split(), cwd=folder, check=True, capture_output=True)
    return {part: str(folder / f"{part}.pem") for part in ("ca", "cert", "key")}


def guard(kind, folder):
    """The server's settings, a link's that pass and that do not, and the key that the latter are told of."""
    if kind == "token":
        return {"authorization": {"token": SECRET}}, {"token": SECRET}, {"token": WRONG_SECRET}, "token"
    if kind == "password":
        login = {"user": "ferry", "password": SECRET}
        return {"authorization": login}, login, login | {"password": WRONG_SECRET}, "password"
    tls = certificates(folder)
    served = {"cert_file": tls["cert"], "key_file": tls["key"]}
    if kind == "tls":
        return {"tls": served}, {"tls": {"ca": tls["ca"]}}, {}, "tls.ca"
    mutual = served | {"ca_file": tls["ca"], "verify": True}
    return {"tls": mutual}, {"tls": tls}, {"tls": {"ca": tls["ca"]}}, "tls.cert"


@pytest.mark.parametrize("kind", ["token", "password", "tls", "client certificate"])
def test_a_guarded_server_lets_the_right_link_in_and_the_wrong_one_is_told_why(fleet, kind):
    settings, right, wrong, key = guard(kind, fleet.directory)
    server = fleet.serve(NatsServer(fleet.directory, **settings))

    pair = Pair(fleet, nats_link(server, **right))
    refused = fleet.gateway("refused", {"bus": nats_link(server, **wrong)})

    pair.expect_round_trip()
    refused.wait_for_log("bus", key)
    report = doctor(fleet, nats_link(server, **wrong))
    assert report.startswith("FAIL")
    assert key in report
    printed = report + refused.log() + pair.publisher.log() + pair.reader.log()
    assert SECRET not in printed
    assert WRONG_SECRET not in printed


def test_doctor_tells_no_server_from_no_jetstream_from_no_stream(fleet):
    absent, plain = NatsServer(fleet.directory), NatsServer(fleet.directory, "plain", jetstream=False)
    bus = nats_link(absent)

    assert re.match("FAIL .* has no JetStream", doctor(fleet, nats_link(fleet.serve(plain))))
    assert re.match("FAIL bus: cannot reach", doctor(fleet, bus))
    server = fleet.serve(absent)
    assert re.match(r"\? .* has no stream BOTFERRY yet", doctor(fleet, bus))
    assert not server.stream()
    fleet.gateway("publisher", {"bus": bus})
    wait_for("the stream", server.stream)
    assert re.match("ok .* has the stream BOTFERRY", doctor(fleet, bus))


def test_a_plain_client_needs_only_the_documented_subjects(fleet, server):
    napcat = fleet.napcat(fleet.gateway("publisher", {"bus": nats_link(server, allow=["send"])}))
    wait_for("the stream", server.stream)
    long_text = "x" * (2 << 20)
    small, large = (group_message(71, 1, text(words)) for words in ("hello", long_text))
    napcat.emit(small)
    napcat.emit(large)

    async def consume_and_call(client):
        presence = await client.subscribe("botferry.presence")
        await client.publish("botferry.hello")
        accounts = json.loads((await presence.next_msg(DEADLINE_SECONDS)).data)["accounts"]
        assert accounts == [{"id": str(BOT_ID), "online": True}]

        jetstream = client.jetstream()
        events = await jetstream.pull_subscribe("botferry.events.>", "mine", stream="BOTFERRY")
        [first], [second] = [await events.fetch(1, DEADLINE_SECONDS) for _ in range(2)]
        assert first.subject == f"botferry.events.{BOT_ID}.group.71"
        assert json.loads(first.data) == small
        assert first.headers["Botferry-Format"] == "onebot11"
        assert first.headers["Botferry-Event-Id"] == first.headers["Nats-Msg-Id"]
        assert int(first.headers["Botferry-Received"]) >= small["time"] * 1000
        bucket = await jetstream.object_store("BOTFERRY_LARGE")
        intact = json.loads((await bucket.get(second.headers["Botferry-Object"])).data) == large
        assert (second.data, intact) == (b"", True)

        async def call(payload, account=BOT_ID, **options):
            answer = await client.request(f"botferry.actions.{account}", payload, DEADLINE_SECONDS, **options)
            return json.loads(answer.data)

        send = {"action": "send_group_msg", "params": {"group_id": 71, "message": "hi"}, "echo": 7}
        answer = await call(json.dumps(send).encode())
        assert (answer["data"], answer["echo"]) == (napcat.wait_for_call("send_group_msg").result, 7)
        await bucket.put("mine", json.dumps(send | {"params": {"group_id": 71, "message": long_text}}))
        assert (await call(b"", headers={"Botferry-Object": "mine"}))["retcode"] == 0
        assert (await call(b"", headers={"Botferry-Object": "mine"}))["retcode"] == NEVER_SENT
        local_file = b'{"action":"send_group_msg","params":{"group_id":71,"message":[%b]}}' % (
            b'{"type":"image","data":{"file":"file:///private.png"}}'
        )
        for headers in None, {"Botferry-Original-Ids": "true"}:
            assert (await call(local_file, headers=headers))["retcode"] == REFUSED
        assert (await call(b"not JSON"))["retcode"] == 1400
        with pytest.raises(nats.errors.NoRespondersError):
            await call(json.dumps(send).encode(), account=404)

    async def run():
        async with await nats.connect(server.url) as client:
            await consume_and_call(client)

    asyncio.run(run())


def test_a_maim_adapter_and_a_core_talk_across_nats(fleet, server):
    def library(script, *arguments, **options):
        folder = fleet.directory / script
        folder.mkdir()
        peer = LibraryPeer(folder, "maim-message-0.7", f"{script}.py", *arguments, **options)
        fleet.callback(peer.stop)
        return peer

    port, core = free_port(), library("maim_library_server", "legacy")
    adapters = {"type": "maim", "listen": f"{LOOPBACK}:{port}", "token": core.token, "echo_wait": "20s"}
    fleet.gateway(
        "publisher", {"bus": nats_link(server)}, adapters=adapters | {"account": "@bot:example.org"}
    )
    adapter = library("maim_router", port=port)
    core.wait_for_port(core.port)
    link = maim_link(core.port, core.token) | {"platform": "matrix"}
    fleet.gateway("reader", {"core": link}, bus=nats_link(server))
    info = {
        "platform": "matrix",
        "time": 1797625026.7,
        "user_info": {"platform": "matrix", "user_id": "@alice:example.org", "user_nickname": "Alice"},
        "group_info": {"platform": "matrix", "group_id": "!room:example.org", "group_name": "Room"},
    }

    def message(message_id, words):
        segment = {"type": "seglist", "data": [{"type": "text", "data": words}]}
        return {"message_info": info | {"message_id": message_id}, "message_segment": segment}

    adapter.send(message("$asked", "你好"))
    asked = core.wait_for_message("$asked")
    core.send(message("answered", "早"))

    assert core.wait_for_echo("answered")["actual_id"] == "posted-1"
    for got, words in (asked, "你好"), (adapter.received("message")[0], "早"):
        assert got["message_info"]["group_info"]["group_id"] == "!room:example.org"
        assert got["message_segment"] == message("", words)["message_segment"]


def test_without_its_server_a_gateway_serves_its_other_links_and_catches_up_later(fleet):
    server, local, remote = NatsServer(fleet.directory), client_link(), client_link()
    publisher = fleet.gateway("publisher", {"bus": nats_link(server), "client": local})
    reader = fleet.gateway("reader", {"client": remote}, bus=nats_link(server))
    event = private_message(fresh_id(), text("anyone?"))

    for gateway, link, self_id in (publisher, local, BOT_ID), (reader, remote, BOT_ID + 1):
        gateway.wait_for_log("bus", "cannot reach")
        fleet.napcat(gateway, self_id).emit(event | {"self_id": self_id})
        client = fleet.client(link)
        client.wait_for_event("the local event", lambda seen: "message_id" in seen)
        assert client.call("send_private_msg", user_id=1, message="here")["retcode"] == 0

    fleet.serve(server)
    client.wait_for_event("the event that waited", lambda seen: seen == event)


def test_an_event_that_the_stream_refuses_is_given_up_while_other_chats_go_on(fleet, server):
    async def create_stream():
        client = await nats.connect(nats_link(server)["connect"])
        jetstream = client.jetstream()
        await jetstream.add_stream(name="BOTFERRY", subjects=["botferry.events.>"], max_msg_size=10_000)
        await client.close()

    def stored():
        return server.stream()["state"]["messages"]

    asyncio.run(create_stream())
    publisher = fleet.gateway("publisher", {"bus": nats_link(server, max_attempts=2)})
    napcat = fleet.napcat(publisher)
    napcat.emit(group_message(71, 1, text("x" * 20_000)))
    napcat.emit(group_message(71, 1, text("behind it")))
    publisher.wait_for_log("bus", "JetStream did not take an event")
    assert stored() == 0

    napcat.emit(group_message(72, 1, text("elsewhere")))

    publisher.wait_for_log("bus", "gave up event")
    wait_for("both small events to be stored", lambda: stored() == 2)
