"""The console's conversations, in Chinese, at the width of a desktop and of a phone."""

import contextlib
import datetime
import json
import os
import re

import pytest
from playwright.sync_api import expect
from websockets.sync.client import connect

from harness.browser import Console
from harness.events import GROUP_NAME, fresh_id, group_message, text
from harness.gateway import NAPCAT_TOKEN
from harness.napcat import NapCat
from harness.ports import LOOPBACK, free_port
from harness.process import Process
from harness.waiting import DEADLINE_SECONDS

ALLOWED_GROUP = 30003
OTHER_GROUP = 30004

pytestmark = pytest.mark.parametrize("width", [1280, 390])


@pytest.fixture
def locale():
    return "zh-CN"


@pytest.fixture
def bot_port():
    return free_port()


@pytest.fixture
def gateway(start_gateway, bot_port):
    rules = {"groups": {"allow": [ALLOWED_GROUP]}}
    started = start_gateway(mai={"type": "onebot-ws", "listen": f"{LOOPBACK}:{bot_port}", "filter": rules})
    started.wait_for_port(bot_port)
    return started


@pytest.fixture
def bot(napcat, bot_port):
    with connect(f"ws://{LOOPBACK}:{bot_port}/", proxy=None) as socket:
        wait_for_frame(socket, "lifecycle")
        yield socket


def wait_for_frame(bot, words):
    while words not in bot.recv(DEADLINE_SECONDS):
        pass


def say(bot, group, words):
    echo = f"echo-{fresh_id()}"
    params = {"group_id": group, "message": [text(words)]}
    bot.send(json.dumps({"action": "send_group_msg", "params": params, "echo": echo}))
    wait_for_frame(bot, echo)


def restart(gateway):
    """Starts a new process under the same object, whose exit the fixture then checks."""
    gateway.expect_clean_exit()
    directory = gateway.config_path.parent
    (directory / "data" / "admin.url").unlink(missing_ok=True)
    command = [os.environ["BOTFERRY_BIN"], "run", "--config", gateway.config_path]
    Process.__init__(gateway, "restarted", directory, *command)
    gateway.wait_for_port(gateway.napcat_port)


def open_group(console, width, group):
    console.page.set_viewport_size({"width": width, "height": 800})
    console.sign_in()
    console.visit("对话")
    console.page.get_by_role("link", name=f"群 {group}").click()


def line(page, words):
    return page.locator(".line", has_text=words)


def assert_fits(page):
    widths = "[document.documentElement, document.querySelector('.scroller')]"
    assert page.evaluate(f"{widths}.map((box) => box.scrollWidth - box.clientWidth)") == [0, 0]


def test_why_a_message_got_no_reply_is_found_and_cured(console, napcat, bot, width):
    page = console.page
    napcat.emit(group_message(OTHER_GROUP, fresh_id(), text("麦麦在吗")))
    open_group(console, width, OTHER_GROUP)
    ignored = line(page, "麦麦在吗")
    expect(ignored).to_contain_text("mai 没收到")
    expect(ignored.get_by_role("link")).to_have_attribute("href", re.compile("downstream/mai/filter.groups"))
    assert_fits(page)

    say(bot, OTHER_GROUP, "我插一句")
    expect(line(page, "我插一句")).to_contain_text("被网关拦下")

    ignored.get_by_role("button", name="允许这个群").click()
    expect(ignored.get_by_role("status")).to_be_visible()
    napcat.emit(group_message(OTHER_GROUP, fresh_id(), text("现在呢")))
    wait_for_frame(bot, "现在呢")
    expect(line(page, "现在呢")).to_contain_text("已交给 mai，没有回复")
    say(bot, OTHER_GROUP, "听到啦")
    expect(line(page, "听到啦").locator("b")).to_have_text("mai")
    expect(line(page, "现在呢").locator(".fates")).to_have_text("已交给 mai")
    expect(ignored).to_contain_text("mai 没收到")


def test_yesterdays_reply_is_found_after_a_restart(browser, gateway, account, napcat, bot, cleanup, width):
    napcat.emit(group_message(ALLOWED_GROUP, fresh_id(), text("明天几点集合？")))
    wait_for_frame(bot, "几点集合")
    say(bot, ALLOWED_GROUP, "早上八点，东门见")
    for number in range(70):
        napcat.emit(group_message(ALLOWED_GROUP, fresh_id(), text(f"闲聊 {number}")))
    wait_for_frame(bot, "闲聊 69")
    napcat.close()
    restart(gateway)

    cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))
    console = cleanup.enter_context(contextlib.closing(Console(browser, gateway, "zh-CN")))
    page = console.page
    page.clock.set_system_time(datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=1))
    open_group(console, width, ALLOWED_GROUP)
    expect(page.get_by_role("heading", name=GROUP_NAME)).to_be_visible()
    expect(line(page, "闲聊 69")).to_be_in_viewport()
    expect(line(page, "东门见")).to_have_count(0)
    console.button("查看更早的消息").click()
    expect(page.locator(".line")).to_have_count(72)

    page.get_by_label("搜索内容或名字").fill("东门")
    expect(page.locator(".line")).to_have_text([re.compile(r"mai.*早上八点，东门见")])
    expect(page.locator(".day")).to_have_text("昨天")
    assert_fits(page)
    assert console.complaints == []


def test_markup_in_a_conversation_stays_text(console, napcat, bot, width):
    page = console.page
    markup = '<img src="x" onerror="alert(1)"><a href="/">看</a>' + "w" * 200
    event = group_message(ALLOWED_GROUP, fresh_id(), text(markup))
    event["sender"] |= {"nickname": markup, "card": markup}
    napcat.emit(event | {"group_name": "<img src=x>"})
    open_group(console, width, ALLOWED_GROUP)
    say(bot, ALLOWED_GROUP, markup)
    expect(page.locator(".bubble")).to_have_text([markup, markup])
    expect(page.locator(".theirs b")).to_have_text(markup)
    expect(page.locator("main img, .lines a")).to_have_count(0)
    assert_fits(page)

    console.visit("事件")
    expect(page.locator(".item", has_text="send_group_msg")).to_contain_text(f"mai send_group_msg {markup}")
