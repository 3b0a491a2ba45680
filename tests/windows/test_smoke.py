"""A short run of botferry.exe under Wine, with a simulated NapCat and bot. `run smoke` starts it."""

import json
import os
import re
import signal
import subprocess
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path

import pytest
from websockets.sync.client import connect

REPOSITORY = Path(__file__).parents[2]
# Fails a test instead of hanging. It is no measure of speed.
PATIENCE = 60
ACCOUNT = 10001
CONFIG = """
[admin]
listen = "127.0.0.1:0"

[upstream.napcat]
type = "onebot-ws"
listen = "127.0.0.1:0"

[downstream.bot]
type = "onebot-ws"
listen = "127.0.0.1:0"
heartbeat_interval = "0s"
"""


@pytest.fixture
def folder(tmp_path):
    """A folder with a config, named as a user would name it."""
    folder = tmp_path / "我的 机器人"
    folder.mkdir()
    (folder / "config.toml").write_text(CONFIG, encoding="utf-8")
    return folder


def start(folder, arguments, language, **streams):
    return subprocess.Popen(
        ["wine", os.environ["BOTFERRY_EXE"], *arguments],
        cwd=folder,
        env=os.environ | {"BOTFERRY_LANG": language},
        stdin=subprocess.DEVNULL,
        **streams,
    )


def command(folder, *arguments, language="en"):
    """Runs a command to its end, and gives its exit code and all that it printed."""
    process = start(folder, arguments, language, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    printed, _ = process.communicate(timeout=PATIENCE)
    return process.returncode, printed.decode()


class Gateway:
    def __init__(self, process, log):
        self.process = process
        self.log = log

    def logged(self, pattern):
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(pattern, self.log.read_text(errors="replace"))):
            assert time.monotonic() < deadline, f"the log never said {pattern!r}"
            time.sleep(0.05)
        return found

    def dial(self, link, headers=None):
        address = self.logged(rf"\[{link}\] listening on (\S+)\s")[1]
        return connect(f"ws://{address}/", additional_headers=headers, proxy=None, open_timeout=PATIENCE)

    def napcat(self):
        return self.dial("napcat", {"X-Self-ID": str(ACCOUNT), "X-Client-Role": "Universal"})

    def stop(self):
        # Wine turns SIGINT into Ctrl-C.
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(PATIENCE) == 0
        self.logged(r" stopped\s")


@contextmanager
def running(folder):
    log = folder.parent / "stderr"
    with log.open("wb") as stderr:
        process = start(folder, ["run", "--config", "config.toml"], "en", stdout=stderr, stderr=stderr)
    try:
        yield Gateway(process, log)
    finally:
        process.kill()
        process.wait()
        print(log.read_text(errors="replace"))


def message(number):
    return {
        "post_type": "message",
        "message_type": "group",
        "sub_type": "normal",
        "self_id": ACCOUNT,
        "time": int(time.time()),
        "message_id": number,
        "group_id": 30003,
        "user_id": 20002,
        "sender": {"user_id": 20002, "nickname": "小明"},
        "message": [{"type": "text", "data": {"text": f"你好 {number}"}}],
    }


def receive(socket):
    """The next frame that is no meta event."""
    while True:
        frame = json.loads(socket.recv(PATIENCE))
        if frame.get("post_type") != "meta_event":
            return frame


def test_it_tells_its_version(folder):
    version = tomllib.loads((REPOSITORY / "Cargo.toml").read_text())["workspace"]["package"]["version"]
    assert command(folder, "--version") == (0, f"botferry {version}\n")


def test_check_passes_a_good_config_and_explains_a_bad_one_in_chinese(folder):
    code, printed = command(folder, "check", "--config", "config.toml")
    assert code == 0, printed

    (folder / "config.toml").write_text(CONFIG.replace("heartbeat_interval", "heartbeat_intervl"))
    code, printed = command(folder, "check", "--config", "config.toml", language="zh")
    assert code == 2, printed
    assert "`heartbeat_interval`" in printed
    assert "配置项" in printed


def test_a_message_is_relayed_and_answered(folder):
    with running(folder) as gateway, gateway.napcat() as napcat, gateway.dial("bot") as bot:
        event = message(1)
        napcat.send(json.dumps(event))
        assert receive(bot) == event

        reply = {"group_id": 30003, "message": [{"type": "text", "data": {"text": "收到"}}]}
        bot.send(json.dumps({"action": "send_group_msg", "params": reply, "echo": "mine"}))
        call = receive(napcat)
        assert (call["action"], call["params"]) == ("send_group_msg", reply)

        answer = {"status": "ok", "retcode": 0, "data": {"message_id": 2}}
        napcat.send(json.dumps(answer | {"echo": call["echo"]}))
        assert receive(bot) == answer | {"echo": "mine"}


def test_a_message_for_a_bot_that_is_away_outlasts_a_clean_restart(folder):
    event = message(1)
    with running(folder) as gateway, gateway.napcat() as napcat:
        napcat.send(json.dumps(event))
        # The pong shows that the gateway has read what came before the ping.
        assert napcat.ping().wait(PATIENCE)
        gateway.stop()
        gateway.logged("wait in the journal")

    with running(folder) as gateway, gateway.napcat(), gateway.dial("bot") as bot:
        assert receive(bot) == event
        gateway.stop()
