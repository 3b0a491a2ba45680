//! The one validating pass over a frame from an implementation.

use crate::{
    Chat, DecodeError, Event, Format, Header, Id, Kind, Text,
    event::Quirks,
    json::{self, Json, Span},
    unix_seconds,
};
use bytes::Bytes;
use std::{ops::Range, time::Duration};

/// What an implementation sends.
#[derive(Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "most frames are events, and a box would cost each an allocation")]
pub enum Frame {
    /// Something that happened in a chat.
    Event(Event),
    /// A lifecycle or heartbeat event.
    Meta(Meta),
    /// The answer to a call.
    Response(Response),
}

/// A lifecycle or heartbeat event. It describes the link it came on and is not passed on.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Meta {
    /// The account that the link speaks for.
    pub account: Id,
    /// Whether the account is signed in, if the event says.
    pub online: Option<bool>,
    /// When the next heartbeat is due.
    pub interval: Option<Duration>,
}

/// The answer to a call, or one part of a streamed answer.
#[derive(Debug, Clone)]
pub struct Response {
    bytes: Bytes,
    /// Where the value of `echo` lies in `bytes`; empty if there is none.
    echo: Range<usize>,
    /// Where the value of `data` lies in `bytes`; empty if there is none.
    data: Range<usize>,
    retcode: i64,
    failed: bool,
}

impl Response {
    /// The whole frame, as it arrived.
    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    /// OneBot's result code; 0 if the frame has none.
    pub fn retcode(&self) -> i64 {
        self.retcode
    }

    /// The echo as it was written; empty if there is none.
    pub fn echo(&self) -> &[u8] {
        &self.bytes[self.echo.clone()]
    }

    /// Whether more of a download follows. Meaningless for other actions: upload acknowledgements look the same.
    pub fn is_part(&self) -> bool {
        !self.failed && self.data().is_some_and(|data| Json::trusted(&data).get("type").scalar() == "stream")
    }

    /// How many parts with content a download had, if this is its end and says so.
    pub fn total_chunks(&self) -> Option<i64> {
        Json::trusted(&self.data()?).get("total_chunks").int()
    }

    /// Whether this part of a download holds content, and so counts towards [`Self::total_chunks`].
    pub fn is_chunk(&self) -> bool {
        self.data().is_some_and(|data| Json::trusted(&data).get("data_type").scalar() == "file_chunk")
    }

    /// A response of our own. `data` is JSON text.
    pub(crate) fn new(retcode: i64, data: &str, reason: &str) -> Self {
        let mut out = String::new();
        let mut data_start = 0;
        json::object(&mut out, |response| {
            response.field("status", if retcode == 0 { "ok" } else { "failed" }).field("retcode", retcode);
            let out = response.key("data");
            data_start = out.len();
            out.push_str(data);
            response.field("message", reason).field("wording", reason);
        });
        Self { bytes: out.into(), echo: 0..0, data: data_start..data_start + data.len(), retcode, failed: retcode != 0 }
    }

    /// The same bytes with another echo in the place of this one, if there is one.
    pub(super) fn with_echo(&self, echo: &str) -> Option<Bytes> {
        let parts = [&self.bytes[..self.echo.start], echo.as_bytes(), &self.bytes[self.echo.end..]];
        (!self.echo.is_empty()).then(|| parts.concat().into())
    }

    pub(super) fn is_failure(&self) -> bool {
        self.failed
    }

    /// The value of `data` as JSON text, which is empty if there is none.
    pub(crate) fn data(&self) -> Option<Text> {
        Text::try_from(self.bytes.slice(self.data.clone())).ok()
    }

    /// The code and the reason in words, if the call failed.
    pub(crate) fn failure(&self) -> Option<String> {
        self.failed.then(|| {
            let text = json::share(&self.bytes).unwrap_or_default();
            let reason = Json::trusted(&text).fields(["wording", "message", "msg"]).into_iter().find_map(Json::text);
            format!("retcode {}: {}", self.retcode, reason.as_deref().unwrap_or("no reason given"))
        })
    }
}

/// The order in which NapCat writes the members of a message event. Any other order is read as well, but more slowly.
const USUAL_ORDER: [&str; 19] = [
    "self_id",
    "user_id",
    "time",
    "message_id",
    "message_seq",
    "real_id",
    "real_seq",
    "message_type",
    "sender",
    "raw_message",
    "font",
    "sub_type",
    "message",
    "message_format",
    "post_type",
    "group_id",
    "group_name",
    "target_id",
    "raw",
];

/// Where the members of a frame lie that its header and its body are read from.
#[derive(Default)]
struct TopLevel {
    post_type: Span,
    self_id: Span,
    time: Span,
    message_type: Span,
    message_id: Span,
    message: Span,
    group_id: Span,
    user_id: Span,
    target_id: Span,
    operator_id: Span,
    sender_id: Span,
    peer_id: Span,
    sender: Span,
    group_name: Span,
    anonymous: Span,
    raw: Span,
    status: Span,
    interval: Span,
    retcode: Span,
    echo: Span,
    data: Span,
}

/// The members of a message event that its body is read from, besides those that its header has.
pub(crate) struct MessageParts<'a> {
    pub(super) sender: Json<'a>,
    pub(super) message: Json<'a>,
    pub(super) group_id: Json<'a>,
    pub(super) group_name: Json<'a>,
    pub(super) anonymous: Json<'a>,
    /// NapCat's `RawMessage`.
    pub(crate) raw: Json<'a>,
}

impl<'a> MessageParts<'a> {
    /// The parts of an event that [`decode`] made, without a pass over it.
    #[inline(always)]
    pub(crate) fn of(event: &'a Event) -> Self {
        let text = event.text();
        let [sender, message, group_id, group_name, anonymous, raw] = event.bookmarks;
        Self {
            sender: sender.read(text),
            message: message.read(text),
            group_id: group_id.read(text),
            group_name: group_name.read(text),
            anonymous: anonymous.read(text),
            raw: raw.read(text),
        }
    }
}

/// Validates a frame and reads its header, without allocating.
pub fn decode(bytes: Bytes) -> Result<Frame, DecodeError> {
    let text = json::into_text(bytes)?;
    let mut top = TopLevel::default();
    Json::scan_spans(
        &text,
        USUAL_ORDER,
        #[inline(always)]
        |key, value| match key {
            "sender" => value.skip_object(["user_id", "nickname", "card", "role"]),
            "message" => value.skip_objects(["type", "data"]),
            _ => value.skip(),
        },
        #[inline(always)]
        |key, value| {
            let member = match key {
                b"post_type" => &mut top.post_type,
                b"self_id" => &mut top.self_id,
                b"time" => &mut top.time,
                b"message_type" => &mut top.message_type,
                b"message_id" => &mut top.message_id,
                b"message" => &mut top.message,
                b"group_id" => &mut top.group_id,
                b"user_id" => &mut top.user_id,
                b"target_id" => &mut top.target_id,
                b"operator_id" => &mut top.operator_id,
                b"sender_id" => &mut top.sender_id,
                b"peer_id" => &mut top.peer_id,
                b"sender" => &mut top.sender,
                b"group_name" => &mut top.group_name,
                b"anonymous" => &mut top.anonymous,
                b"raw" => &mut top.raw,
                b"status" => &mut top.status,
                b"interval" => &mut top.interval,
                b"retcode" => &mut top.retcode,
                b"echo" => &mut top.echo,
                b"data" => &mut top.data,
                _ => return,
            };
            *member = value;
        },
    )?;

    // `status`, `message` and `data` occur in both kinds of frame, so `post_type` decides first.
    if !top.post_type.exists() {
        if !top.retcode.exists() && !top.status.read(&text).is_string() {
            return Err(DecodeError::Unexpected("neither an event (no `post_type`) nor a response (no `retcode`)"));
        }
        let retcode = top.retcode.read(&text).int().unwrap_or(0);
        let failed = top.status.read(&text).scalar() == "failed" || !matches!(retcode, 0 | 1);
        let echo = top.echo.range();
        let data = top.data.range();
        return Ok(Frame::Response(Response { bytes: text.into_bytes(), echo, data, retcode, failed }));
    }

    let post_type =
        top.post_type.read(&text).str().ok_or(DecodeError::Field { name: "post_type", expected: "a string" })?;
    let account = top.self_id.read(&text).id().ok_or(DecodeError::id("self_id"))?;
    let kind = match &*post_type {
        "message" => Kind::Message,
        "message_sent" => Kind::MessageSent,
        "notice" => Kind::Notice,
        "request" => Kind::Request,
        "meta_event" => {
            let interval = top.interval.read(&text).int().and_then(|ms| u32::try_from(ms).ok()).filter(|&ms| ms > 0);
            let interval = interval.map(|ms| Duration::from_millis(ms.into()));
            return Ok(Frame::Meta(Meta { account, online: top.status.read(&text).get("online").flag(), interval }));
        }
        _ => Kind::Other,
    };
    let time = unix_seconds(top.time.read(&text).int());
    let mut header = Header { account, kind, message_id: top.message_id.read(&text).id(), time, ..Header::default() };
    if kind.is_message() {
        top.fill_message_header(&text, &mut header)?;
    } else {
        top.fill_other_header(&text, &mut header);
    }
    let is_message = header.kind.is_message();
    let message = top.message.read(&text);
    let format = if is_message && message.is_string() { Format::OneBot11Cq } else { Format::OneBot11 };
    let quirks = Quirks { native: is_message && top.raw.exists(), bare_segment: is_message && message.is_object() };
    let bookmarks = [top.sender, top.message, top.group_id, top.group_name, top.anonymous, top.raw];
    Ok(Frame::Event(Event::with_bookmarks(header, format, text, quirks, bookmarks)))
}

/// [`decode`] where only an event will do.
#[inline]
pub fn decode_event(bytes: Bytes) -> Result<Event, DecodeError> {
    match decode(bytes)? {
        Frame::Event(event) => Ok(event),
        _ => Err(DecodeError::Unexpected("a response or a meta event, not a chat event")),
    }
}

impl TopLevel {
    /// Sets a message's chat and sender. One that is neither group nor private becomes [`Kind::Other`].
    #[inline(always)]
    fn fill_message_header(&self, text: &Text, header: &mut Header) -> Result<(), DecodeError> {
        let expected = "a string";
        let in_group =
            match &*self.message_type.read(text).str().ok_or(DecodeError::Field { name: "message_type", expected })? {
                "group" => true,
                "private" => false,
                _ => {
                    header.kind = Kind::Other;
                    self.fill_other_header(text, header);
                    return Ok(());
                }
            };
        let message = self.message.read(text);
        if !(message.is_array() || message.is_string() || message.is_object()) {
            return Err(DecodeError::Field { name: "message", expected: "an array, a CQ string or a segment" });
        }
        let sender = self.user_id.read(text).id().ok_or(DecodeError::id("user_id"))?;
        // A temporary chat has a `group_id` too, so only `message_type` tells.
        header.chat = Some(if in_group {
            Chat::Group(self.group_id.read(text).id().ok_or(DecodeError::id("group_id"))?)
        } else if header.kind == Kind::MessageSent {
            Chat::Private(self.target_id.read(text).id().unwrap_or_else(|| sender.clone()))
        } else {
            Chat::Private(sender.clone())
        });
        header.sender = Some(sender);
        Ok(())
    }

    /// Sets the chat, sender and operator of any other event, as far as it names them. An id of 0 means nobody.
    fn fill_other_header(&self, text: &Text, header: &mut Header) {
        let someone = |span: Span| span.read(text).id()?.nonzero();
        header.operator = someone(self.operator_id).or_else(|| someone(self.sender_id));
        header.sender = someone(self.user_id).or_else(|| someone(self.peer_id)).or_else(|| header.operator.clone());
        let other_party =
            || header.sender.clone().filter(|sender| *sender != header.account).or_else(|| someone(self.target_id));
        header.chat = someone(self.group_id).map(Chat::Group).or_else(|| other_party().map(Chat::Private));
    }
}
