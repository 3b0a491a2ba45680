"""satori-python's server with two adapters, as harness/satori_server.py describes."""

import argparse
import itertools
import json
from datetime import datetime
from pathlib import Path

from satori import Api, Event, EventType, Login, User
from satori.adapters.onebot11.reverse import OneBot11ReverseAdapter, OneBot11ReverseConfig
from satori.exception import NotFoundException
from satori.parser import Element, parse
from satori.server import Adapter, Request, Server
from starlette.responses import Response

from control import Json, Record, obey_standard_input, recorder

PLATFORM = "rooms"


def as_json(element: Element) -> Json:
    return {"type": element.type, **element.attrs}


class Rooms(Adapter):
    """Records every call, and answers it from the messages that it has published."""

    def __init__(self, account: str, record: Record) -> None:
        super().__init__()
        self.login = Login(sn=7, adapter=PLATFORM, platform=PLATFORM, user=User(account, "Room bot"))
        self.record = record
        self.messages: dict[tuple[str, str], Json] = {}
        self.sent_ids = (f"sent:{number}" for number in itertools.count(1))
        for api in Api:
            if api != Api.UPLOAD_CREATE:
                self.routes[api.value] = self.answer

    @property
    def required(self) -> set[str]:
        return {"satori-python.server"}

    @property
    def stages(self) -> set[str]:
        return {"blocking"}

    def get_platform(self) -> str:
        return PLATFORM

    def ensure(self, platform: str, self_id: str) -> bool:
        return (platform, self_id) == (PLATFORM, self.login.user.id)

    async def get_logins(self) -> list[Login]:
        return [self.login]

    async def handle_internal(self, request: Request, path: str) -> Response:
        return Response(Path(path).read_bytes(), media_type="image/png")

    async def launch(self, manager: object) -> None:
        async with self.stage("blocking"):
            await obey_standard_input(self.publish)

    async def publish(self, resources: Json) -> None:
        """Posts a `message-created` event with these resources."""
        self.messages[resources["channel"]["id"], resources["message"]["id"]] = resources
        now = datetime.now().timestamp() * 1000
        head = {
            "sn": 0,
            "type": EventType.MESSAGE_CREATED.value,
            "timestamp": now,
            "login": self.login.dump(),
        }
        await self.server.post(Event.parse(head | resources))

    async def answer(self, request: Request) -> object:
        call = {"method": request.action, "params": request.params}
        if request.action == Api.MESSAGE_CREATE:
            call["elements"] = [as_json(element) for element in parse(request.params["content"])]
        try:
            call["result"] = self.perform(request.action, request.params)
        except LookupError as missing:
            raise NotFoundException(f"{request.action} {json.dumps(request.params)}") from missing
        finally:
            self.record({"call": call})
        return call["result"]

    def perform(self, method: str, params: Json) -> object:
        match method:
            case Api.LOGIN_GET:
                return self.login.dump()
            case Api.MESSAGE_CREATE:
                self.find(channel=params["channel_id"])
                return [{"id": next(self.sent_ids), "content": params["content"]}]
            case Api.MESSAGE_GET:
                found = self.messages[params["channel_id"], params["message_id"]]
                return found["message"] | {key: found[key] for key in found.keys() - {"message", "referrer"}}
            case Api.CHANNEL_GET:
                return self.find(channel=params["channel_id"])["channel"]
            case Api.GUILD_GET:
                return self.find(guild=params["guild_id"])["guild"]
            case Api.USER_GET:
                return self.find(user=params["user_id"])["user"]
            case Api.GUILD_MEMBER_GET:
                found = self.find(guild=params["guild_id"], user=params["user_id"])
                return found["member"] | {"user": found["user"]}
            case Api.GUILD_MEMBER_MUTE:
                self.find(guild=params["guild_id"], user=params["user_id"])
                return None
        raise LookupError(method)

    def find(self, **ids: str) -> Json:
        """The resources of a published message, by the ids of some of them."""
        for resources in self.messages.values():
            if all(resources.get(kind, {}).get("id") == wanted for kind, wanted in ids.items()):
                return resources
        raise LookupError(ids)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, required=True)
    parser.add_argument("--token", required=True)
    parser.add_argument("--record", type=Path, required=True)
    parser.add_argument("--account", required=True)
    parser.add_argument("--napcat-token", required=True)
    options = parser.parse_args()

    server = Server("127.0.0.1", options.port, path="/satori", token=options.token)
    server.apply(Rooms(options.account, recorder(options.record)))
    server.apply(
        OneBot11ReverseAdapter(OneBot11ReverseConfig(path="", endpoint="", access_token=options.napcat_token))
    )
    server.run()


if __name__ == "__main__":
    main()
