"""Prometheus's own linter accepts /metrics."""

import contextlib
import subprocess
import urllib.request

from harness.events import fresh_id, group_message, private_message, text
from harness.forward_client import ForwardClient
from harness.gateway import NAPCAT_TOKEN
from harness.napcat import NapCat
from harness.paths import promtool
from harness.ports import LOOPBACK, free_port

TOKEN = "bot-secret-77c1"


def test_metrics_of_a_busy_gateway_pass_promtool(start_gateway, account, cleanup):
    port = free_port()
    link = {"type": "onebot-ws", "token": TOKEN}
    gateway = start_gateway(
        bot=link | {"listen": f"{LOOPBACK}:{port}", "filter": {"private": {"allow": [1]}}},
        不在=link | {"listen": f"{LOOPBACK}:0"},
    )
    admin = gateway.wait_for_log("admin", "listening on").split()[-1]
    napcat = cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))
    gateway.wait_for_log("napcat", "connected")
    bot = cleanup.enter_context(contextlib.closing(ForwardClient(f"{LOOPBACK}:{port}", TOKEN)))
    napcat.emit({"post_type": 7})
    for _ in range(20):
        napcat.emit(private_message(fresh_id(), text("filtered")))
        napcat.emit(group_message(fresh_id(), fresh_id(), text("delivered")))
    for action in ("get_login_info", "get_cookies", "no_such_action"):
        bot.call(action)

    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{admin}/metrics") as response:
        metrics = response.read().decode()
    checked = subprocess.run(
        [promtool(), "check", "metrics"], input=metrics, capture_output=True, encoding="utf-8", check=False
    )

    assert (checked.returncode, checked.stdout + checked.stderr) == (0, "")
    families = ("events_filtered_total", "link_drops_total", "actions_total", "action_duration_seconds_sum")
    for family in families:
        assert f"botferry_{family}{{" in metrics
