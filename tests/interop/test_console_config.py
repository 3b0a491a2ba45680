"""The console's config forms in Chinese, at desktop and phone width."""

import json
import re
import tomllib

import pytest
from playwright.sync_api import expect

from harness.events import fresh_id, group_message, text

GROUP = 30003

# The schema's keys and choices that have no human words. A missing message shows as its id.
UNLABELLED = """async () => {
  const { api } = await import("./app/api.js");
  const { labelOf, wordFor } = await import("./app/config/labels.js");
  const { settingsOf } = await import("./app/config/sections.js");
  const schema = await api("config/schema");
  const settings = settingsOf(schema, []);
  const words = [];
  for (const role of ["upstream", "downstream", "alert"]) {
    const tables = schema.properties[role].additionalProperties;
    for (const table of tables.oneOf ?? [tables]) settings.push(...settingsOf(table, [role, "name"]));
    words.push(...(tables.oneOf ?? []).map(({ title }) => title));
  }
  words.push(...settings.flatMap(({ schema }) => schema.enum ?? schema.items?.enum ?? []));
  const isMissing = (label) => !label || label.startsWith("console-");
  const keys = settings.filter(({ path }) => isMissing(labelOf(path))).map(({ path }) => path.join("."));
  return [settings.length, [...keys, ...words.filter((word) => isMissing(wordFor(word)))]];
}"""


@pytest.fixture
def locale():
    return "zh-CN"


@pytest.fixture(params=[1280, 390])
def page(console, request):
    """The form of the link `archive`."""
    console.page.set_viewport_size({"width": request.param, "height": 800})
    console.sign_in()
    console.page.goto(f"{console.url}/#config/downstream/archive")
    expect(console.page.get_by_role("heading", name="archive")).to_be_visible()
    yield console.page
    assert console.page.evaluate("document.documentElement.scrollWidth") <= request.param


def setting(page, key):
    return page.locator(f'.setting[data-key="{key}"]')


def saved(gateway):
    return tomllib.loads(gateway.config_path.read_text())


def save(console):
    console.button("保存").click()
    expect(console.page.locator(".notice.good")).to_have_text("已保存并生效。")


@pytest.mark.parametrize("locale", ["zh-CN", "en-US"])
def test_every_key_and_choice_has_a_label(console):
    console.sign_in()
    count, unlabelled = console.page.evaluate(UNLABELLED)
    assert count > 200
    assert unlabelled == []


def test_blank_rows_are_not_saved(console, page, gateway, napcat, receiver):
    console.button("添加到 群聊白名单").click()
    console.button("添加到 以这些开头").click()
    console.field("以这些开头 1").fill("  ")
    page.get_by_text("其他设置").click()
    for _ in range(2):
        console.button("添加到 附加请求头").click()
    console.field("附加请求头 1：名称").fill("X-Empty")
    expect(console.button("保存")).to_be_disabled()

    for _ in range(2):
        console.button("添加到 私聊白名单").click()
    page.get_by_label("私聊白名单 2", exact=True).fill("20002")
    before = saved(gateway)
    save(console)
    before["downstream"]["archive"]["filter"]["private"] = {"allow": [20002]}
    assert saved(gateway) == before
    napcat.emit(group_message(GROUP, fresh_id(), text("群消息照常转发")))
    assert json.loads(receiver.wait_for_posts(1)[0].body)["group_id"] == GROUP


def test_an_emptied_whitelist_says_so_and_warns_before_the_save(console, page, gateway):
    groups = setting(page, "filter.groups.allow")
    console.button("添加到 群聊白名单").click()
    page.get_by_label("群聊白名单 1", exact=True).fill(str(GROUP))
    console.button("移除 群聊白名单 1").click()
    expect(groups.locator("select")).to_have_value("unset")
    console.button("添加到 群聊白名单").click()
    page.get_by_label("群聊白名单 1", exact=True).fill(str(GROUP))
    save(console)

    before = gateway.config_path.read_text()
    console.button("移除 群聊白名单 1").click()
    expect(groups).to_contain_text("一个都不放行")
    expect(page.locator(".save .notice.warn")).to_contain_text("filter.groups.allow")
    expect(groups).to_have_class(re.compile("marked warn"))
    console.button("保存").click()
    expect(console.button("仍然保存")).to_be_enabled()
    assert gateway.config_path.read_text() == before
    console.button("仍然保存").click()
    expect(page.get_by_text("已保存并生效，但")).to_be_visible()
    expect(page.locator(".notice.good")).to_have_count(0)
    assert saved(gateway)["downstream"]["archive"]["filter"]["groups"]["allow"] == []

    groups.locator("select").select_option("unset")
    save(console)
    assert "allow" not in saved(gateway)["downstream"]["archive"]["filter"]["groups"]


def test_an_error_marks_its_field_from_anywhere(console, page, gateway):
    before = gateway.config_path.read_text()
    page.get_by_text("投递与重试").click()
    console.field("事件过期时间").fill("<b>很久</b>")
    expect(console.field("事件过期时间")).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".setting.marked")).to_have_count(1)
    console.button("通用").click()
    console.button("保存").click()
    expect(setting(page, "max_age").locator(".remark.bad")).to_be_in_viewport()
    expect(page.locator(".config b")).to_have_count(0)
    assert gateway.config_path.read_text() == before
    console.field("事件过期时间").fill("10m")
    expect(page.locator(".setting.marked")).to_have_count(0)


def test_the_last_save_is_undone(console, page, gateway):
    before = gateway.config_path.read_bytes()
    expect(console.button("撤销上次保存")).to_have_count(0)
    page.get_by_role("switch", name="被 @ 或私聊").check()
    console.button("替换 签名密钥").click()
    save(console)
    assert "secret" not in saved(gateway)["downstream"]["archive"]
    console.button("撤销上次保存").click()
    expect(page.get_by_text("已撤销上次保存。")).to_be_visible()
    assert gateway.config_path.read_bytes() == before
    expect(page.get_by_role("switch", name="被 @ 或私聊")).not_to_be_checked()
    expect(console.button("撤销上次保存")).to_have_count(0)


def test_an_address_opens_and_marks_its_field(console, page):
    for address, key in [("downstream/archive/filter.block", "filter.block"), ("guard.mute", "guard.mute")]:
        page.goto(f"{console.url}/#config/{address}")
        for is_reloaded in (False, True):
            if is_reloaded:
                page.reload()
            expect(page.locator(".sought")).to_have_attribute("data-key", key)
            expect(page.locator(".sought")).to_be_in_viewport()
    page.goto(f"{console.url}/#config/downstream/gone/filter.groups")
    expect(page.get_by_text("配置里没有“gone”")).to_be_visible()


def test_an_alert_is_added_and_tested(console, page, gateway, receiver):
    console.button("+ 添加告警").click()
    console.field("名称").fill("phone")
    console.button("继续").click()
    page.get_by_label("推送地址", exact=True).fill(receiver.url)
    expect(console.button("发送测试")).to_be_disabled()
    save(console)
    assert "\n[alert.phone]\n" in gateway.config_path.read_text()
    console.button("发送测试").click()
    expect(page.get_by_text("测试消息已发出。")).to_be_visible()
    assert len(receiver.wait_for_posts(1)) == 1


def test_a_group_is_named_and_tried_before_the_save(console, page, gateway, account, request):
    name = "<b>周五跑团</b>"
    account.actions["get_group_list"] = lambda _: [[{"group_id": GROUP, "group_name": name}]]
    request.getfixturevalue("napcat").emit(group_message(GROUP, fresh_id(), text("今晚开团吗")))
    before = gateway.config_path.read_text()
    console.visit("群与好友")
    expect(page.get_by_text(name)).to_be_visible()
    console.visit("配置")
    console.button("添加到 群聊黑名单").click()
    row = page.get_by_label("群聊黑名单 2", exact=True)
    row.fill(str(GROUP))
    expect(page.locator(".config .chat-name")).to_have_text(name)
    page.get_by_text("用未保存的设置试一条消息").click()
    expect(page.locator(".decisions")).to_contain_text("收不到")
    row.fill("555666")
    expect(page.locator(".decisions")).to_contain_text("能收到")
    assert gateway.config_path.read_text() == before
