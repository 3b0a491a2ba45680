"""The `standardwebhooks` package verifies what the gateway signs."""

import base64
import contextlib
from http import HTTPStatus

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from harness.events import fresh_id, private_message, text
from harness.gateway import NAPCAT_TOKEN
from harness.napcat import NapCat
from harness.webhook_receiver import WebhookReceiver

OLD_KEY, NEW_KEY, OTHER_KEY = ("whsec_" + base64.b64encode(bytes([n]) * 32).decode() for n in (1, 251, 3))


@pytest.fixture
def event():
    return private_message(fresh_id(), text('签名 "signed" 🙂'))


@pytest.fixture
def deliver(start_gateway, account, cleanup, event):
    """Sends `event` to a webhook that has both keys, and returns every attempt up to the accepted one."""

    def run(*refusals):
        receiver = cleanup.enter_context(contextlib.closing(WebhookReceiver(*refusals)))
        hook = {"type": "webhook", "url": receiver.url, "standard_secrets": [NEW_KEY, OLD_KEY]}
        gateway = start_gateway(hook=hook)
        napcat = cleanup.enter_context(contextlib.closing(NapCat(account, gateway.napcat_port, NAPCAT_TOKEN)))
        napcat.emit(event)
        return receiver.wait_for_posts(len(refusals) + 1)

    return run


def test_either_key_of_a_rotation_verifies_and_no_other(deliver, event):
    [post] = deliver()

    assert Webhook(OLD_KEY).verify(post.body, post.headers) == event
    assert Webhook(NEW_KEY).verify(post.body, post.headers) == event
    with pytest.raises(WebhookVerificationError):
        Webhook(OTHER_KEY).verify(post.body, post.headers)


def test_retry_verifies_under_the_same_id(deliver, event):
    refused, accepted = deliver(HTTPStatus.SERVICE_UNAVAILABLE)

    assert Webhook(NEW_KEY).verify(accepted.body, accepted.headers) == event
    assert accepted.headers["webhook-id"] == refused.headers["webhook-id"]
