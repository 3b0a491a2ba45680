"""The console's wizard, in Chinese: set-up from nothing, and adding a bot."""

import contextlib
import json
import tomllib
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from harness.consumers import QUESTION, AstrBot
from harness.events import BOT_ID, fresh_id, group_message, text
from harness.napcat import NapCat
from harness.ports import LOOPBACK, free_port
from harness.process import STARTUP_SECONDS

DESKTOP, PHONE = 1280, 390


@pytest.fixture
def locale():
    return "zh-CN"


@pytest.fixture
def gateway(start_gateway):
    return start_gateway()


def open_wizard(console, width):
    page = console.page
    page.set_viewport_size({"width": width, "height": 844})
    if width == PHONE:
        # A phone comes over plain http from another machine, where browsers have no clipboard API.
        page.add_init_script("delete Navigator.prototype.clipboard")
        page.reload()
    console.sign_in()
    expect(page.locator(".wizard")).to_be_visible()
    return page


def expect_no_sideways_scroll(page):
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")


def copied(console, name):
    """What a paste gives after a click on that copy button."""
    page = console.page
    button = console.button(f"复制{name}")
    button.click()
    expect(button).to_have_text("已复制")
    area = page.evaluate_handle("document.body.appendChild(document.createElement('textarea'))").as_element()
    area.press("Control+V")
    pasted = area.input_value()
    area.evaluate("area => area.remove()")
    return pasted


def choose(page, title):
    page.locator(".wizard-card").filter(has=page.get_by_text(title, exact=True)).click()


def saved_downstreams(gateway):
    return tomllib.loads(gateway.config_path.read_text(encoding="utf-8")).get("downstream", {})


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_real_astrbot_is_added_from_nothing(console, gateway, account, cleanup, tmp_path_factory, width):
    page = open_wizard(console, width)
    console.button("生成新令牌").click()
    token = copied(console, "Token")
    port = urlsplit(copied(console, "URL")).port
    expect_no_sideways_scroll(page)
    napcat = cleanup.enter_context(contextlib.closing(NapCat(account, port, token)))
    expect(page.get_by_text(f"账号 {BOT_ID} 已连接")).to_be_visible()
    console.button("下一步：添加机器人").click()
    expect_no_sideways_scroll(page)

    choose(page, "AstrBot")
    expect(console.field("机器人的地址")).to_have_value("ws://127.0.0.1:6199/ws")
    console.field("机器人的地址").fill(f"ws://{LOOPBACK}:{free_port()}/ws")
    group = fresh_id()
    console.field("只接收这些群（可选）").fill(f"{group}，{fresh_id()}")
    expect_no_sideways_scroll(page)
    console.button("保存并继续").click()
    link = page.get_by_role("region", name="astrbot")
    expect(link.locator(".notice.warn")).to_be_visible()
    expect(link.locator(".badge")).to_have_text("等待连接")
    expect_no_sideways_scroll(page)

    page.reload()
    platform = json.loads(copied(console, "这段配置"))
    astrbot = AstrBot().start_with(platform, tmp_path_factory.mktemp("astrbot"))
    cleanup.callback(astrbot.stop)
    expect(link.locator(".badge.good")).to_have_text("已连接", timeout=STARTUP_SECONDS * 1000)
    for chat in (fresh_id(), group):
        napcat.emit(group_message(chat, fresh_id(), text(QUESTION)))
    [answer] = astrbot.wait_for("AstrBot's answer", napcat.sends, STARTUP_SECONDS)
    assert int(answer.params["group_id"]) == group
    assert AstrBot().signature() in json.dumps(answer.params, ensure_ascii=False)

    console.button("完成").click()
    expect(page.locator(".wizard")).to_have_count(0)
    page.goto(f"{console.url}/#add-bot")
    expect(page.get_by_text("你的机器人用的是哪个框架？")).to_be_visible()


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_mended_address_keeps_the_link_and_its_token(console, gateway, napcat, receiver, width):
    page = open_wizard(console, width)
    page.get_by_role("searchbox").fill("webhook")
    choose(page, "Webhook")
    console.field("机器人的地址").fill("<b>nowhere</b>")
    console.button("保存并继续").click()
    expect(page.locator(".wizard").get_by_role("alert")).to_be_visible()
    assert saved_downstreams(gateway) == {}

    console.field("机器人的地址").fill(f"http://{LOOPBACK}:{free_port()}/")
    page.get_by_text("名称和令牌").click()
    console.field("机器人已有的令牌").fill("my<b>markup</b>key")
    console.button("保存并继续").click()
    expect(page.get_by_text("收到第一个事件后才会变绿")).to_be_visible()
    assert copied(console, "Token") == "my<b>markup</b>key"
    expect(page.locator(".wizard b")).to_have_count(0)

    console.button("修改地址").click()
    console.field("机器人的地址").fill(receiver.url)
    page.get_by_text("名称和令牌").click()
    console.field("机器人已有的令牌").fill("")
    console.button("保存并继续").click()
    expect(page.get_by_text("收到第一个事件后才会变绿")).to_be_visible()
    hook = {"type": "webhook", "url": receiver.url, "secret": "my<b>markup</b>key"}
    assert saved_downstreams(gateway) == {"hook": hook}
    napcat.emit(group_message(fresh_id(), fresh_id(), text("有人吗")))
    expect(page.get_by_role("region", name="hook").locator(".badge.good")).to_have_text("已连接")
    expect_no_sideways_scroll(page)


def test_a_dialled_bot_waits_for_an_account_and_a_sign_out_forgets_its_token(console, gateway):
    page = open_wizard(console, DESKTOP)
    console.button("稍后再连，先添加机器人").click()
    choose(page, "麦麦 MaiBot")
    console.field("机器人的地址").fill("http://127.0.0.1:8001/bots")
    console.button("保存并继续").click()
    expect(page.locator(".wizard").get_by_role("alert")).to_contain_text("/maim/")
    console.button("返回").click()

    choose(page, "NoneBot")
    console.field("只接收这些群（可选）").fill("家人群")
    expect(console.button("保存并继续")).to_be_disabled()
    console.field("只接收这些群（可选）").fill("")
    console.field("机器人的地址").fill(f"ws://{LOOPBACK}:{free_port()}/onebot/v11/ws")
    console.button("保存并继续").click()
    expect(page.get_by_text("现在还没有账号")).to_be_visible()
    token = saved_downstreams(gateway)["nonebot"]["token"]
    assert f"ONEBOT_V11_ACCESS_TOKEN={token}" in copied(console, "这段配置")

    page.get_by_role("button", name="退出").click()
    assert token not in page.evaluate("JSON.stringify([sessionStorage, localStorage])")
