"""The console's statistics in real headless Chromium, in Chinese."""

import contextlib
import re

import pytest
from playwright.sync_api import expect

from harness.browser import Console
from harness.console_fixtures import BLOCKED_GROUP
from harness.events import BOT_ID, fresh_id, group_message, text
from harness.gateway import Gateway

MARKUP_NAME = "<img src=x onerror=alert(1)>读书会"


@pytest.fixture
def locale():
    return "zh-CN"


@pytest.fixture
def gateway(tmp_path, receiver):
    """The test stops it, to start another on the same directory."""
    archive = {"type": "webhook", "url": receiver.url, "filter": {"groups": {"deny": [BLOCKED_GROUP]}}}
    started = Gateway(tmp_path, {"archive": archive})
    started.wait_for_port(started.napcat_port)
    yield started
    if started in Gateway.running:
        started.stop()


def expect_received(page, count):
    expect(page.locator(".stats-totals .received dd")).to_have_text(str(count))


@pytest.mark.parametrize("width", [1280, 390])
def test_stats_narrow_and_outlast_a_page_load_and_a_restart(
    console, gateway, napcat, start_gateway, browser, width
):
    page = console.page
    page.set_viewport_size({"width": width, "height": 800})
    console.sign_in()
    console.visit("统计")
    expect(page.get_by_text("这段时间还没有消息")).to_be_visible()
    # A week, so that the test may run across midnight.
    console.button("近 7 天").click()
    for group, name in [(30003, MARKUP_NAME)] * 3 + [(BLOCKED_GROUP, "水群")] * 2:
        napcat.emit(group_message(group, fresh_id(), text("早上好")) | {"group_name": name})
    expect_received(page, 5)
    expect(page.locator("main img")).to_have_count(0)
    link = page.get_by_role("link", name=f"{MARKUP_NAME} 的聊天记录")
    expect(link).to_have_attribute("href", f"#conversations/{BOT_ID}/group/30003")
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    chart = page.locator(".stats-chart.received")
    chart.get_by_role("img").nth(1).focus()
    page.keyboard.press("ArrowLeft")
    expect(chart.get_by_role("img").first).to_be_focused()
    expect(chart.locator("header p")).to_have_text(re.compile(r"：0 条$"))

    page.get_by_role("button", name="水群").click()
    expect_received(page, 2)
    console.button("取消只看 水群").click()
    expect_received(page, 5)
    page.get_by_role("button", name="archive").click()
    expect_received(page, 3)

    page.reload()
    console.button("近 30 天").click()
    expect_received(page, 5)

    page.goto("about:blank")
    gateway.expect_clean_exit()
    (gateway.config_path.parent / "data" / "admin.url").unlink(missing_ok=True)
    restarted = start_gateway(other={"type": "onebot-ws", "listen": "127.0.0.1:0"})
    with contextlib.closing(Console(browser, restarted, "zh-CN")) as tab:
        tab.sign_in()
        tab.visit("统计")
        tab.button("近 7 天").click()
        expect_received(tab.page, 5)
        expect(tab.page.get_by_role("button", name=MARKUP_NAME)).to_contain_text("收到 3")
        expect(tab.page.get_by_role("button", name="archive")).to_contain_text("收到 3")
        assert tab.complaints == []
