"""The official Python MCP client uses the tools: the current release, and the one that MaiBot ships with."""

import contextlib
import json
import subprocess

import pytest
from jsonschema import Draft202012Validator

from harness.events import fresh_id, group_message, text
from harness.gateway import NAPCAT_TOKEN
from harness.napcat import NapCat
from harness.paths import PEERS, python_of
from harness.ports import LOOPBACK, free_port
from harness.process import STARTUP_SECONDS
from harness.webhook_receiver import WebhookReceiver

TOKEN = "agent-secret-7e21"
REPLY = "你好 [CQ:at,qq=all]"


@pytest.mark.parametrize("environment", ["mcp", "maibot"])
def test_client_lists_reads_sends_and_is_refused_a_ban(environment, start_gateway, account, cleanup):
    port, group, user = free_port(), fresh_id(), fresh_id()
    # The webhook tells when the message has been taken in.
    witness = cleanup.enter_context(contextlib.closing(WebhookReceiver()))
    gateway = start_gateway(
        agent={"type": "mcp", "listen": f"{LOOPBACK}:{port}", "token": TOKEN},
        witness={"type": "webhook", "url": witness.url},
    )
    gateway.wait_for_port(port)
    napcat = cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))
    napcat.emit(group_message(group, user, text("有人吗")))
    witness.wait_for_posts(1)

    chat = {"chat_type": "group", "chat_id": str(group)}
    allowed = {"read_messages": chat, "send_message": chat | {"text": REPLY}}
    calls = [*allowed.items(), ("ban_member", {"group_id": str(group), "user_id": str(user), "seconds": 60})]
    url = f"http://{LOOPBACK}:{port}/mcp"
    command = [python_of(environment), PEERS / "mcp_client.py", url, TOKEN, json.dumps(calls)]
    listed, read, sent, banned = json.loads(subprocess.check_output(command, timeout=STARTUP_SECONDS))

    schemas = {tool["name"]: tool["inputSchema"] for tool in listed["tools"]}
    assert schemas.keys() == {"list_accounts", "list_chats", "read_messages", "send_message", "get_members"}
    for schema in schemas.values():
        Draft202012Validator.check_schema(schema)
    for name, arguments in allowed.items():
        Draft202012Validator(schemas[name]).validate(arguments)

    [message] = read["structuredContent"]["messages"]
    assert (message["sender_id"], message["text"]) == (str(user), "有人吗")

    send = napcat.wait_for_call("send_group_msg")
    assert send.params == {"group_id": group, "message": [text(REPLY)]}
    assert sent["structuredContent"] == {"message_id": str(send.result["message_id"])}

    assert banned["isError"]
    assert "`moderate`" in banned["content"][0]["text"]
    assert napcat.calls == [send]
