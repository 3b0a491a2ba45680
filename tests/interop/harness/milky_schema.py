"""Milky's reference schema, `@saltify/milky-types`, as the judge of the frames that a test sees."""

import json
import queue
import subprocess
from dataclasses import asdict, dataclass
from typing import Literal

from . import Json
from .paths import PEERS, node_modules_of

REPORTED_CHARACTERS = 2000


@dataclass(frozen=True)
class Frame:
    """An event, or the parameters of or the response to a call of `action`."""

    kind: Literal["event", "params", "response"]
    frame: Json
    action: str = ""


class MilkySchema:
    """A frame passes only if it parses, and parsing leaves it exactly as it was."""

    def __init__(self) -> None:
        self._seen: queue.SimpleQueue[Frame] = queue.SimpleQueue()
        self._judge = subprocess.Popen(
            ["node", PEERS / "milky_schema.mjs", node_modules_of("milky-types")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )

    def faults_of(self, frame: Frame) -> list[str]:
        assert self._judge.stdin
        assert self._judge.stdout
        print(json.dumps(asdict(frame)), file=self._judge.stdin, flush=True)
        faults: list[str] = json.loads(self._judge.stdout.readline())
        return faults

    def note(self, frame: Frame) -> None:
        """Keeps a frame for `expect_no_faults`. Any thread may call it."""
        self._seen.put(frame)

    def expect_no_faults(self) -> None:
        """Judges the frames that were noted since the last call."""
        reports = []
        while not self._seen.empty():
            seen = self._seen.get()
            if faults := self.faults_of(seen):
                written = json.dumps(seen.frame, ensure_ascii=False)[:REPORTED_CHARACTERS]
                reports.append(f"{seen.action} {faults} in {written}")
        assert not reports, "frames that fail Milky's schema:\n" + "\n".join(reports)

    def close(self) -> None:
        self._judge.communicate()
