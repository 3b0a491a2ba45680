"""docs/event.schema.json against what the binary writes, by the real jsonschema package."""

import json
import os
import re
import subprocess

import pytest
from jsonschema import Draft202012Validator

from harness.events import BOT_ID
from harness.paths import REPOSITORY

SCHEMA = json.loads((REPOSITORY / "docs/event.schema.json").read_text(encoding="utf-8"))
VALIDATOR = Draft202012Validator(SCHEMA)
PAGE = (REPOSITORY / "docs/reference/event-format.md").read_text(encoding="utf-8")
EXAMPLE = json.loads(re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)[0])


def convert(source, target, lines):
    account = ["--account", str(BOT_ID)] if source == "native" else []
    command = [os.environ["BOTFERRY_BIN"], "convert", "--from", source, "--to", target, *account]
    result = subprocess.run(command, input=lines, capture_output=True, timeout=60, check=False)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def fixture(path):
    return (REPOSITORY / "fixtures" / path).read_bytes()


def recorded_maim_messages():
    """What the adapters sent. A core's replies are actions, not events."""
    lines = [
        line
        for path in sorted(REPOSITORY.glob("fixtures/maim/*.jsonl"))
        for line in path.read_bytes().splitlines()
    ]
    frames = [json.loads(line).get("frame") for line in lines]
    return "\n".join(json.dumps(frame) for frame in frames if isinstance(frame, dict)).encode()


@pytest.mark.parametrize(
    ("source", "lines", "count"),
    [
        ("onebot11", lambda: fixture("onebot11/events.jsonl"), 74),
        ("native", lambda: fixture("native/messages.jsonl"), 35),
        ("maim", recorded_maim_messages, 46),
        ("maim", lambda: convert("onebot11", "maim", fixture("onebot11/events.jsonl")), 63),
    ],
    ids=["onebot11", "native", "maim-recorded", "maim-converted"],
)
def test_every_fixture_is_valid_and_has_only_declared_names(source, lines, count):
    events = [json.loads(line) for line in convert(source, "event", lines()).splitlines()]

    assert len(events) == count
    for event in events:
        VALIDATOR.validate(event)
    # The schema is open to newer names, so validity alone would not show that it forgot one.
    assert set(names(events)) <= set(re.findall(r'"(\w+)"', json.dumps(SCHEMA)))


def names(value):
    """Member names and types, except inside the members that carry foreign JSON."""
    if isinstance(value, list):
        for item in value:
            yield from names(item)
    elif isinstance(value, dict):
        for key, member in value.items():
            yield key
            if key in ("type", "kind"):
                yield member
            elif key not in ("original", "native", "data"):
                yield from names(member)


def with_segment(segment):
    return {"message": EXAMPLE["message"] | {"segments": [segment]}}


def test_the_documented_example_and_newer_names_are_valid():
    Draft202012Validator.check_schema(SCHEMA)
    for change in [{}, {"thread": "7"}, {"kind": "presence"}, with_segment({"type": "poll"})]:
        VALIDATOR.validate(EXAMPLE | change)


@pytest.mark.parametrize("member", ["version", "kind", "account", "time", "chat", "sender_id", "message"])
def test_a_missing_member_is_rejected(member):
    assert not VALIDATOR.is_valid({key: value for key, value in EXAMPLE.items() if key != member})


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"account": 10001},
        {"message_id": None},
        {"time": "now"},
        {"chat": {"type": "channel", "id": "1"}},
        {"message": {"sender": {"id": "1", "role": "king"}, "segments": []}},
        {"kind": "notice"},
        {"kind": "notice", "notice": {"type": "ban", "seconds": -1}},
        {"kind": "notice", "notice": {"type": "join"}},
        {"kind": "request"},
        {"kind": "request", "request": {"type": "friend"}},
        with_segment({"text": "no type"}),
        with_segment({"type": "text", "data": {"text": "OneBot's shape"}}),
        with_segment({"type": "mention", "user": 1}),
        with_segment({"type": "image", "size": "5"}),
        with_segment({"type": "keyboard", "rows": [[]]}),
        with_segment({"type": "forward", "messages": [with_segment({"type": "quote"})["message"]]}),
    ],
    ids=json.dumps,
)
def test_a_broken_event_is_rejected(change):
    assert not VALIDATOR.is_valid(EXAMPLE | change)
