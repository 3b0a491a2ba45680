"""A picture whose link has expired still reaches a real MaiBot core, by way of NapCat."""

import hashlib

import pytest

from harness.account import STREAM_ACTIONS
from harness.events import fresh_id, private_message, text
from harness.samples import picture

# Several chunks of a stream.
LARGE_SIDE = 256


@pytest.fixture
def store(napcat_to_maibot, maibot):
    """Sends segments from a new friend, and returns what the core made of them."""

    def send(*segments):
        event = private_message(fresh_id(), *segments)
        napcat_to_maibot.emit(event)
        return maibot.wait_for_stored(message_id=event["message_id"])

    return send


def expired_image(media, name, summary="", sub_type=0):
    url = f"{media.origin}/expired/{name}"
    return {"type": "image", "data": {"summary": summary, "file": name, "sub_type": sub_type, "url": url}}


def test_picture_comes_as_a_stream_when_napcat_gives_only_paths(store, account, media):
    content = account.files["streamed.png"] = picture("streamed.png", LARGE_SIDE)
    account.inlines_files = False

    stored = store(expired_image(media, "streamed.png"))

    assert stored.media == [("image", hashlib.sha256(content).hexdigest())]
    assert media.requested == [f"{media.origin}/expired/streamed.png"]


def test_picture_comes_inline_when_napcat_has_no_streams(store, account, media):
    content = account.files["inline.png"] = picture("inline.png", LARGE_SIDE)
    for action in STREAM_ACTIONS:
        del account.actions[action]

    stored = store(expired_image(media, "inline.png"))

    assert stored.media == [("image", hashlib.sha256(content).hexdigest())]


def test_media_that_nobody_has_become_placeholders(store, media):
    voice = {"type": "record", "data": {"file": "gone.amr", "url": f"{media.origin}/expired/gone.amr"}}
    sticker = expired_image(media, "gone.gif", summary="[摸摸头]", sub_type=1)

    stored = store(text("看"), expired_image(media, "gone.png"), sticker, voice)

    assert (stored.text, stored.media) == ("看[图片][摸摸头][语音]", [])
