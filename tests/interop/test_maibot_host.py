"""The link to a real core, through a stand-in for MaiBot 1.4's host."""

import contextlib
import time

import pytest
from websockets.sync.client import connect

from harness.events import fresh_id, private_message, text
from harness.gateway import NAPCAT_TOKEN, maim_link
from harness.maibot import MaiBot
from harness.maibot_host import MaiBotHost
from harness.napcat import NapCat

DENIAL = "适配器名单禁止创建聊天运行实例"


@pytest.fixture
def start_host(tmp_path, cleanup, maibot):
    def start(**options):
        host = MaiBotHost(tmp_path, maibot, **options)
        cleanup.callback(host.stop)
        host.wait_for_port(host.port)
        return host

    return start


@pytest.fixture
def dial_as_napcat(account, cleanup):
    def dial(gateway):
        return cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))

    return dial


def ping(napcat):
    """Emit a private message from a new user, and return that user."""
    user = fresh_id()
    napcat.emit(private_message(user, text(f"ping-{user}")))
    return user


def expect_pong(napcat, user):
    call = napcat.wait_for_call("send_private_msg")
    assert call.params["user_id"] == user
    assert text(f"pong-{user}") in call.params["message"]


@pytest.mark.parametrize("endpoint", ["ws", "api"])
def test_either_path_is_answered_without_a_dialect(endpoint, start_host, bridge, maibot):
    napcat = bridge(maibot=start_host().link(maibot.token, endpoint))

    expect_pong(napcat, ping(napcat))


def test_late_refusal_of_a_wrong_token_loses_nothing(start_host, start_gateway, dial_as_napcat, maibot):
    host = start_host(close_lag=3)
    host.starting.touch()
    gateway = start_gateway(maibot=host.link("wrong-secret-77aa"))
    napcat = dial_as_napcat(gateway)
    user = ping(napcat)
    host.starting.unlink()
    host.wait_for_log("took")
    assert "auth_token" in gateway.wait_for_log("maibot", "1008")
    assert "refused our token" in gateway.doctor()

    config = gateway.config_path
    config.write_text(config.read_text().replace("wrong-secret-77aa", maibot.token))

    expect_pong(napcat, user)
    assert len(maibot.stored(user_id=user)) == 1


def test_message_waits_for_a_bot_that_is_starting(start_host, start_gateway, dial_as_napcat, maibot):
    host = start_host()
    host.starting.touch()
    gateway = start_gateway(maibot=host.link(maibot.token))
    napcat = dial_as_napcat(gateway)
    user = ping(napcat)
    assert "may still be starting" in gateway.wait_for_log("maibot", "403")

    host.starting.unlink()

    expect_pong(napcat, user)


def test_old_path_is_told_the_new_one(start_host, start_gateway, maibot):
    host = start_host()
    gateway = start_gateway(maibot=maim_link(host.port, maibot.token))

    advice = f'connect = "ws://127.0.0.1:{host.port}/maim/<bot id>/ws"'
    assert advice in gateway.wait_for_log("maibot", "403")
    assert advice in gateway.doctor()


def test_takeover_without_a_reason_starts_no_fight(start_host, start_gateway, maibot):
    host = start_host()
    gateway = start_gateway(maibot=host.link(maibot.token))
    host.wait_for_log("relaying")
    gateway.wait_for_log("maibot", "connected")

    headers = {"platform": "qq", "authorization": maibot.token}
    with connect(host.url(), additional_headers=headers, proxy=None):
        assert "Next try in" in gateway.wait_for_log("maibot", "replaced")
        time.sleep(3)

        assert host.log().count("relaying") == 2


def test_core_without_qq_account_logs_the_line_that_doctor_quotes(
    maibot, tmp_path_factory, cleanup, start_gateway, dial_as_napcat
):
    # `maibot` is asked for because it checks that the licence was accepted.
    core = MaiBot(tmp_path_factory.mktemp("maibot-without-account"), account="")
    cleanup.callback(core.stop)
    core.wait_for_port(core.port)
    gateway = start_gateway(maibot=maim_link(core.port, core.token) | {"answer_wait": "1s"})
    napcat = dial_as_napcat(gateway)

    ping(napcat)

    core.wait_for_log(DENIAL)
    assert DENIAL in gateway.wait_for_log("maibot", "qq_account")
    report = gateway.doctor()
    assert "qq_account" in report
    assert DENIAL in report
    assert napcat.sends() == []
