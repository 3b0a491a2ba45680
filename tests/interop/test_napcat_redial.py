"""The simulated NapCat's one slot, against the gateway."""

import contextlib

from harness.events import fresh_id, private_message, text
from harness.gateway import NAPCAT_TOKEN
from harness.napcat import NapCat
from harness.waiting import wait_for
from harness.webhook_receiver import WebhookReceiver


def test_events_flow_again_after_an_edit_of_the_url(start_gateway, account, cleanup):
    receiver = cleanup.enter_context(contextlib.closing(WebhookReceiver()))
    gateway = start_gateway(hook={"type": "webhook", "url": receiver.url})
    napcat = NapCat(account, gateway.napcat_port, NAPCAT_TOKEN, redial_seconds=0.5)
    cleanup.callback(napcat.close)

    napcat.edit_url()
    wait_for("the redial", lambda: napcat.dials == 3)

    for count in range(1, 21):
        napcat.emit(private_message(fresh_id(), text("still here")))
        receiver.wait_for_posts(count)
    assert napcat.dials == 3
