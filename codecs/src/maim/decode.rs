//! Frames in either direction, bare or inside the API-Server dialect's envelope.

use super::{
    Reply, marks, notice,
    segments::{Author, decode_segments},
};
use crate::{
    Body, Chat, DecodeError, Event, Format, Header, Id, Kind, Message, Person, Role, Segment, Text,
    event::Quirks,
    json::{self, Json, Nested, Span, Wanted},
    unix_seconds,
};
use bytes::Bytes;

/// The members of a message, and those of its `message_info`.
const MEMBERS: Wanted<5, 9> = Wanted {
    outer: ["account_id", "message_info", "message_segment", "message_chain", "raw_message"],
    inside: 1,
    inner: [
        "platform",
        "message_id",
        "time",
        "user_info",
        "group_info",
        "sender_info",
        "receiver_info",
        "format_info",
        "additional_config",
    ],
};

/// What a core or an adapter sends.
#[derive(Debug)]
#[non_exhaustive]
pub enum Frame {
    /// A chat message.
    Message {
        /// The message, without its envelope.
        payload: Payload,
        /// The id of its envelope, which the sender wants acknowledged. Only the API-Server dialect has one.
        envelope_id: Option<Id>,
    },
    /// The envelope with this id arrived.
    Ack(Id),
    /// A message between the programs themselves, such as the outcome of a send.
    Custom {
        /// Its type, such as `message_id_echo`.
        name: Text,
        /// Its content as JSON text, which is empty if there is none.
        content: Text,
    },
}

/// A chat message. Which way it travels decides how it is read.
#[derive(Debug)]
pub struct Payload {
    text: Text,
    /// Where the parts of its [`Info`] lie in `text`, in the order of that struct.
    parts: [Span; 10],
}

/// Validates a frame of either dialect, and tells what kind it is.
pub fn decode(bytes: &Bytes) -> Result<Frame, DecodeError> {
    let text = json::share(bytes)?;
    Span::check_reach(&text)?;
    let Nested { whole, outer, inner } = Json::parse_nested(&text, MEMBERS)?;
    if outer[MEMBERS.inside].exists() {
        return Ok(Frame::Message { payload: Payload::new(whole, &Info::new(outer, inner)), envelope_id: None });
    }
    let [custom_name, content, kind, id, meta, payload] =
        whole.fields(["message_type_name", "content", "type", "msg_id", "meta", "payload"]);
    if let Some(name) = custom_name.text() {
        return Ok(Frame::Custom { name, content: content.raw_text() });
    }
    match &*kind.scalar() {
        "sys_std" => Ok(Frame::Message { payload: Payload::new(payload, &Info::of(payload)), envelope_id: id.id() }),
        "sys_ack" => Ok(Frame::Ack(meta.get("acked_msg_id").id().ok_or(DecodeError::id("meta.acked_msg_id"))?)),
        other => match other.strip_prefix("custom_") {
            Some(name) => Ok(Frame::Custom { name: name.into(), content: payload.raw_text() }),
            None => Err(DecodeError::Unexpected("not a maim_message frame: it has no `message_info`")),
        },
    }
}

/// The parts of `message_info`, wherever a dialect keeps them.
#[derive(Default)]
pub(super) struct Info<'a> {
    pub(super) id: Json<'a>,
    pub(super) time: Json<'a>,
    pub(super) platform: Json<'a>,
    pub(super) user: Json<'a>,
    pub(super) group: Json<'a>,
    pub(super) receiver: Json<'a>,
    /// `additional_config`.
    pub(super) config: Json<'a>,
    /// The `account_id` beside `message_info`. [`Self::account`] looks in the other places too.
    account: Json<'a>,
    pub(super) segment: Json<'a>,
    /// What the person typed, where the adapter gives it.
    pub(super) raw_message: Json<'a>,
}

impl<'a> Info<'a> {
    pub(super) fn of(message: Json<'a>) -> Self {
        let Nested { outer, inner, .. } = message.nested(MEMBERS);
        Self::new(outer, inner)
    }

    /// From a message's [`MEMBERS`].
    #[inline]
    fn new(message: [Json<'a>; 5], info: [Json<'a>; 9]) -> Self {
        let [account, _info, segment, chain, raw_message] = message;
        // mofox-wire calls it `message_chain`.
        let segment = segment.or(chain);
        let [platform, id, time, user, group, sender, receiver, _format, config] = info;
        let [sender_user, sender_group] = sender.fields(["user_info", "group_info"]);
        let user = user.or(sender_user);
        let group = group.or(sender_group);
        Self { id, time, platform, user, group, receiver, config, account, segment, raw_message }
    }

    /// The bot's account, from the first of the places where programs write it.
    pub(super) fn account(&self) -> Option<Id> {
        let copies = self.config.fields(["platform_io_account_id", "account_id", "self_id", "bot_account"]);
        self.account.id().or_else(|| copies.into_iter().find_map(Json::id))
    }
}

impl Payload {
    fn new(message: Json, info: &Info) -> Self {
        let Info { id, time, platform, user, group, receiver, config, account, segment, raw_message } = *info;
        let parts = [id, time, platform, user, group, receiver, config, account, segment, raw_message];
        Self { text: message.raw_text(), parts: parts.map(|part| Span::of(part, message.raw())) }
    }

    fn info(&self) -> Info<'_> {
        let [id, time, platform, user, group, receiver, config, account, segment, raw_message] =
            self.parts.map(|part| part.read(&self.text));
        Info { id, time, platform, user, group, receiver, config, account, segment, raw_message }
    }

    /// Whether a core wrote it, as far as the message alone can tell.
    pub fn looks_like_reply(&self) -> bool {
        let info = self.info();
        let is_outgoing = Json::trusted(&self.text).get("direction").scalar() == "outgoing";
        is_outgoing || info.receiver.is_object() || info.id.scalar().starts_with("send_api_")
    }

    /// Whether mofox-wire wrote it. That library has no custom messages, and would take one for a chat message.
    pub fn is_from_mofox(&self) -> bool {
        Json::trusted(&self.text).get("direction").is_string()
    }

    /// Reads it as the core's message to a chat.
    pub fn reply(&self) -> Result<Reply, DecodeError> {
        Reply::decode(&self.info())
    }

    /// Reads it as a message from a chat. One that names no account belongs to `account`, or else to its platform.
    pub fn event(self, account: Option<&Id>) -> Result<Event, DecodeError> {
        let info = self.info();
        if !info.segment.is_object() && !info.segment.is_array() {
            return Err(DecodeError::Field { name: "message_segment", expected: "an object" });
        }
        let account = info.account().or_else(|| account.cloned()).or_else(|| info.platform.id());
        let account = account.ok_or(DecodeError::Field { name: "message_info.platform", expected: "a string" })?;
        let [user, ..] = user_members(info.user);
        let user = user.id();
        let [group, _] = group_members(info.group);
        let chat = group.id().map(Chat::Group).or_else(|| user.clone().map(Chat::Private));
        let mut header = Header { account, chat, time: unix_seconds(info.time.int()), ..Header::default() };
        header.ids_per_chat = super::has_ids_per_chat(&info.platform.scalar());
        if let Some(notice::Found { notice, message_id }) = notice::find(&info) {
            header.kind = Kind::Notice;
            header.operator = notice.actor.map(|actor| actor.id);
            header.sender = notice.subject.map(|subject| subject.id).or_else(|| header.operator.clone());
            header.message_id = message_id;
        } else {
            let sender = user.ok_or(DecodeError::id("user_info.user_id"))?;
            header.kind = if sender == header.account { Kind::MessageSent } else { Kind::Message };
            header.sender = Some(sender);
            header.message_id = info.id.id();
        }
        let [_, _, platform, user, group, _, config, _, segment, raw_message] = self.parts;
        let bookmarks = [platform, user, group, config, segment, raw_message];
        Ok(Event::with_bookmarks(header, Format::Maim, self.text, Quirks::default(), bookmarks))
    }
}

/// The content of an adapter's event.
pub(crate) fn decode_body(event: &Event) -> Body {
    let header = event.header();
    if header.kind == Kind::Notice {
        let found = notice::find(&Info::of(Json::trusted(event.text())));
        return found.map_or(Body::Other, |found| Body::Notice(found.notice));
    }
    let [platform, user, group, config, segment, raw_message] = event.bookmarks.map(|part| part.read(event.text()));
    let info = Info { platform, user, group, config, segment, raw_message, ..Info::default() };
    let mut message = read_message(&info, Author::Adapter, 0);
    message.id = header.message_id.clone();
    marks::interpret(&mut message, &info, &header.account);
    Body::Message(message)
}

/// Reads one message of a forward.
pub(super) fn decode_node(node: Json, author: Author, depth: u32) -> Message {
    let message = read_message(&Info::of(node), author, depth);
    // A core forwards an existing message by its id.
    if let [Segment::Other { kind, data }] = &*message.segments
        && kind == "id"
    {
        return Message::new(Json::trusted(data).id(), message.sender, Vec::new());
    }
    message
}

/// The id, nickname, card and role in a `user_info`.
fn user_members(user_info: Json) -> [Json; 4] {
    let [_platform, members @ ..] =
        user_info.fields_in_order(["platform", "user_id", "user_nickname", "user_cardname", "role"]);
    members
}

/// The id and name in a `group_info`.
fn group_members(group_info: Json) -> [Json; 2] {
    let [_platform, members @ ..] = group_info.fields_in_order(["platform", "group_id", "group_name"]);
    members
}

/// Reads a `user_info`.
pub(super) fn decode_person(user_info: Json) -> Person {
    let [id, nickname, card, role] = user_members(user_info);
    // Only mofox-wire has roles, and calls an admin an operator.
    let role = match &*role.scalar() {
        "operator" => Some(Role::Admin),
        name => Role::from_name(name),
    };
    Person { nickname: nickname.text(), card: card.text(), role, ..Person::new(id.id().unwrap_or_default()) }
}

fn read_message(info: &Info, author: Author, depth: u32) -> Message {
    let mut message = Message::new(info.id.id(), decode_person(info.user), Vec::new());
    let [_, group_name] = group_members(info.group);
    message.group_name = group_name.text();
    decode_segments(info.segment, author, depth, &mut message.segments);
    message
}
