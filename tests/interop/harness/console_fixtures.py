"""The fixtures of the console's tests: a gateway with one webhook, its NapCat, and a browser tab on it."""

import contextlib
from collections.abc import Callable, Iterator

import pytest
from playwright.sync_api import Browser

from .account import Account
from .browser import Console, chromium
from .gateway import NAPCAT_TOKEN, Gateway
from .napcat import NapCat
from .webhook_receiver import WebhookReceiver

BLOCKED_GROUP = 424242
HOOK_SECRET = "hook-secret-93be"
TYPED_SECRET = "typed-secret-5c0a"
COMMENTS = ["# 给自己的备注", "# the noisy group"]


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    with chromium() as started:
        yield started


@pytest.fixture
def receiver(cleanup: contextlib.ExitStack) -> WebhookReceiver:
    return cleanup.enter_context(contextlib.closing(WebhookReceiver()))


@pytest.fixture
def gateway(start_gateway: Callable[..., Gateway], receiver: WebhookReceiver) -> Gateway:
    rules = {"groups": {"deny": [BLOCKED_GROUP]}}
    started = start_gateway(
        archive={"type": "webhook", "url": receiver.url, "secret": HOOK_SECRET, "filter": rules}
    )
    started.admin()
    plain = started.config_path.read_text()
    commented = plain.replace(f"[{BLOCKED_GROUP}]", f"[{BLOCKED_GROUP}]   {COMMENTS[1]}")
    started.config_path.write_text(f"{COMMENTS[0]}\n{commented}")
    started.wait_for_log("reloaded")
    return started


@pytest.fixture
def napcat(gateway: Gateway, account: Account, cleanup: contextlib.ExitStack) -> NapCat:
    return cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))


@pytest.fixture
def locale() -> str:
    return "en-US"


@pytest.fixture
def console(browser: Browser, gateway: Gateway, locale: str) -> Iterator[Console]:
    """Every test also checks that the page ran cleanly, stayed on its port and was sent no secret."""
    with contextlib.closing(Console(browser, gateway, locale)) as tab:
        yield tab
    assert tab.complaints == []
    assert [request.url for request in tab.requests if not request.url.startswith(f"{tab.url}/")] == []
    assert tab.answers
    for secret in (NAPCAT_TOKEN, HOOK_SECRET, TYPED_SECRET, tab.token):
        assert [answer for answer in tab.answers if secret in answer] == []
