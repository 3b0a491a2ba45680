//! Frames in either direction, bare or inside the API-Server dialect's envelope.

use super::{Reply, segments::decode_segments};
use crate::{
    Chat, DecodeError, Event, Format, Header, Id, Kind, Message, Person, Role, Text,
    event::Quirks,
    json::{self, Json},
    unix_seconds,
};
use bytes::Bytes;

#[derive(Debug)]
#[non_exhaustive]
pub enum Frame {
    /// A chat message, and the envelope id that the sender wants acknowledged.
    Message {
        payload: Payload,
        envelope_id: Option<Id>,
    },
    /// The envelope with this id arrived.
    Ack(Id),
    Custom {
        name: Text,
        content: Text,
    },
}

/// A chat message. Which way it travels decides how it is read.
#[derive(Debug)]
pub struct Payload(Text);

pub fn decode(bytes: &Bytes) -> Result<Frame, DecodeError> {
    let text = json::share(bytes)?;
    let root = Json::parse_shared(&text)?;
    if !root.is_object() {
        return Err(DecodeError::NotAnObject);
    }
    let [info, custom_name, content, kind, id, meta, payload] =
        root.fields(["message_info", "message_type_name", "content", "type", "msg_id", "meta", "payload"]);
    if info.exists() {
        return Ok(Frame::Message { payload: Payload(root.raw_text()), envelope_id: None });
    }
    if let Some(name) = custom_name.text() {
        return Ok(Frame::Custom { name, content: content.raw_text() });
    }
    match &*kind.scalar() {
        "sys_std" => Ok(Frame::Message { payload: Payload(payload.raw_text()), envelope_id: id.id() }),
        "sys_ack" => Ok(Frame::Ack(meta.get("acked_msg_id").id().ok_or(DecodeError::id("meta.acked_msg_id"))?)),
        other => match other.strip_prefix("custom_") {
            Some(name) => Ok(Frame::Custom { name: name.into(), content: payload.raw_text() }),
            None => Err(DecodeError::Unexpected("not a maim_message frame: it has no `message_info`")),
        },
    }
}

/// Whether a core can be given the event as it arrived. It must carry that platform name, and an account id.
pub fn passes_unchanged(event: &Event, platform: &str) -> bool {
    event.format() == Format::Maim
        && json::share(event.bytes()).is_ok_and(|text| {
            let (root, info) = (Json::trusted(&text), Info::of(Json::trusted(&text)));
            info.platform.scalar() == platform
                && info.account().is_some()
                && root.get("message_info").get("user_info").is_object()
        })
}

/// The parts of `message_info`, wherever a dialect keeps them.
pub(super) struct Info<'a> {
    pub(super) id: Json<'a>,
    time: Json<'a>,
    platform: Json<'a>,
    pub(super) user: Json<'a>,
    pub(super) group: Json<'a>,
    pub(super) receiver: Json<'a>,
    pub(super) config: Json<'a>,
    account: Json<'a>,
    pub(super) segment: Json<'a>,
}

impl<'a> Info<'a> {
    pub(super) fn of(message: Json<'a>) -> Self {
        let [info, segment, chain, account] =
            message.fields(["message_info", "message_segment", "message_chain", "account_id"]);
        // mofox-wire's other name for it.
        let segment = segment.or(chain);
        let [id, time, platform, user, group, sender, receiver, config] = info.fields([
            "message_id",
            "time",
            "platform",
            "user_info",
            "group_info",
            "sender_info",
            "receiver_info",
            "additional_config",
        ]);
        let [sender_user, sender_group] = sender.fields(["user_info", "group_info"]);
        let (user, group) = (user.or(sender_user), group.or(sender_group));
        Self { id, time, platform, user, group, receiver, config, account, segment }
    }

    pub(super) fn account(&self) -> Option<Id> {
        let copies = self.config.fields(["platform_io_account_id", "account_id", "self_id", "bot_account"]);
        self.account.id().or_else(|| copies.into_iter().find_map(Json::id))
    }
}

impl Payload {
    /// Whether a core wrote it, as far as the message alone can tell.
    pub fn looks_like_reply(&self) -> bool {
        let info = Info::of(Json::trusted(&self.0));
        let is_outgoing = Json::trusted(&self.0).get("direction").scalar() == "outgoing";
        is_outgoing || info.receiver.is_object() || info.id.scalar().starts_with("send_api_")
    }

    /// Whether mofox-wire wrote it. That library has no custom messages, and would take one for a chat message.
    pub fn is_from_mofox(&self) -> bool {
        Json::trusted(&self.0).get("direction").is_string()
    }

    /// Reads it as the core's message to a chat.
    pub fn reply(&self) -> Result<Reply, DecodeError> {
        Reply::decode(&Info::of(Json::trusted(&self.0)))
    }

    /// Reads it as a message from a chat. One that names no account belongs to `account`, or else to its platform.
    pub fn event(self, account: Option<&Id>) -> Result<Event, DecodeError> {
        let info = Info::of(Json::trusted(&self.0));
        let sender = info.user.get("user_id").id().ok_or(DecodeError::id("user_info.user_id"))?;
        if !info.segment.is_object() && !info.segment.is_array() {
            return Err(DecodeError::Field { name: "message_segment", expected: "an object" });
        }
        let account = info.account().or_else(|| account.cloned()).or_else(|| info.platform.id());
        let account = account.ok_or(DecodeError::Field { name: "message_info.platform", expected: "a string" })?;
        let header = Header {
            kind: if sender == account { Kind::MessageSent } else { Kind::Message },
            account,
            chat: Some(info.group.get("group_id").id().map_or_else(|| Chat::Private(sender.clone()), Chat::Group)),
            sender: Some(sender),
            operator: None,
            message_id: info.id.id(),
            time: unix_seconds(info.time.int()),
        };
        Ok(Event::new(header, Format::Maim, self.0.into_bytes(), Quirks::default()))
    }
}

pub(crate) fn decode_message(message: Json, depth: u32) -> Message {
    let info = Info::of(message);
    let [id, nickname, card, role] = info.user.fields(["user_id", "user_nickname", "user_cardname", "role"]);
    // Only mofox-wire has roles, and calls an admin an operator.
    let role = Role::from_name(&role.scalar().replace("operator", "admin"));
    let sender =
        Person { nickname: nickname.text(), card: card.text(), role, ..Person::new(id.id().unwrap_or_default()) };
    // 0.x cores forward an existing message by its id.
    if let [kind, id] = info.segment.fields(["type", "data"])
        && kind.scalar() == "id"
    {
        return Message::new(id.id(), sender, Vec::new());
    }
    let mut message = Message::new(info.id.id(), sender, Vec::new());
    message.group_name = info.group.get("group_name").text();
    decode_segments(info.segment, depth, &mut message.segments);
    message
}
