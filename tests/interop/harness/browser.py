"""Headless Chromium on the console, with a record of all that the page loads and complains of."""

import contextlib
import shutil
from collections.abc import Iterator

from playwright.sync_api import Browser, ConsoleMessage, Locator, Request, Route, expect, sync_playwright

from .gateway import Gateway
from .ports import LOOPBACK
from .waiting import DEADLINE_SECONDS

OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}",
]


@contextlib.contextmanager
def chromium() -> Iterator[Browser]:
    path = shutil.which("chromium")
    assert path, "chromium is not on PATH"
    expect.set_options(timeout=DEADLINE_SECONDS * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE_FLAGS)


class Console:
    """A tab at the sign-in page, in a profile of its own."""

    def __init__(self, browser: Browser, gateway: Gateway, locale: str = "en-US") -> None:
        self.url, self.token = gateway.admin()
        self.complaints: list[str] = []
        self.requests: list[Request] = []
        self.answers: list[str] = []
        self.page = browser.new_page(locale=locale)
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("console", self._note_message)
        self.page.on("request", lambda request: self.requests.append(request))
        self.page.route(f"{self.url}/api/**", self._note_answer)
        self.page.goto(self.url)

    def _note_message(self, message: ConsoleMessage) -> None:
        # A breach of the Content-Security-Policy is reported here. So is each refusal by the API.
        is_refusal = message.text.startswith("Failed to load resource") and "/api/" in message.location["url"]
        if message.type == "error" and not is_refusal:
            self.complaints.append(message.text)

    def _note_answer(self, route: Route) -> None:
        # Read on its way, because Chromium forgets a body when the page is left.
        response = route.fetch()
        self.answers.append(f"{response.headers} {response.text()}")
        route.fulfill(response=response)

    def sign_in(self) -> None:
        self.page.locator("#token").fill(self.token)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("navigation")).to_be_visible()

    def visit(self, title: str) -> None:
        self.page.get_by_role("navigation").get_by_role("link", name=title).click()

    def button(self, name: str) -> Locator:
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, name: str) -> Locator:
        return self.page.get_by_role("textbox", name=name, exact=True)

    def save(self) -> None:
        self.button("Save").click()
        expect(self.page.get_by_text("Saved and reloaded.")).to_be_visible()
        expect(self.button("Load again")).to_be_enabled()

    def close(self) -> None:
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.close()
