"""Milky and Satori on either side of a real nats-server."""

import contextlib
import http.client
import json

import pytest
from websockets.sync.client import connect

from harness.events import BOT_ID, text
from harness.fleet import Fleet, wait_until_online
from harness.nats_server import NatsServer, nats_link
from harness.paths import REPOSITORY
from harness.ports import LOOPBACK, free_port
from harness.waiting import DEADLINE_SECONDS


@pytest.fixture
def fleet(tmp_path):
    with Fleet(tmp_path) as fleet:
        yield fleet


@pytest.fixture
def bus(fleet):
    return nats_link(fleet.serve(NatsServer(fleet.directory)))


def listener(kind):
    return {"type": kind, "listen": f"{LOOPBACK}:{free_port()}"}


def post(link, path, body, headers=None):
    """The status and the text of the answer."""
    with contextlib.closing(http.client.HTTPConnection(link["listen"], timeout=DEADLINE_SECONDS)) as peer:
        peer.request("POST", path, body.encode(), {"Content-Type": "application/json", **(headers or {})})
        answer = peer.getresponse()
        return answer.status, answer.read().decode()


def test_a_milky_event_crosses_as_it_came(fleet, bus):
    webhook = listener("milky")
    bot = listener("milky")
    publisher = fleet.gateway("publisher", {"bus": bus}, milky=webhook)
    reader = fleet.gateway("reader", {"bot": bot}, bus=bus)
    for gateway, link in (publisher, webhook), (reader, bot):
        gateway.wait_for_port(int(link["listen"].rpartition(":")[2]))
    samples = (REPOSITORY / "fixtures" / "milky" / "events.jsonl").read_text(encoding="utf-8")
    event = '{"newer": [1.0], ' + samples.split("\n")[0][1:]

    with connect(f"ws://{bot['listen']}/event", proxy=None) as events:
        post(webhook, "/", event)
        assert events.recv(DEADLINE_SECONDS) == event


def test_a_call_crosses_as_its_typed_action_or_fails_clearly(fleet, bus):
    milky = listener("milky")
    satori = listener("satori")
    napcat = fleet.napcat(fleet.gateway("publisher", {"bus": bus}))
    wait_until_online(fleet.gateway("reader", {"milky": milky, "satori": satori}, bus=bus))

    login = {"Satori-Platform": "qq", "Satori-User-ID": str(BOT_ID)}
    params = {"channel_id": "private:20002", "content": "a&lt;b"}
    status, sent = post(satori, "/v1/message.create", json.dumps(params), login)
    call = napcat.wait_for_call("send_private_msg")
    assert call.params == {"user_id": 20002, "message": [text("a<b")]}
    assert status == 200
    assert json.loads(sent)[0]["id"] == str(call.result["message_id"])

    _, refusal = post(milky, "/api/create_group_folder", '{"group_id": 30003, "folder_name": "a"}')
    assert json.loads(refusal)["retcode"] == -404
    assert "nothing like create_group_folder" in refusal
