//! What is sent to a core, in the one shape that 0.x and 1.x both accept.

use crate::{
    Body, Chat, Header, Id, Kind, Message, Notice, NoticeKind, Person, Segment, Text,
    describe::{Description, Reader, app_of_card, describe_notice_to, safe_name},
    json::{self, Emit, Object, Raw},
};
use std::borrow::Cow;

/// How many cards of one message are passed on to plugins.
const MAX_CARD_PAYLOADS: usize = 8;
/// The largest card that is passed on, in bytes.
const LARGEST_CARD_PAYLOAD: usize = 64 * 1024;

/// The segment types that we send and accept. 0.x cores offer an action only if its segment types are listed here.
const FORMAT_INFO: &str = concat!(
    r#","format_info":{"content_format":["text","image","emoji","voice"],"accept_format":["text","image","emoji","#,
    r#""reply","voice","command","at","face","voiceurl","music","videourl","file","imageurl","forward","video"]}"#
);

/// The bytes of a usual frame, without its text and media.
const FRAME_SIZE: usize = 768;

/// Writes `literal`, which is JSON up to and with a string's opening quote, and then `text` as that string's content.
///
/// Every event is written as one of these frames, so their constant parts go in whole and not key by key.
#[inline(always)]
fn put(out: &mut String, literal: &'static str, text: &str) {
    out.push_str(literal);
    json::escape(out, text);
}

/// What a frame needs beyond its content.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Envelope<'a> {
    /// The platform name that the frame goes out under.
    pub platform: &'a str,
    /// The API key, which selects the API-Server dialect.
    pub api_key: Option<&'a str>,
    /// Unique to the frame: the API-Server's `msg_id`, and the message id of a notice.
    pub id: &'a str,
    /// The current time, in Unix seconds.
    pub now: i64,
}

impl<'a> Envelope<'a> {
    /// An envelope with these fields.
    pub fn new(platform: &'a str, api_key: Option<&'a str>, id: &'a str, now: i64) -> Self {
        Self { platform, api_key, id, now }
    }

    /// Writes the API-Server dialect's envelope around `payload`. Its type is the two parts of `kind`, joined.
    pub(super) fn wrap(&self, frame: &mut Object, kind: [&str; 2], payload: impl FnOnce(&mut Object)) {
        frame.field("ver", 1).field("msg_id", self.id).field("type", kind);
        frame.object("meta", |meta| {
            meta.field("platform", self.platform).field("timestamp", self.now);
        });
        frame.object("payload", payload);
    }

    /// A custom message called `name`, in the envelope's dialect.
    fn custom(&self, name: &str, content: impl FnOnce(&mut Object)) -> Text {
        json::object_text(|frame| {
            if self.api_key.is_some() {
                self.wrap(frame, ["custom_", name], content);
                return;
            }
            frame.field("is_custom_message", true).field("message_type_name", name).field("platform", self.platform);
            frame.field("timestamp", self.now).object("content", content);
        })
    }
}

/// How one core wants its messages.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct CoreOptions<'a> {
    /// The platform name that the message goes out under.
    pub platform: &'a str,
    /// Mentions as `at` segments, which 0.x ignores, instead of as text.
    pub at_segments: bool,
    /// The most characters of text in a message, with its quotes and forwards.
    pub max_text: Option<usize>,
    /// The names that wake the bot. They are masked in quotes, forwards and notices.
    pub bot_names: &'a [Text],
}

impl CoreOptions<'_> {
    /// The default of [`Self::max_text`].
    pub const MAX_TEXT: usize = 8000;
}

impl Default for CoreOptions<'_> {
    fn default() -> Self {
        Self { platform: "qq", at_segments: false, max_text: Some(Self::MAX_TEXT), bot_names: &[] }
    }
}

/// Whether the event is a message of the account itself that no core may be given.
///
/// A core files a private message under its sender, so it would see the bot talking to itself. And some implementations
/// report the account's messages as ordinary ones, which would get past the rule that these are opt-in.
pub fn is_withheld_own_message(header: &Header) -> bool {
    let is_own = header.kind.is_message() && header.sender.as_ref() == Some(&header.account);
    is_own && (header.kind == Kind::Message || matches!(header.chat, Some(Chat::Private(_))))
}

/// How a message calls on the bot. Either way makes a core take a turn.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Address {
    Mention,
    QuoteOrPoke,
}

/// A message or notice, flattened for a core.
#[derive(Debug)]
pub struct Inbound<'a> {
    header: &'a Header,
    sender: &'a Person,
    message_id: Option<&'a Id>,
    group_name: Option<&'a str>,
    /// A message's segments, for the cards among them.
    segments: &'a [Segment],
    content: Description,
    address: Option<Address>,
}

impl<'a> Inbound<'a> {
    /// Prepares an event for a core with the default options. `None` if there is nothing a core could use. `group_name`
    /// stands in where the body has none.
    pub fn new(header: &'a Header, body: &'a Body, group_name: Option<&'a str>) -> Option<Self> {
        Self::with_options(header, body, group_name, &CoreOptions::default())
    }

    /// [`Self::new`] for a core of which more is known.
    pub fn with_options(
        header: &'a Header,
        body: &'a Body,
        group_name: Option<&'a str>,
        options: &CoreOptions,
    ) -> Option<Self> {
        if header.chat.is_none() || is_withheld_own_message(header) {
            return None;
        }
        let reader = Reader {
            trusts_markers: true,
            wants_mentions: options.at_segments,
            account: Some(&header.account),
            names: options.bot_names,
            wakes_at_typed_id: !options.platform.eq_ignore_ascii_case("qq"),
            max_chars: options.max_text,
        };
        let inbound = match body {
            Body::Message(message) => Self::of_message(header, message, group_name, reader),
            Body::Notice(notice) => Self::of_notice(header, notice, group_name, reader)?,
            _ => return None,
        };
        (!inbound.content.is_empty()).then_some(inbound)
    }

    fn of_message(header: &'a Header, message: &'a Message, group_name: Option<&'a str>, reader: Reader) -> Self {
        let is_from_bot = |message: &Message| message.sender.id == header.account;
        let quotes_bot =
            |segment: &Segment| matches!(segment, Segment::Quote { message: Some(quoted), .. } if is_from_bot(quoted));
        let content = if is_from_bot(message) {
            Description::reported_to(&message.segments, reader)
        } else {
            Description::for_reader(&message.segments, reader)
        };
        let address = if content.mentions_reader {
            Some(Address::Mention)
        } else if !is_from_bot(message) && message.segments.iter().any(quotes_bot) {
            Some(Address::QuoteOrPoke)
        } else {
            None
        };
        Self {
            header,
            sender: &message.sender,
            message_id: message.id.as_ref(),
            group_name: message.group_name.as_deref().or(group_name),
            segments: &message.segments,
            content,
            address,
        }
    }

    fn of_notice(header: &'a Header, notice: &'a Notice, group_name: Option<&'a str>, reader: Reader) -> Option<Self> {
        let is_bot = |person: &Person| person.id == header.account;
        let pokes_bot = matches!(notice.kind, NoticeKind::Poke { .. }) && notice.subject.as_ref().is_some_and(is_bot);
        Some(Self {
            header,
            // What the account did itself would come back to the bot as if someone had said it.
            sender: notice.actor.as_ref().or(notice.subject.as_ref()).filter(|person| !is_bot(person))?,
            message_id: None,
            group_name,
            segments: &[],
            content: describe_notice_to(notice, reader)?,
            address: pokes_bot.then_some(Address::QuoteOrPoke),
        })
    }

    /// Whether it has an id of its own. If so, only the API-Server dialect shows [`Envelope::id`].
    pub fn has_message_id(&self) -> bool {
        self.message_id.is_some()
    }

    /// The frame, in the dialect that the envelope asks for.
    pub fn encode(&self, envelope: &Envelope) -> Text {
        let media_bytes: usize = self.content.media.iter().map(|media| media.base64.len() + 64).sum();
        // The text is written twice: in the segments, and as `raw_message`.
        let text_bytes = 2 * self.content.text.len();
        let wrapping = envelope.api_key.map_or(0, |key| 224 + key.len());
        // A large frame gets room to spare for its names and cards, or they would have it copied.
        let mut out = String::with_capacity(FRAME_SIZE + wrapping + text_bytes + media_bytes + media_bytes / 64);
        json::object(&mut out, |frame| match envelope.api_key {
            None => self.write(frame.field("account_id", self.header.account.as_str()), envelope),
            Some(key) => envelope.wrap(frame, ["sys_", "std"], |payload| {
                self.write(payload, envelope);
                payload.object("message_dim", |dim| {
                    dim.field("api_key", key).field("platform", envelope.platform);
                });
            }),
        });
        out.into()
    }

    fn write(&self, message: &mut Object, envelope: &Envelope) {
        let out = message.key("message_info");
        self.write_info(out, envelope);
        out.push_str(r#","message_segment":{"type":"seglist","data":"#);
        self.write_segments(out);
        put(out, r#"},"raw_message":""#, &self.content.text);
        out.push('"');
    }

    fn write_info(&self, out: &mut String, envelope: &Envelope) {
        put(out, r#"{"platform":""#, envelope.platform);
        match self.message_id {
            Some(id) => put(out, r#"","message_id":""#, id.as_str()),
            None => put(out, r#"","message_id":"notice-"#, envelope.id),
        }
        out.push_str(r#"","time":"#);
        // A 1.x core loses a message whose time is 0.
        let time = if self.header.time > 0 { self.header.time } else { envelope.now };
        time.emit(out);
        if envelope.api_key.is_some() {
            out.push_str(r#","sender_info":{"#);
            self.write_parties(out, envelope.platform);
            out.push('}');
        } else {
            out.push(',');
            self.write_parties(out, envelope.platform);
        }
        out.push_str(FORMAT_INFO);
        put(out, r#","additional_config":{"self_id":""#, self.header.account.as_str());
        match self.address {
            Some(Address::Mention) => out.push_str(r#"","at_bot":true"#),
            Some(Address::QuoteOrPoke) => out.push_str(r#"","is_mentioned":true"#),
            None => out.push('"'),
        }
        self.write_card_payloads(out);
        out.push_str("}}");
    }

    /// Writes the JSON of the message's cards. Plugins look for a card's JSON where MaiBot's own QQ adapter puts that
    /// of a mini app.
    fn write_card_payloads(&self, out: &mut String) {
        let cards = self.segments.iter().filter_map(|segment| match segment {
            Segment::Card(json) if json.len() <= LARGEST_CARD_PAYLOAD => Some((app_of_card(json)?, json)),
            _ => None,
        });
        let mut cards = cards.take(MAX_CARD_PAYLOADS).peekable();
        if cards.peek().is_none() {
            return;
        }
        out.push_str(r#","platform_card_payloads":"#);
        json::array(out, cards, |out, (app, json)| {
            let kind = if app.starts_with("com.tencent.miniapp") { "miniapp_card" } else { "json_card" };
            json::object(out, |card| {
                card.field("type", kind).field("app", &app).field("payload", Raw(json));
            });
        });
    }

    /// Writes the sender and the group. An empty name makes a core lose the group or forget the person, so the id
    /// stands in.
    fn write_parties(&self, out: &mut String, platform: &str) {
        let id = self.sender.id.as_str();
        let card = shown_name(self.sender.card.as_deref());
        let nickname = shown_name(self.sender.nickname.as_deref());
        put(out, r#""user_info":{"platform":""#, platform);
        put(out, r#"","user_id":""#, id);
        put(out, r#"","user_nickname":""#, nickname.as_deref().or(card.as_deref()).unwrap_or(id));
        if let Some(card) = &card {
            put(out, r#"","user_cardname":""#, card);
        }
        if let Some(Chat::Group(id)) = &self.header.chat {
            put(out, r#""},"group_info":{"platform":""#, platform);
            put(out, r#"","group_id":""#, id.as_str());
            put(out, r#"","group_name":""#, shown_name(self.group_name).as_deref().unwrap_or(id.as_str()));
        }
        out.push_str(r#""}"#);
    }

    /// Writes a flat list with adjacent text merged, because a nested list is lost on 1.x, and every core puts a space
    /// between segments.
    fn write_segments(&self, out: &mut String) {
        let Description { text, media, mentions, .. } = &self.content;
        if media.is_empty() && mentions.is_empty() && !text.is_empty() {
            put(out, r#"[{"type":"text","data":""#, text);
            return out.push_str(r#""}]"#);
        }
        let mut media = media.iter().peekable();
        let mut mentions = mentions.iter().peekable();
        let mut written = 0;
        let pieces = std::iter::from_fn(|| {
            if let Some(attachment) = media.next_if(|attachment| attachment.at <= written) {
                return Some(Piece::Plain { kind: attachment.kind, data: &attachment.base64 });
            }
            if let Some(mention) = mentions.next_if(|mention| mention.range.start <= written) {
                written = mention.range.end;
                return Some(Piece::At { user: &mention.user, name: &mention.name });
            }
            let next_media = media.peek().map_or(text.len(), |attachment| attachment.at);
            let next_mention = mentions.peek().map_or(text.len(), |mention| mention.range.start);
            let data = &text[written..next_media.min(next_mention)];
            written += data.len();
            (!data.is_empty()).then_some(Piece::Plain { kind: "text", data })
        });
        json::array(out, pieces, |out, piece| json::object(out, |segment| piece.write(segment)));
    }
}

/// One segment of a frame.
enum Piece<'a> {
    Plain { kind: &'a str, data: &'a str },
    At { user: &'a Id, name: &'a str },
}

impl Piece<'_> {
    fn write(&self, segment: &mut Object) {
        match self {
            Self::Plain { kind, data } => segment.field("type", kind).field("data", data),
            Self::At { user, name } => segment.field("type", "at").object("data", |target| {
                target.field("target_user_id", user.as_str()).field("target_user_nickname", name);
            }),
        };
    }
}

/// A name without control codes or anything that passes for a marker, unless that leaves nothing.
fn shown_name(name: Option<&str>) -> Option<Cow<'_, str>> {
    name.map(safe_name).filter(|name| !name.is_empty())
}

/// Tells the core the real id of a message that it sent, so that later quotes of it resolve.
pub fn encode_echo(envelope: &Envelope, core_id: &Id, actual_id: &Id) -> Text {
    envelope.custom("message_id_echo", |content| {
        content.field("type", "echo").field("echo", core_id.as_str()).field("actual_id", actual_id.as_str());
    })
}

/// The outcome of a plugin's command: its data as JSON text, or why it failed.
pub fn encode_command_response(envelope: &Envelope, name: &str, outcome: Result<Option<&str>, &str>) -> Text {
    envelope.custom("command_response", |content| {
        content.field("command_name", name).field("success", outcome.is_ok()).field("timestamp", envelope.now);
        content.optional("data", outcome.ok().flatten().map(Raw)).optional("error", outcome.err());
    })
}

/// Acknowledges an API-Server envelope.
pub fn encode_ack(envelope: &Envelope, received: &Id) -> Text {
    json::object_text(|frame| {
        frame.field("ver", 1).field("msg_id", envelope.id).field("type", "sys_ack");
        frame.object("meta", |meta| {
            meta.field("acked_msg_id", received).field("timestamp", envelope.now);
        });
        frame.object("payload", |payload| {
            payload.field("status", "received").field("client_timestamp", envelope.now);
        });
    })
}
