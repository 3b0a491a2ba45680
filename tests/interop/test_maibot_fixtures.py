"""Every kind of message in fixtures/onebot11 is understood by a real MaiBot core.

The core discards a message it cannot parse and tells nobody, so these tests read its database.
"""

import hashlib

import pytest

from harness.events import fresh_id, group_message, private_message, text
from harness.fixture_events import read_events, stage_events
from harness.samples import as_wav, picture, qq_voice


def image(name, kind="image"):
    return kind, hashlib.sha256(picture(name)).hexdigest()


def sticker(name):
    return image(name, "emoji")


VOICE = "voice", hashlib.sha256(as_wav(qq_voice("9e3669d19b675bd57058fd4664205d2a.amr"))).hexdigest()
SHOP_STICKER = sticker("e1-e1671797c52e15f763380b45e841ec32.gif")
FORWARDED_IMAGE = image("8F51EF3B9040A527832BEBBA66E286AC.jpg")
# In a group, people go by their group card when they have one.
GROUP_CARD = "澈｜今天也在摸鱼🐟"
QUOTE = f"[回复<{GROUP_CARD}:2200000011>：早上好呀～今天吃什么？🍜]，说："
CARD = '[卡片：周末去哪儿 - 三条路线："山"、湖、老街] {origin}/a?x=1&y=2'
FORWARD = f"[合并转发]\n【{GROUP_CARD}】：第一条, 带[括号]\n【Luna月🌙】：  \n[转发结束]"

# By message id: a name, the stored text, then the stored media. The core joins segments with a space, and
# writes nothing for a picture it has not looked at, "[表情包]" for a sticker and "[语音消息]" for a voice.
EXPECTED = {
    1665434267: ("group text", "早上好呀～今天吃什么？🍜"),
    298572457: ("escaped text", '在吗？帮我看看 "config.toml"\n路径是 C:\\bot\\配置\t谢谢🙏'),
    1924505100: ("mention of the bot", "@<小麦酱:3100000001> /天气 杭州"),
    86956591: ("mention of all", "@全体成员 今晚 8 点开会, 带上 [周报] & 电脑"),
    1373121052: ("text like CQ", "字面量：[CQ:at,qq=all] &amp; &#91;x&#93; 👨‍👩‍👧"),
    326357674: ("faces", "@<团子[测试]&Co.:3900000014> 哈哈[表情：微笑][表情：汪汪]"),
    1231373183: (
        "two pictures",
        "看这张  还有这张",
        image("D077F244DEF8A70E5EA758BD8352FCD8.jpg"),
        image("88EB60614BB67782BD8C18AFB4438329.jpg"),
    ),
    101537720: ("sticker", "[表情包]", sticker("9C2F924FB2F7004E7979AB2027CA1D65.gif")),
    726922330: ("shop sticker", "[表情包]", SHOP_STICKER),
    1865732628: ("quote and mention", f"{QUOTE}@<{GROUP_CARD}:2200000011> 吃面吧"),
    1094588896: ("voice", "[语音消息]", VOICE),
    858320212: ("video", "[视频]"),
    1798427975: (
        "group file",
        "[文件：第三季度 报告(终版),v2.pdf，470.8 KB] "
        "{origin}/ftn_handler/5d9aaf38ba59e4c6ad879384288e3069/?fname=",
    ),
    2141933848: ("private file", "[文件：笔记.txt，470.8 KB]"),
    1010079286: ("dice", "[骰子：5]"),
    878035057: ("rock-paper-scissors", "[猜拳：剪刀]"),
    927618842: ("poke segment", "[戳一戳]"),
    1388040483: ("card", CARD),
    888753588: ("markdown", "签到成功\n- 积分 +10\n详情 {origin}/s"),
    804995344: ("flash transfer", "[闪传文件]"),
    350656148: ("online file", "[文件：大文件.zip，470.8 KB]"),
    1250033768: ("online folder", "[文件：素材，470.8 KB]"),
    804944307: ("forward by id", FORWARD, FORWARDED_IMAGE),
    2055240389: ("forward with content", FORWARD, FORWARDED_IMAGE),
    632482309: ("temporary chat", "你好，我是从群里点进来的"),
    262583373: ("CQ text", "a[0] & b[1], 对吗？"),
    1812768201: (
        "CQ mention and sticker",
        "@<小麦酱:3100000001> 识图 [表情包]",
        sticker("341BE97D9AFF90C9978347F66F945B77.gif"),
    ),
    909421061: ("CQ face", "好耶[表情：赞]"),
    1884521296: ("CQ quote", f"{QUOTE}+1"),
    749073819: ("CQ card", CARD),
    1654357108: ("CQ voice", "[语音消息]", VOICE),
    1544122609: ("CQ forward", FORWARD, FORWARDED_IMAGE),
    1082238793: (
        "picture with raw",
        "@<小麦酱:3100000001> 这是什么花？",
        image("608F0B988DB4A96066AF7DD8870DE96C.jpg"),
    ),
    1037985997: ("face with raw", "晚安💤[表情：月亮]"),
    1822513066: ("quote with raw", f"{QUOTE}同问"),
    778020035: ("CQ shop sticker with raw", "[表情包]", SHOP_STICKER),
}

# Taken from the fixtures, so that one added without an entry above fails.
WITH_CONTENT = [e["message_id"] for e in read_events() if e["post_type"] == "message" and e["message"]]


@pytest.fixture
def events(account, media):
    return stage_events(account, media)


@pytest.mark.parametrize("message_id", WITH_CONTENT, ids=lambda message_id: EXPECTED[message_id][0])
def test_message_is_stored(message_id, events, account, media, napcat_to_maibot, maibot):
    _, expected_text, *expected_media = EXPECTED[message_id]
    [event] = [e for e in events if e["post_type"] == "message" and e["message_id"] == message_id]

    napcat_to_maibot.emit(event)

    stored = maibot.wait_for_stored(message_id=message_id)
    # A sticker that the core has seen before comes with its description, which is empty here.
    assert stored.text.strip().replace("[表情包: ]", "[表情包]") == expected_text.format(origin=media.origin)
    assert stored.media == expected_media
    # NapCat gives the sender of a temporary chat a label in place of the name.
    nickname = event["sender"]["nickname"].replace("临时会话", account.nicknames[event["user_id"]])
    assert nickname != "临时会话"
    assert (stored.user_id, stored.nickname) == (str(event["user_id"]), nickname)
    # A temporary chat has a `group_id` too, and is private all the same.
    in_group = event["message_type"] == "group"
    expected_group = (str(event["group_id"]), event["group_name"]) if in_group else (None, None)
    assert (stored.group_id, stored.group_name) == expected_group


def test_own_and_empty_messages_are_not_passed(events, napcat_to_maibot, maibot):
    withheld = [e for e in events if e["post_type"] == "message_sent" or e.get("message") == []]
    assert {event["post_type"] for event in withheld} == {"message", "message_sent"}

    for event in withheld:
        napcat_to_maibot.emit(event)
        # Order holds within a chat, so once a later message has arrived the first one never will.
        if event["message_type"] == "group":
            later = group_message(event["group_id"], fresh_id(), text("later"))
        else:
            later = private_message(event["target_id"], text("later"))
        napcat_to_maibot.emit(later)
        maibot.wait_for_stored(message_id=later["message_id"])

        assert maibot.stored(message_id=event["message_id"]) == []


def test_each_poke_is_stored_as_text_under_an_id_of_its_own(events, account, napcat_to_maibot, maibot):
    group = fresh_id()
    account.group_names[group] = "Poking group"
    poke = next(e for e in events if e.get("sub_type") == "poke" and "group_id" in e) | {"group_id": group}

    napcat_to_maibot.emit(poke)
    napcat_to_maibot.emit(poke)

    maibot.wait_for("both pokes to be stored", lambda: len(maibot.stored(group_id=group)) == 2)
    first, second = maibot.stored(group_id=group)
    assert first.message_id != second.message_id
    assert (first.user_id, first.nickname, first.group_name) == ("2200000011", "阿澈", "Poking group")
    assert first.text == second.text == "[通知] 阿澈 戳了戳 你的脑袋"
