//! Events for OneBot consumers.

use super::{
    notice_encode::{write_notice, write_request},
    reshape,
};
use crate::{
    Body, Chat, DecodeError, Event, Format, Header, Id, Message, Person, Role,
    json::{self, Json, Object},
    onebot11::{
        cq,
        segment::encode::{Reader, write_segments},
    },
};
use bytes::Bytes;

/// How a consumer wants its events.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// Messages as CQ strings instead of arrays.
    pub cq: bool,
    /// Keep NapCat's `raw`.
    pub native: bool,
}

impl Style {
    /// A style with these two choices.
    pub fn new(cq: bool, native: bool) -> Self {
        Self { cq, native }
    }

    pub(in crate::onebot11) fn format_name(self) -> &'static str {
        if self.cq { "string" } else { "array" }
    }
}

/// The event as OneBot 11: the very bytes that arrived if they already are in that style.
#[inline]
pub fn encode_event(event: &Event, style: Style) -> Result<Bytes, DecodeError> {
    let wanted = if style.cq && event.header().kind.is_message() { Format::OneBot11Cq } else { Format::OneBot11 };
    if event.format() == wanted && !event.quirks.bare_segment && (style.native || !event.quirks.native) {
        return Ok(event.bytes().clone());
    }
    let form_key = u64::from(style.cq) | u64::from(style.native) << 1;
    event.shared_form(form_key, || convert(event, style))
}

fn convert(event: &Event, style: Style) -> Result<Bytes, DecodeError> {
    let mut out = String::with_capacity(event.bytes().len() + 128);
    if let Format::OneBot11 | Format::OneBot11Cq = event.format() {
        let text = json::share(event.bytes())?;
        json::object(&mut out, |target| reshape::write_event(target, Json::trusted(&text), style));
    } else {
        let mut header = event.header().clone();
        let mut body = event.body()?;
        use_aliases(&mut header, &mut body);
        if body == Body::Other {
            return Err(DecodeError::Unexpected("OneBot 11 has no form for this event"));
        }
        json::object(&mut out, |target| {
            match &body {
                Body::Message(message) => write_message_event(target, &header, message, style),
                Body::Notice(notice) => write_notice(target, &header, notice),
                Body::Request(request) => write_request(target, &header, request),
                Body::Other => {}
            }
            target.optional("raw", style.native.then(|| event.native()).flatten().as_deref().map(json::Raw));
        });
    }
    Ok(out.into())
}

/// Turns the ids of another protocol into integers, as OneBot consumers need, each of which names one thing.
pub(crate) fn use_aliases(header: &mut Header, body: &mut Body) {
    header.make_ids_unique(body);
    header.visit_ids(&mut |_, id| *id = id.alias());
    body.visit_ids(&mut |_, id| *id = id.alias());
}

/// Writes every field that NoneBot requires: without one it silently demotes the event.
pub(crate) fn write_message_event(event: &mut Object, header: &Header, message: &Message, style: Style) {
    let group = header.chat.as_ref().and_then(Chat::group);
    let id = message.id.as_ref().map_or(Id::from(0), Id::prefer_number);
    let mut array = String::new();
    write_segments(&mut array, &message.segments, Reader::Consumer);
    let array = array.into();
    let codes = cq::from_array(Json::trusted(&array));

    event.field("self_id", header.account.prefer_number()).field("user_id", number_of(&message.sender));
    event.field("time", header.time).field("message_id", &id).field("real_id", &id);
    event.field("message_type", if group.is_some() { "group" } else { "private" });
    event.object("sender", |sender| write_person(sender, &message.sender, group.is_some()));
    event.field("raw_message", &codes).field("font", 14);
    let private_kind = if message.via_group.is_some() { "group" } else { "friend" };
    event.field("sub_type", if group.is_some() { "normal" } else { private_kind });
    if style.cq {
        event.field("message", &codes);
    } else {
        event.field("message", json::Raw(&array));
    }
    event.field("message_format", style.format_name()).field("post_type", header.kind.name());
    event.optional("group_id", group.or(message.via_group.as_ref()).map(Id::prefer_number));
    event.optional("group_name", message.group_name.as_ref());
    event.optional("target_id", header.chat.as_ref().filter(|_| group.is_none()).map(|chat| chat.id().prefer_number()));
}

pub(crate) fn write_person(object: &mut Object, person: &Person, in_group: bool) {
    object.field("user_id", number_of(person));
    object.field("nickname", person.nickname.as_deref().unwrap_or(""));
    object.field("card", person.card.as_deref().unwrap_or(""));
    object.optional("role", in_group.then(|| person.role.unwrap_or(Role::Member).name()));
}

/// A person's id, or 0 for the unnamed author of a forwarded message.
fn number_of(person: &Person) -> Id {
    if person.id.as_str().is_empty() { Id::from(0) } else { person.id.prefer_number() }
}
