"""The official MCP client: lists the tools, makes the given calls, and prints what came back as JSON."""

import asyncio
import json
import sys
from importlib.metadata import version

from mcp import ClientSession
from mcp.client.streamable_http import streamable_http_client


async def main(url: str, token: str, calls: str) -> None:
    headers = {"Authorization": f"Bearer {token}"}
    if version("mcp").startswith("1."):
        import httpx

        async with (
            httpx.AsyncClient(headers=headers, trust_env=False) as http,
            streamable_http_client(url, http_client=http) as (incoming, outgoing, _),
            ClientSession(incoming, outgoing) as session,
        ):
            await session.initialize()
            await report(session, calls)
    else:
        import httpx2
        from mcp import Client

        async with (
            httpx2.AsyncClient(headers=headers, trust_env=False) as http,
            Client(streamable_http_client(url, http_client=http)) as client,
        ):
            await report(client, calls)


async def report(client: ClientSession, calls: str) -> None:
    answers = [await client.list_tools()]
    answers += [await client.call_tool(name, arguments) for name, arguments in json.loads(calls)]
    print(json.dumps([answer.model_dump(mode="json", by_alias=True) for answer in answers]))


asyncio.run(main(*sys.argv[1:]))
