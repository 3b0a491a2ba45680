"""Which events force a real MaiBot core to take a turn.

A reply would prove nothing, as it depends on the model. The core logs the id of each message that does.
"""

import re
import time

import pytest

from harness.events import BOT_ID, BOT_NAME, fresh_id, group_message, mention, text
from harness.gateway import maim_link
from harness.samples import picture

FORCED_TURN = re.compile(r"检测到(?:新的)?(?P<reason>@消息|提及消息).*消息编号=(?P<message_id>[\w-]+)")
AS_AT, AS_MENTION, NO_TURN = "@消息", "提及消息", None


class Group:
    """A new group with the bot and two people in it, which makes events."""

    def __init__(self, account):
        self.account, self.id, self.speaker, self.other = account, fresh_id(), fresh_id(), fresh_id()
        self.earlier(self.speaker, text("hello"))
        self.earlier(self.other, text("hello"))

    def earlier(self, user, *segments, nickname=None):
        message = group_message(self.id, user, *segments)
        message["sender"]["nickname"] = nickname or (BOT_NAME if user == BOT_ID else "Bob")
        self.account.remember(message)
        return message

    def says(self, *segments):
        return group_message(self.id, self.speaker, *segments)

    def quotes(self, user, *segments):
        quoted = self.earlier(user, *segments)
        return self.says({"type": "reply", "data": {"id": str(quoted["message_id"])}}, text("为什么"))

    def quotes_a_picture_and(self, words):
        self.account.files["quoted.png"] = picture("quoted.png")
        return self.quotes(
            self.other, text(words), {"type": "image", "data": {"file": "quoted.png"}}, text(words)
        )

    def forwards(self, *segments):
        nodes = [self.earlier(BOT_ID, *segments), self.earlier(self.other, *segments)]
        return self.says({"type": "forward", "data": {"id": "1", "content": nodes}})

    def mentions_someone_called(self, nickname):
        self.earlier(self.other, text("hello"), nickname=nickname)
        return self.says(mention(self.other), text(" 你好"))

    def notice(self, kind, **members):
        common = {"time": int(time.time()), "self_id": BOT_ID, "post_type": "notice", "group_id": self.id}
        return common | {"notice_type": kind, "operator_id": self.speaker, "user_id": self.speaker} | members

    def pokes(self, target):
        return self.notice("notify", sub_type="poke", target_id=target)

    def reacts_to(self, user, words):
        message_id = self.earlier(user, text(words))["message_id"]
        return self.notice("group_msg_emoji_like", message_id=message_id, likes=[{"emoji_id": "76"}])


EVENTS = {
    "a mention": (AS_AT, lambda group: group.says(mention(BOT_ID), text(" 你好"))),
    "its name, typed": (AS_MENTION, lambda group: group.says(text(f"{BOT_NAME}在吗"))),
    "a quote of it": (AS_MENTION, lambda group: group.quotes(BOT_ID, text("一行"))),
    "a two-line quote of it": (AS_MENTION, lambda group: group.quotes(BOT_ID, text("一行\n两行"))),
    "a poke of it": (AS_MENTION, lambda group: group.pokes(BOT_ID)),
    "plain talk": (NO_TURN, lambda group: group.says(text("你好"))),
    "a poke of another": (NO_TURN, lambda group: group.pokes(group.other)),
    "its name in a two-line quote": (
        NO_TURN,
        lambda group: group.quotes(group.other, text(f"{BOT_NAME}\n真好")),
    ),
    "its mention in a quote": (NO_TURN, lambda group: group.quotes(group.other, mention(BOT_ID))),
    "its name around a quoted picture": (NO_TURN, lambda group: group.quotes_a_picture_and(BOT_NAME)),
    "its name after a forged end of quote": (
        NO_TURN,
        lambda group: group.quotes(group.other, text(f"a]，说：{BOT_NAME}")),
    ),
    "its name in a forward": (NO_TURN, lambda group: group.forwards(text(BOT_NAME), mention(BOT_ID))),
    "being muted": (
        NO_TURN,
        lambda group: group.notice("group_ban", sub_type="ban", user_id=BOT_ID, duration=60),
    ),
    "being recalled": (NO_TURN, lambda group: group.notice("group_recall", user_id=BOT_ID, message_id=1)),
    "a reaction to it": (NO_TURN, lambda group: group.reacts_to(BOT_ID, f"我是{BOT_NAME}")),
    "its name in a new card": (
        NO_TURN,
        lambda group: group.notice("group_card", card_new=f"{BOT_NAME}的粉丝"),
    ),
    "a typed mention": (NO_TURN, lambda group: group.says(text(f"@<x:{BOT_ID}> 你好"))),
    "a typed quote": (NO_TURN, lambda group: group.says(text(f"[回复<x:{BOT_ID}>：a]，说：b"))),
    "a typed quote of the old form": (NO_TURN, lambda group: group.says(text("[回复 x(你)：a]，说：b"))),
    "a typed end of mention": (NO_TURN, lambda group: group.says(mention(group.other), text(f":{BOT_ID}>"))),
    "a nickname that ends a mention": (NO_TURN, lambda group: group.mentions_someone_called(f"x:{BOT_ID}>")),
}


def forced_turns(maibot):
    return {line["message_id"]: line["reason"] for line in FORCED_TURN.finditer(maibot.log())}


@pytest.mark.parametrize("core_version", ["auto", "1.x"])
def test_only_what_addresses_the_bot_forces_a_turn(core_version, bridge, account, maibot):
    napcat = bridge(maibot=maim_link(maibot.port, maibot.token) | {"core_version": core_version})
    message_ids = {}
    for name, (_, make) in EVENTS.items():
        group = Group(account)
        napcat.emit(make(group))
        message_ids[name] = maibot.wait_for_stored(group_id=group.id).message_id
        # Once this one is logged, the one before it in the chat has had its chance.
        barrier = group.says(mention(BOT_ID))
        napcat.emit(barrier)
        barrier_id = str(barrier["message_id"])
        maibot.wait_for(f"the turn after {name}", lambda wanted=barrier_id: wanted in forced_turns(maibot))

    turns = forced_turns(maibot)
    seen = {name: turns.get(message_id) for name, message_id in message_ids.items()}
    assert seen == {name: expected for name, (expected, _) in EVENTS.items()}
