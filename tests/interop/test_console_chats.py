"""The table of chats and the rule tester, in Chinese, on live traffic. The chats are model-written."""

import contextlib
import json
import tomllib

import pytest
from playwright.sync_api import expect

from harness.events import BOT_ID, fresh_id, group_message, text
from harness.webhook_receiver import WebhookReceiver

FAMILY, GAME, CLASS, MARKUP = 731204455, 862019377, 590321846, 415577902
NAMES = {
    FAMILY: "相亲相爱一家人",
    GAME: "周五跑团小分队",
    CLASS: "2019 级计科三班",
    MARKUP: "<img src=x onerror=alert(1)>",
}
FRIEND = 20002


@pytest.fixture
def locale():
    return "zh-CN"


@pytest.fixture
def dice(cleanup):
    return cleanup.enter_context(contextlib.closing(WebhookReceiver()))


@pytest.fixture
def gateway(start_gateway, receiver, dice):
    return start_gateway(
        maimai={"type": "webhook", "url": receiver.url},
        dice={
            "type": "webhook",
            "url": dice.url,
            "priority": 5,
            "filter": {"groups": {"allow": [GAME]}},
        },
    )


@pytest.fixture
def groups(account):
    names = dict(NAMES)
    account.actions["get_group_list"] = lambda _: [
        [{"group_id": group, "group_name": name} for group, name in names.items()]
    ]
    account.actions["get_friend_list"] = lambda _: [[{"user_id": FRIEND, "nickname": "阿澈", "remark": ""}]]
    return names


@pytest.fixture(params=[1280, 390])
def page(request, console, groups, napcat):
    page = console.page
    page.set_viewport_size({"width": request.param, "height": 800})
    console.sign_in()
    yield page
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def switch(page, bot, chat):
    return page.get_by_role("switch", name=f"{bot} 接收 {chat}", exact=True)


def wait_until_saved(page):
    expect(page.locator(".chat-table")).to_have_attribute("aria-busy", "false")


def filter_of(gateway, bot):
    return tomllib.loads(gateway.config_path.read_text())["downstream"][bot].get("filter")


def say(napcat, group, words):
    napcat.emit(group_message(group, fresh_id(), text(words)) | {"group_name": NAMES[group]})


def heard(receiver, count):
    return sorted(json.loads(post.body)["raw_message"] for post in receiver.wait_for_posts(count))


def test_a_group_switched_off_for_one_bot_still_reaches_the_other(
    page, console, gateway, napcat, receiver, dice
):
    console.visit("群与好友")
    expect(page.get_by_role("link", name=NAMES[MARKUP])).to_be_visible()
    expect(page.locator(".chat-table img")).to_have_count(0)
    expect(switch(page, "dice", NAMES[FAMILY])).not_to_be_checked()
    order = page.locator("tbody th a").all_inner_texts()

    switch(page, "maimai", NAMES[GAME]).uncheck()
    wait_until_saved(page)
    assert filter_of(gateway, "maimai") == {"groups": {"deny": [GAME]}}
    say(napcat, GAME, "1 今晚开团吗")
    say(napcat, FAMILY, "2 吃饭了")
    assert heard(dice, 1) == ["1 今晚开团吗"]
    assert heard(receiver, 1) == ["2 吃饭了"]

    switch(page, "maimai", NAMES[GAME]).check()
    wait_until_saved(page)
    say(napcat, GAME, "3 来了")
    assert heard(receiver, 2) == ["2 吃饭了", "3 来了"]
    expect(page.get_by_role("row", name=NAMES[FAMILY])).to_contain_text("刚刚")
    assert page.locator("tbody th a").all_inner_texts() == order


def test_quick_clicks_all_count_and_a_mute_shows(page, console, gateway, napcat):
    console.visit("群与好友")
    for group in (FAMILY, CLASS, GAME, MARKUP, MARKUP):
        switch(page, "dice", NAMES[group]).click()
    page.get_by_role("button", name="私聊").click()
    switch(page, "dice", "阿澈").click()
    wait_until_saved(page)
    assert filter_of(gateway, "dice") == {"groups": {"allow": [FAMILY, CLASS]}, "private": {"deny": [FRIEND]}}

    ban = {"post_type": "notice", "notice_type": "group_ban", "sub_type": "ban", "duration": 3600}
    napcat.emit(ban | {"self_id": BOT_ID, "user_id": BOT_ID, "operator_id": FRIEND, "group_id": CLASS})
    page.get_by_role("button", name="群（").click()
    expect(page.get_by_role("row", name=NAMES[CLASS])).to_contain_text("禁言还剩", timeout=15_000)


def test_a_thousand_groups_keep_the_page_small(page, console, groups):
    console.visit("群与好友")
    expect(console.button("群（4）")).to_be_visible(timeout=15_000)
    groups.update({900_000 + number: f"闲聊 {number:04} 群" for number in range(996)})
    console.button("刷新列表").click()
    expect(console.button("群（1,000）")).to_be_visible(timeout=15_000)
    page.locator(".chat-table").evaluate("table => table.scrollTo(0, table.scrollHeight)")
    switch(page, "maimai", "闲聊 0995 群").uncheck()
    wait_until_saved(page)
    expect(switch(page, "maimai", "闲聊 0995 群")).not_to_be_checked()
    most_rows = 40
    assert page.locator("tbody tr").count() < most_rows
    page.get_by_role("searchbox").fill("0500 群")
    expect(page.locator("tbody th a")).to_have_text(["闲聊 0500 群"])


def test_the_tester_names_the_rule_and_allows_the_group(page, console, gateway, receiver, dice):
    rules = {"trigger": {"prefix": ["/"], "aliases": {"掷骰": "/roll"}}, "intercept": True, "priority": 5}
    gateway.reload(
        {
            "maimai": {"type": "webhook", "url": receiver.url},
            "dice": {"type": "webhook", "url": dice.url, "filter": {"groups": {"allow": [GAME]}}, **rules},
        }
    )
    gateway.wait_for_log("reloaded")
    console.visit("规则测试")
    page.get_by_label("群号").fill("相亲相爱")
    page.get_by_label("消息内容").fill("掷骰 <b>1d6</b>")
    expect(page.get_by_text(f"群号 · {NAMES[FAMILY]}")).to_be_visible(timeout=15_000)
    rows = page.locator(".decisions li")
    expect(rows).to_contain_text(["dice 收不到：这个群没有对它开启", "maimai 能收到"])
    expect(rows.first.get_by_role("link")).to_have_attribute("href", "#config/downstream/dice/filter.groups")

    console.button("允许这个群").click()
    expect(rows).to_contain_text(["改写后的内容：/roll <b>1d6</b>", "被优先级更高的 dice 拦截"])
    assert filter_of(gateway, "dice") == {"groups": {"allow": [GAME, FAMILY]}}
    page.get_by_label("消息内容").fill("晚上好")
    expect(rows).to_contain_text(["不符合它的任何触发条件", "maimai 能收到"])
    assert receiver.posts == dice.posts == []
