"""The pytest fixtures that the Milky tests share."""

import contextlib
from collections.abc import Callable, Iterator

import pytest

from . import Json
from .gateway import Gateway
from .milky_schema import MilkySchema


@pytest.fixture(scope="session")
def milky_schema() -> Iterator[MilkySchema]:
    with contextlib.closing(MilkySchema()) as schema:
        yield schema
        schema.expect_no_faults()


@pytest.fixture
def strict_milky(milky_schema: MilkySchema) -> Iterator[None]:
    """Fails a test during which a simulated peer wrote or read a frame that the schema does not pass."""
    yield
    milky_schema.expect_no_faults()


@pytest.fixture(scope="module")
def module_cleanup() -> Iterator[contextlib.ExitStack]:
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture(scope="module")
def start_module_gateway(
    tmp_path_factory: pytest.TempPathFactory, module_cleanup: contextlib.ExitStack
) -> Callable[..., Gateway]:
    """Starts a gateway that lasts as long as the module, with an upstream per keyword besides NapCat."""

    def start(downstreams: dict[str, Json], **upstreams: Json) -> Gateway:
        gateway = Gateway(tmp_path_factory.mktemp("gateway"), downstreams, **upstreams)
        module_cleanup.callback(gateway.expect_clean_exit)
        gateway.wait_for_port(gateway.napcat_port)
        for table in [*upstreams.values(), *downstreams.values()]:
            if "listen" in table:
                gateway.wait_for_port(int(table["listen"].rpartition(":")[2]))
        return gateway

    return start
