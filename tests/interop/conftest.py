"""Fixtures that start and stop the gateway and its peers, and put their logs into failure reports."""

import contextlib
from collections.abc import Callable, Generator, Iterator
from pathlib import Path

import pytest

from harness import Json
from harness.account import Account
from harness.gateway import NAPCAT_TOKEN, Gateway, maim_link
from harness.maibot import MaiBot
from harness.media_server import MediaServer
from harness.napcat import NapCat
from harness.process import Process

pytest_plugins = ["harness.console_fixtures"]

EULA_FLAG = "--accept-maibot-eula"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption(EULA_FLAG, action="store_true", help="accept MaiBot's licence and privacy terms")


# Before pytest-xdist's own hook, which reads the marks.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items: list[pytest.Function]) -> None:
    """Keeps tests that share peers on one worker: those of a file, and all files that use MaiBot's core."""
    files_with_maibot = {item.path for item in items if "maibot" in item.fixturenames}
    for item in items:
        item.add_marker(
            pytest.mark.xdist_group("maibot" if item.path in files_with_maibot else item.path.stem)
        )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport() -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.failed:
        report.sections += [(f"log of {process.name}", process.log_tail()) for process in Process.running]
    return report


@pytest.fixture
def cleanup() -> Iterator[contextlib.ExitStack]:
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def account() -> Account:
    return Account()


@pytest.fixture
def media(cleanup: contextlib.ExitStack) -> MediaServer:
    return cleanup.enter_context(contextlib.closing(MediaServer()))


@pytest.fixture
def start_gateway(tmp_path: Path, cleanup: contextlib.ExitStack) -> Callable[..., Gateway]:
    """Starts a gateway with a downstream per keyword. Every test also checks that SIGTERM ends it well."""

    def start(**downstreams: Json) -> Gateway:
        gateway = Gateway(tmp_path, downstreams)
        cleanup.callback(gateway.expect_clean_exit)
        gateway.wait_for_port(gateway.napcat_port)
        return gateway

    return start


@pytest.fixture
def bridge(
    start_gateway: Callable[..., Gateway], account: Account, cleanup: contextlib.ExitStack
) -> Callable[..., NapCat]:
    """Starts a gateway, waits for its downstreams to connect, and returns the NapCat that dialled it."""

    def start(**downstreams: Json) -> NapCat:
        gateway = start_gateway(**downstreams)
        for name in downstreams:
            gateway.wait_for_log(name, "connected")
        return cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))

    return start


@pytest.fixture(scope="session")
def maibot(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> MaiBot:
    """One core for the whole run, as it takes many seconds to start."""
    if not request.config.getoption(EULA_FLAG):
        pytest.fail(f"MaiBot runs only with {EULA_FLAG}", pytrace=False)
    core = MaiBot(tmp_path_factory.mktemp("maibot"))
    request.addfinalizer(core.stop)
    core.wait_for_port(core.port)
    core.wait_for_port(core.api_port)
    return core


@pytest.fixture
def napcat_to_maibot(bridge: Callable[..., NapCat], maibot: MaiBot) -> NapCat:
    return bridge(maibot=maim_link(maibot.port, maibot.token))
