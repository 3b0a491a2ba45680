//! What the OneBot 11 links have in common, whatever their transport.

mod calls;
mod copies;
mod early_calls;
mod heartbeat;
pub(crate) mod http;
mod outgoing;
mod sign_in;
mod unread;
pub(crate) mod ws;

pub(crate) use calls::{Answers, CallHandler, OpenCalls, carry_out, retcode};
pub(crate) use heartbeat::Heartbeats;

use crate::{
    net::{
        auth,
        listen::{Request, header},
    },
    port::{Egress, Feed, Outcome, Record},
    settings::Period,
};
use botferry_codecs::{
    DecodeError, Id,
    onebot11::{self, Style},
};
use bytes::Bytes;
use hyper::header::{HeaderName, HeaderValue};

/// The header that names the account of a socket or post.
pub(crate) const SELF_ID: HeaderName = HeaderName::from_static("x-self-id");

/// The default of every `heartbeat_interval` key.
pub(crate) const fn default_heartbeat_interval() -> Period {
    Period::seconds(30)
}

/// The form in which the consumer wants its messages.
pub(crate) fn style(egress: &dyn Egress) -> Style {
    let preferences = egress.preferences();
    Style::new(preferences.string_messages, preferences.native)
}

/// The event as the consumer wants it. One that has no such form is settled here.
pub(crate) fn encode_or_skip(feed: &mut dyn Feed, record: &Record, style: Style) -> Option<Bytes> {
    skip_unless_encoded(feed, record, onebot11::encode_event(&record.event, style))
}

/// [`encode_or_skip`] for an event that has been `encoded` elsewhere.
fn skip_unless_encoded(feed: &mut dyn Feed, record: &Record, encoded: Result<Bytes, DecodeError>) -> Option<Bytes> {
    if encoded.is_err() {
        feed.settle(record, Outcome::Skipped("no_onebot_form"));
    }
    encoded.ok()
}

/// The account in `X-Self-ID` or `?self_id=`.
pub(crate) fn named_account(request: &Request) -> Option<Id> {
    let id = match header(request, "x-self-id") {
        Some(id) => Id::from(id),
        None => Id::from(&*auth::query(request, "self_id")?),
    };
    Some(id.prefer_number())
}

/// The `X-Self-ID` header of `account`, unless its id cannot stand in a header.
pub(crate) fn self_id_header(account: &Id) -> Option<(HeaderName, HeaderValue)> {
    Some((SELF_ID, HeaderValue::from_str(account.alias().as_str()).ok()?))
}
