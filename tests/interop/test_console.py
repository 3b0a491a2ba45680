"""The web console in real headless Chromium."""

import contextlib
import json
import re
import tomllib
from http import HTTPStatus

import pytest
from playwright.sync_api import expect

from harness.console_fixtures import BLOCKED_GROUP, COMMENTS, HOOK_SECRET, TYPED_SECRET
from harness.events import BOT_ID, fresh_id, group_message, private_message, text
from harness.webhook_receiver import WebhookReceiver


def test_filtered_event_is_explained_and_a_new_webhook_gets_the_next(console, gateway, napcat, cleanup):
    page, before = console.page, gateway.config_path.read_text()
    console.sign_in()
    console.visit("Events")
    napcat.emit(group_message(BLOCKED_GROUP, fresh_id(), text("anyone there?")))
    page.get_by_role("button", name="anyone there?").click()
    expect(page.locator(".detail")).to_contain_text(re.compile(r"archive\s*filtered\s*because of \S*groups"))
    expect(page.locator(".detail pre")).to_contain_text(f'"group_id":{BLOCKED_GROUP}')

    added = cleanup.enter_context(contextlib.closing(WebhookReceiver()))
    console.visit("Config")
    console.button("+ Add by protocol").click()
    console.field("Name").fill("added")
    page.get_by_label("Type", exact=True).select_option("webhook")
    console.button("Continue").click()
    console.field("Address to post to").fill(added.url)
    page.get_by_label("Token", exact=True).fill(TYPED_SECRET)
    console.save()
    event = private_message(fresh_id(), text("the next one"))
    napcat.emit(event)
    [post] = added.wait_for_posts(1)
    assert json.loads(post.body) == event
    assert post.headers["authorization"] == f"Bearer {TYPED_SECRET}"
    after = gateway.config_path.read_text()
    assert all(comment in after for comment in COMMENTS)
    assert after.startswith(before)

    console.button("added").click()
    console.button("Remove this link").click()
    console.save()
    assert gateway.config_path.read_text().strip() == before.strip()


def test_markup_and_urls_in_a_message_stay_text(console, napcat, receiver):
    page, url = console.page, receiver.url
    nickname, words = f'<img src="{url}" onerror="alert(1)">', f'<a href="{url}">see</a> {url}'
    event = private_message(fresh_id(), text(words), {"type": "image", "data": {"file": "a.png", "url": url}})
    event["sender"]["nickname"] = nickname
    console.sign_in()
    console.visit("Events")
    napcat.emit(event)
    expect(page.locator(".item b")).to_have_text(nickname)
    expect(page.locator(".item")).to_contain_text(words)
    page.locator(".item").click()
    expect(page.locator(".detail pre").last).to_contain_text("onerror")
    expect(page.locator("main img, main a")).to_have_count(0)


def test_policy_stops_an_inline_script(console):
    console.sign_in()
    with console.page.expect_console_message(lambda message: "Content Security Policy" in message.text):
        console.page.evaluate(
            "document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran = 1'}))"
        )
    assert console.page.evaluate("window.ran") is None
    assert console.complaints.pop()


def test_overview_shows_what_to_enter_until_an_account_connects(console, gateway, request):
    console.sign_in()
    address = console.page.get_by_text(f"ws://127.0.0.1:{gateway.napcat_port}", exact=True)
    expect(address).to_be_visible()
    request.getfixturevalue("napcat").emit(private_message(fresh_id(), text("hello")))
    expect(console.page.get_by_role("article", name=str(BOT_ID))).to_contain_text("online")
    expect(console.page.get_by_role("article", name="archive")).to_contain_text(re.compile(r"Delivered\s*1"))
    expect(address).to_be_hidden()


def test_feed_is_filtered_and_paused(console, napcat):
    rows = console.page.locator(".item")
    console.sign_in()
    console.visit("Events")
    napcat.emit(group_message(BLOCKED_GROUP, fresh_id(), text("first")))
    napcat.emit(private_message(fresh_id(), text("second")))
    expect(rows).to_contain_text(["second", "first"])
    console.page.get_by_label("Search").fill("SECOND")
    expect(rows).to_have_text([re.compile("second.*delivered")])
    console.page.get_by_label("Search").fill("")
    console.page.get_by_label("Not delivered").check()
    expect(rows).to_have_text([re.compile("first.*filtered")])

    console.button("Pause").click()
    expect(console.button("Resume")).to_be_visible()
    napcat.emit(group_message(BLOCKED_GROUP, fresh_id(), text("third")))
    # The status is asked for as often as the feed would be.
    for _ in range(3):
        console.page.wait_for_event("request", lambda request: "/api/status" in request.url)
    expect(rows).to_have_count(1)
    console.button("Resume").click()
    expect(rows).to_contain_text(["third", "first"])


def test_text_editor_names_the_bad_line_and_keeps_secrets(console, gateway):
    before, editor = gateway.config_path.read_text(), console.field("The config file")
    console.sign_in()
    console.visit("Config")
    console.button("Text").click()
    shown = editor.input_value()
    editor.fill(f"{shown}oops =\n")
    console.button("Save").click()
    line = len(shown.splitlines()) + 1
    expect(console.page.get_by_role("alert")).to_contain_text(f"Line {line}:")
    expect(console.page.locator(".gutter .faulty")).to_have_text(str(line))
    assert gateway.config_path.read_text() == before

    editor.fill(shown.replace("downstream.archive", "downstream.renamed"))
    console.save()
    assert gateway.config_path.read_text() == before.replace("downstream.archive", "downstream.renamed")


def test_file_that_changed_meanwhile_is_not_overwritten(console, gateway):
    console.sign_in()
    console.visit("Config")
    console.button("archive").click()
    console.page.get_by_text("Beside other bots").click()
    console.field("Priority").fill("7")
    theirs = gateway.config_path.read_text() + "# from an editor\n"
    gateway.config_path.write_text(theirs)
    console.button("Save").click()
    expect(console.page.get_by_role("alert")).to_contain_text("The file has changed")
    assert gateway.config_path.read_text() == theirs

    console.button("Discard").click()
    expect(console.field("Priority")).to_have_value("")
    console.field("Priority").fill("7")
    console.save()
    saved = gateway.config_path.read_text()
    link = tomllib.loads(saved)["downstream"]["archive"]
    assert (link["priority"], link["secret"]) == (7, HOOK_SECRET)
    assert "# from an editor" in saved


def test_lists_tables_selects_and_secrets_are_edited_by_form(console, gateway):
    page = console.page
    console.sign_in()
    console.visit("Config")
    console.button("archive").click()
    page.get_by_text("Other settings").click()
    page.get_by_label("Format", exact=True).select_option("event")
    console.button("Replace Signing secret").click()
    page.get_by_label("Signing secret", exact=True).fill(TYPED_SECRET)
    console.button("Add to Extra headers").click()
    console.field("Extra headers 1: name").fill("X-Team")
    page.get_by_label("Extra headers 1: value").fill("blue")
    console.button("Add to Never these groups").click()
    page.get_by_label("Never these groups 2", exact=True).fill("77")
    page.get_by_text("More filters and triggers").click()
    page.get_by_role("checkbox", name="Notices", exact=True).check()
    console.save()

    saved = gateway.config_path.read_text()
    link = tomllib.loads(saved)["downstream"]["archive"]
    assert (link["format"], link["secret"], link["headers"]) == ("event", TYPED_SECRET, {"X-Team": "blue"})
    assert link["filter"] == {"groups": {"deny": [BLOCKED_GROUP, 77]}, "kinds": ["notice"]}
    assert all(comment in saved for comment in COMMENTS)


def test_every_type_of_link_has_a_form(console):
    page = console.page
    console.sign_in()
    console.visit("Config")
    for add in ("+ Add an upstream", "+ Add by protocol"):
        console.button(add).click()
        expect(page.get_by_role("heading", name=add.removeprefix("+ "))).to_be_visible()
        kinds = {
            option.get_attribute("value"): option.inner_text() for option in page.get_by_role("option").all()
        }
        assert kinds
        for kind, words in kinds.items():
            console.button(add).click()
            console.field("Name").fill("new")
            page.get_by_label("Type", exact=True).select_option(kind)
            console.button("Continue").click()
            expect(page.get_by_role("heading", name=f"new {words}")).to_be_visible()
            expect(page.get_by_label("Token", exact=True)).to_have_count(1)
            console.button("Remove this link").click()
    expect(console.button("Save")).to_be_disabled()


def test_dead_letter_is_retried(console, napcat, receiver):
    receiver.statuses = iter([HTTPStatus.BAD_REQUEST])
    napcat.emit(private_message(fresh_id(), text("refused at first")))
    console.sign_in()
    console.visit("Dead letters")
    console.button("Show").click()
    expect(console.page.locator("pre")).to_contain_text("refused at first")
    console.button("Retry").click()
    expect(console.page.get_by_text("Queued again: 1")).to_be_visible()
    refused, accepted = receiver.wait_for_posts(2)
    assert accepted.body == refused.body
    expect(console.page.get_by_text("There are none.")).to_be_visible()


@pytest.mark.parametrize("locale", ["zh-CN"])
def test_chinese_follows_the_browser_and_fits_a_phone(console):
    page = console.page
    page.set_viewport_size({"width": 360, "height": 700})
    console.sign_in()
    for title, words in [("总览", "还没有账号接入"), ("事件", "还没有事件"), ("配置", "存放重启后仍需保留")]:
        console.visit(title)
        expect(page.get_by_text(words)).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    console.button("English").click()
    expect(console.button("General")).to_be_visible()


def test_keyboard_alone_signs_in_opens_an_event_and_saves(console, gateway, napcat):
    page, keyboard = console.page, console.page.keyboard

    def press(target, key):
        expect(target).to_be_enabled()
        for _ in range(100):
            if target.evaluate("element => element === document.activeElement"):
                return keyboard.press(key)
            keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    expect(page.get_by_label("Admin token")).to_be_focused()
    keyboard.type("wrong\n")
    expect(page.get_by_role("alert")).to_have_text("That is not the admin token.")
    keyboard.press("ControlOrMeta+A")
    keyboard.type(f"{console.token}\n")
    napcat.emit(private_message(fresh_id(), text("by keyboard")))
    press(page.get_by_role("link", name="Events"), "Enter")
    press(page.get_by_role("button", name="by keyboard"), "Enter")
    expect(page.get_by_text("As it came in")).to_be_visible()
    press(page.get_by_role("link", name="Config"), "Enter")
    press(console.button("archive"), "Enter")
    press(page.get_by_role("switch", name="Enabled", exact=True), "Space")
    press(console.button("Save"), "Enter")
    # With its only consumer off, the gateway has nobody to pass events to.
    press(console.button("Save anyway"), "Enter")
    expect(page.get_by_text("Saved and reloaded.")).to_be_visible()
    assert tomllib.loads(gateway.config_path.read_text())["downstream"]["archive"]["enabled"] is False


def test_token_in_the_fragment_signs_in_and_leaves_the_address(console):
    console.page.goto("about:blank")
    console.page.goto(f"{console.url}/#token={console.token}")
    expect(console.page.get_by_text("No account is connected")).to_be_visible()
    assert console.page.url == f"{console.url}/"
