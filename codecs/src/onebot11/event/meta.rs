//! The lifecycle and heartbeat events that each consumer gets from us.

use crate::{
    Id,
    json::{self, Object},
};
use bytes::Bytes;
use std::time::Duration;

/// A lifecycle event. `sub_type` is `connect` on a socket and `enable` for a webhook. `now` is in Unix seconds.
pub fn encode_lifecycle(account: &Id, now: u64, sub_type: &str) -> Bytes {
    encode(account, now, "lifecycle", |event| {
        event.field("sub_type", sub_type);
    })
}

/// A heartbeat event, which promises the next after `interval`. `now` is in Unix seconds.
pub fn encode_heartbeat(account: &Id, now: u64, online: bool, interval: Duration) -> Bytes {
    encode(account, now, "heartbeat", |event| {
        event.object("status", |status| {
            status.field("online", online).field("good", online);
        });
        event.field("interval", interval.as_millis() as u64);
    })
}

fn encode(account: &Id, now: u64, kind: &str, rest: impl FnOnce(&mut Object)) -> Bytes {
    let text = json::object_text(|event| {
        event.field("time", now).field("self_id", account.alias());
        rest(event.field("post_type", "meta_event").field("meta_event_type", kind));
    });
    text.into_bytes()
}
