"""A child process whose output is kept for assertions and for failure reports."""

import contextlib
import os
import re
import signal
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from .ports import is_listening
from .waiting import DEADLINE_SECONDS, wait_for

STARTUP_SECONDS = 180.0
STOP_SECONDS = 30.0
REPORTED_LINES = 80


class Process:
    running: ClassVar[list["Process"]] = []

    def __init__(self, name: str, directory: Path, *command: str | Path) -> None:
        self.name = name
        self._log_path = directory / f"{name}.log"
        # A proxy would carry the traffic away from loopback.
        environment = {key: value for key, value in os.environ.items() if not key.lower().endswith("_proxy")}
        with self._log_path.open("wb") as log:
            self._child = subprocess.Popen(
                command,
                cwd=directory,
                env=environment | {"BOTFERRY_LANG": "en", "NO_COLOR": "1", "PYTHONUNBUFFERED": "1"},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.pid = self._child.pid
        Process.running.append(self)

    def log(self) -> str:
        return self._log_path.read_text(encoding="utf-8", errors="replace")

    def log_tail(self) -> str:
        return "\n".join([f"({self._log_path})", *self.log().splitlines()[-REPORTED_LINES:]])

    def write_line(self, line: str) -> None:
        assert self._child.stdin
        self._child.stdin.write(f"{line}\n".encode())
        self._child.stdin.flush()

    def wait_for[T](self, what: str, probe: Callable[[], T | None], seconds: float = DEADLINE_SECONDS) -> T:
        """Wait for something this process should bring about, giving up as soon as it exits."""

        def probe_while_alive() -> T | None:
            status = self._child.poll()
            found = probe()
            if not found and status is not None:
                raise ChildProcessError(f"{self.name} exited with {status} before {what}")
            return found

        return wait_for(what, probe_while_alive, seconds)

    def wait_for_port(self, port: int) -> None:
        self.wait_for(f"{self.name} to listen on port {port}", lambda: is_listening(port), STARTUP_SECONDS)

    def wait_for_log(self, *words: str) -> str:
        """The first line that has all the words. They match whole, so "disconnected" is not "connected"."""
        patterns = [re.compile(rf"\b{re.escape(word)}\b") for word in words]

        def find() -> str | None:
            lines = self.log().splitlines()
            return next((line for line in lines if all(word.search(line) for word in patterns)), None)

        return self.wait_for(f"a line of {self.name}'s log with {words}", find)

    def kill(self) -> None:
        """As a crash would."""
        self._child.kill()
        self.stop()

    def stop(self) -> int:
        """Send SIGTERM and return the exit status. What then remains of its process group is killed."""
        Process.running.remove(self)
        self._child.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(STOP_SECONDS)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._child.pid, signal.SIGKILL)
        assert self._child.stdin
        self._child.stdin.close()
        return self._child.wait()
