"""A real MaiBot core answers through the gateway."""

import pytest

from harness.events import BOT_ID, fresh_id, group_message, mention, private_message, text
from harness.gateway import maim_link


def ask(napcat, question, action):
    """Emit a message and return the send that answers it, less the quote the core adds when it likes."""
    napcat.emit(question)
    call = napcat.wait_for_call(action)
    quote = {"type": "reply", "data": {"id": str(question["message_id"])}}
    return call, [segment for segment in call.params["message"] if segment != quote]


@pytest.fixture(params=["auto", "api-server"])
def napcat(request, bridge, maibot):
    port = maibot.api_port if request.param == "api-server" else maibot.port
    return bridge(maibot=maim_link(port, maibot.token, request.param))


def test_private_message_is_answered_to_its_sender(napcat):
    user = fresh_id()

    call, reply = ask(napcat, private_message(user, text(f"ping-{user}")), "send_private_msg")

    assert call.params["user_id"] == user
    assert reply == [{"type": "text", "data": {"text": f"pong-{user}"}}]
    assert napcat.sends() == [call]


def test_group_mention_is_answered_in_that_group(napcat):
    group = fresh_id()
    question = group_message(group, fresh_id(), mention(BOT_ID), text(f" ping-{group}"))

    call, reply = ask(napcat, question, "send_group_msg")

    assert call.params["group_id"] == group
    assert reply == [{"type": "text", "data": {"text": f"pong-{group}"}}]
    assert napcat.sends() == [call]


def test_core_renames_its_reply_to_the_id_that_qq_gave_it(napcat_to_maibot, maibot):
    user = fresh_id()

    call, _ = ask(napcat_to_maibot, private_message(user, text(f"ping-{user}")), "send_private_msg")

    renamed = maibot.wait_for_stored(message_id=call.result["message_id"])
    assert renamed.user_id == str(BOT_ID)
    assert renamed.text.endswith(f"pong-{user}")
    assert maibot.stored(processed_plain_text=renamed.text) == [renamed]


def test_wrong_token_is_explained_without_being_shown(start_gateway, maibot):
    gateway = start_gateway(maibot=maim_link(maibot.port, "wrong-secret-77aa"))

    assert "token" in gateway.wait_for_log("maibot", "1008")
    assert "wrong-secret-77aa" not in gateway.log()
