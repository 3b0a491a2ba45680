"""The Diagnosis page and the frame around every page, in Chinese, at desktop and phone width."""

import contextlib
import os
import re
import signal

import pytest
from playwright.sync_api import expect

from harness.console_fixtures import BLOCKED_GROUP
from harness.events import BOT_ID, fresh_id, group_message, private_message, text
from harness.gateway import Gateway
from harness.ports import LOOPBACK, free_port

NOTICE = {"self_id": BOT_ID, "time": 1786700014, "post_type": "notice"}
MARKUP = "<img src=x onerror=alert(1)>"
STORED = "Object.values(localStorage)"


@pytest.fixture
def locale():
    return "zh-CN"


@pytest.fixture(params=[1280, 390])
def page(request, console):
    console.page.set_viewport_size({"width": request.param, "height": 800})
    yield console.page
    assert console.page.evaluate("document.documentElement.scrollWidth") <= request.param


def region(page, name):
    return page.get_by_role("region", name=name)


def expect_all_unknown(page):
    expect(page.locator(".badge").first).to_have_text("状态未知")
    assert set(page.locator(".badge").all_text_contents()) == {"状态未知"}
    expect(page.locator("main .good")).to_have_count(0)


def test_sign_out_is_a_trouble_and_then_a_past_one(console, page, napcat):
    console.sign_in()
    napcat.emit(group_message(BLOCKED_GROUP, fresh_id(), text("在吗")))
    expect(page.locator(".verdict")).to_contain_text("一切正常")
    expect(page.get_by_role("article", name="archive")).to_contain_text("群未开启 1")
    expect(page.get_by_role("link", name="添加机器人")).to_have_attribute("href", "#add-bot")

    napcat.emit(NOTICE | {"notice_type": "bot_offline"})
    expect(page.locator(".verdict")).to_contain_text(f"{BOT_ID} 账号已掉线")
    expect(page.locator("nav .count")).to_have_text("1")
    page.get_by_role("link", name="查看原因").click()
    for words in (r"\d:\d\d 开始.已持续", "已退出登录", "重新登录 QQ", "account-not-signed-in"):
        expect(region(page, "当前问题")).to_contain_text(re.compile(words))

    napcat.emit(private_message(fresh_id(), text("回来了")))
    expect(region(page, "已结束的问题")).to_contain_text(re.compile(r"至 .*共 \d+ 秒.*已退出登录"))
    expect(region(page, "当前问题")).to_contain_text("目前没有问题")
    expect(page.locator("nav .count")).to_have_count(0)


def test_missing_account_is_forgotten(console, page, napcat):
    console.sign_in()
    expect(page.get_by_role("article", name=str(BOT_ID))).to_contain_text("在线")
    console.visit("诊断")
    napcat.close()
    console.button("忘记这个账号").click()
    expect(region(page, "已结束的问题")).to_contain_text("account-disconnected")
    expect(region(page, "当前问题")).not_to_contain_text("account-disconnected")


def test_doctor_tells_the_working_link_from_the_broken_one(console, page, gateway, napcat):
    gateway.reload({"dice": {"type": "onebot-ws", "connect": f"ws://{LOOPBACK}:{free_port()}/"}})
    console.sign_in()
    expect(page.get_by_role("article", name="dice").locator(".badge.bad")).to_have_text("联系不上")
    console.visit("诊断")
    console.button("开始体检").click()
    findings = region(page, "体检").get_by_role("listitem")
    expect(findings.filter(has=page.locator("b", has_text="napcat"))).to_contain_text("正常")
    expect(findings.filter(has_text="故障")).to_contain_text(re.compile("dice.*建议.*问题代码"))
    expect(region(page, "体检")).to_contain_text("发现 1 处故障")


def test_log_lines_arrive_once_stay_text_and_are_filtered(console, page, gateway):
    lines = region(page, "最近日志").get_by_role("listitem")
    console.sign_in()
    console.visit("诊断")
    expect(lines.filter(has_text="admin.token")).to_have_count(1)
    gateway.reload({"odd": {"type": MARKUP}})
    expect(lines.filter(has_text=MARKUP).first).to_contain_text(re.compile("警告|错误"))
    expect(page.locator("main img")).to_have_count(0)
    expect(lines.filter(has_text="admin.token")).to_have_count(1)
    page.get_by_label("日志级别").select_option("warn")
    expect(lines.filter(has_text="admin.token")).to_have_count(0)
    expect(lines.filter(has_text=MARKUP).first).to_be_visible()


def test_staying_signed_in_is_a_choice(console, page):
    def reopen():
        """As closing the tab would."""
        page.evaluate("sessionStorage.clear()")
        page.reload()

    stay = page.get_by_label("保持登录")
    expect(stay).not_to_be_checked()
    console.sign_in()
    assert console.token not in page.evaluate(STORED)
    reopen()
    stay.check()
    page.locator("#token").focus()
    console.sign_in()
    reopen()
    expect(page.locator(".verdict")).to_be_visible()
    console.button("退出").click()
    expect(stay).not_to_be_checked()
    assert console.token not in page.evaluate(STORED)

    page.evaluate("localStorage.setItem('botferry.token', 'outdated')")
    reopen()
    expect(stay).to_be_visible()
    assert "outdated" not in page.evaluate(STORED)


def test_refusals_are_told_in_chinese(console):
    page = console.page
    page.locator("#token").fill("wrong")
    console.button("登录").click()
    expect(page.get_by_role("alert")).to_have_text("管理令牌不正确。")
    # More than the ten that are free, as one comes back every three seconds.
    for _ in range(40):
        with page.expect_response("**/api/status*") as answer:
            console.button("登录").click()
        if answer.value.status == 429:
            break
    expect(page.get_by_role("alert")).to_contain_text("输错次数过多")


def test_badges_turn_grey_while_the_gateway_hangs(console, page, gateway, napcat):
    console.sign_in()
    expect(page.locator(".verdict")).to_contain_text("一切正常")
    page.unroute_all(behavior="ignoreErrors")
    os.kill(gateway.pid, signal.SIGSTOP)
    try:
        expect(page.get_by_role("alert")).to_contain_text(re.compile(r"网关没有响应.*自 .*\d:\d\d 起"))
        expect_all_unknown(page)
    finally:
        os.kill(gateway.pid, signal.SIGCONT)
    expect(page.get_by_role("article", name=str(BOT_ID)).locator(".badge.good")).to_have_text("在线")
    expect(page.locator(".outage")).to_have_count(0)


def test_tab_that_was_hidden_believes_nothing_until_it_has_asked(console, napcat):
    page = console.page
    # Headless Chromium hides no tab by itself.
    set_hidden = """hidden => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
    }"""
    console.sign_in()
    expect(page.locator(".verdict")).to_contain_text("一切正常")
    page.evaluate(set_hidden, True)
    expect_all_unknown(page)
    expect(page.locator(".outage")).to_have_count(0)
    page.evaluate(set_hidden, False)
    expect(page.locator(".verdict")).to_contain_text("一切正常")


class TestKilledGateway:
    @pytest.fixture
    def gateway(self, tmp_path, receiver):
        """Unlike the usual one, it need not end well."""
        started = Gateway(tmp_path, {"archive": {"type": "webhook", "url": receiver.url}})
        yield started
        with contextlib.suppress(ValueError):
            started.stop()

    def test_badges_turn_grey(self, console, page, gateway):
        console.sign_in()
        expect(page.locator(".badge.good")).to_have_text("运行中")
        page.unroute_all(behavior="ignoreErrors")
        gateway.kill()
        expect(page.locator(".outage")).to_contain_text("网关没有响应")
        expect_all_unknown(page)
