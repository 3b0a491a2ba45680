"""An OpenAI-compatible server that has a MaiBot 1.x core answer "ping-N" with "pong-N", and nothing else.

Staying silent otherwise keeps one test's messages from causing replies during the next test.
"""

import json
import re
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

type Json = dict[str, Any]

PING = re.compile(r'<message\b[^>]*?\bmsg_id="(?P<message_id>[^"]+)"[^>]*>\s*.*ping-(?P<number>\d+)')
INSTRUCTION = re.compile(r"answer with (pong-\d+)")


class MockLlm(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Completion)
        # The id and the number of each ping: on some platforms, two chats can have the same message id.
        self._answered: set[tuple[str, str]] = set()
        self._lock = threading.Lock()

    def complete(self, request: Json) -> Json:
        """The core asks twice: its planner picks a tool, then its replyer words the answer."""
        prompts = [text_of(message) for message in request["messages"] if message["role"] == "user"]
        if any(tool["function"]["name"] == "reply" for tool in request.get("tools") or []):
            call = {"id": f"call_{time.time_ns()}", "type": "function", "function": self._plan(prompts)}
            return {"finish_reason": "tool_calls", "message": assistant("planning") | {"tool_calls": [call]}}
        instructions = INSTRUCTION.findall("\n".join(prompts))
        return {"finish_reason": "stop", "message": assistant(instructions[-1] if instructions else "[]")}

    def _plan(self, prompts: list[str]) -> Json:
        with self._lock:
            for ping in filter(None, map(PING.search, prompts)):
                if (ping["message_id"], ping["number"]) not in self._answered:
                    self._answered.add((ping["message_id"], ping["number"]))
                    instruction = f"answer with pong-{ping['number']}"
                    arguments = {"msg_id": ping["message_id"], "reply_reference": instruction}
                    return {"name": "reply", "arguments": json.dumps(arguments)}
        return {"name": "stop", "arguments": "{}"}


def assistant(content: str) -> Json:
    return {"role": "assistant", "content": content}


def text_of(message: Json) -> str:
    content = message.get("content") or ""
    return content if isinstance(content, str) else "".join(part.get("text", "") for part in content)


class Completion(BaseHTTPRequestHandler):
    server: MockLlm

    def do_POST(self) -> None:
        request = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if not self.path.endswith("/chat/completions"):
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        completion = {
            "id": "mock",
            "object": "chat.completion",
            "created": int(time.time()),
            "model": "mock",
            "choices": [{"index": 0, **self.server.complete(json.loads(request))}],
            "usage": {"prompt_tokens": 1, "completion_tokens": 1, "total_tokens": 2},
        }
        body = json.dumps(completion).encode()
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
