//! Satori's events, to the model's.

use super::{
    Amendment, Channel, Login, amendment,
    notice::{decode_notice, platform_notice},
    resources::{decode_content, decode_member},
};
use crate::{
    Body, Chat, DecodeError, Event, Format, Header, Id, IdKind, Kind, Message, Request, RequestKind, Segment, Text,
    event::Quirks,
    json::{self, Json},
    model::unix_seconds,
};
use bytes::Bytes;

/// The members of an event.
pub(super) struct Parts<'a> {
    pub(super) sn: Json<'a>,
    kind: Json<'a>,
    time: Json<'a>,
    pub(super) login: Json<'a>,
    old_platform: Json<'a>,
    old_self_id: Json<'a>,
    pub(super) channel: Json<'a>,
    pub(super) guild: Json<'a>,
    pub(super) user: Json<'a>,
    pub(super) member: Json<'a>,
    pub(super) operator: Json<'a>,
    pub(super) message: Json<'a>,
    pub(super) emoji: Json<'a>,
    pub(super) referrer: Json<'a>,
    /// The platform's own name for the event.
    pub(super) platform_type: Json<'a>,
    /// The platform's own form of the event.
    pub(super) platform_data: Json<'a>,
    pub(super) amendment: Json<'a>,
}

impl<'a> Parts<'a> {
    /// Nested resources should have moved to the top, and are looked for inside the message if they have not.
    pub(super) fn of(event: Json<'a>) -> Self {
        #[rustfmt::skip]
        let [
            sn, old_sn, kind, timestamp, login, old_platform, old_self_id, channel, guild, user, member, operator,
            message, emoji, referrer, platform_type, platform_data, amendment,
        ] = event.fields([
            "sn", "id", "type", "timestamp", "login", "platform", "self_id", "channel", "guild", "user", "member",
            "operator", "message", "emoji", "referrer", "_type", "_data", amendment::KEY,
        ]);
        let [inner_channel, inner_guild, inner_user, inner_member, created_at] =
            message.fields(["channel", "guild", "user", "member", "created_at"]);
        let member = member.or(inner_member);
        Self {
            sn: sn.or(old_sn),
            kind,
            time: timestamp.or(created_at),
            login,
            old_platform,
            old_self_id,
            channel: channel.or(inner_channel),
            guild: guild.or(inner_guild),
            user: if user.is_object() { user } else { inner_user.or(member.get("user")) },
            member,
            operator,
            message,
            emoji,
            referrer,
            platform_type,
            platform_data,
            amendment,
        }
    }

    pub(super) fn kind(&self) -> Result<Text, DecodeError> {
        let kind = self.kind.text().filter(|_| self.kind.is_string());
        kind.ok_or(DecodeError::Field { name: "type", expected: "a string" })
    }

    pub(super) fn login(&self) -> Result<Login, DecodeError> {
        Login::decode(self.login, self.old_platform, self.old_self_id).ok_or_else(|| {
            match self.login.get("platform").or(self.old_platform).text() {
                Some(_) => DecodeError::id("login.user.id"),
                None => DecodeError::Field { name: "login.platform", expected: "a string" },
            }
        })
    }

    /// The event's user, unless that is the account.
    pub(super) fn other_user(&self, login: &Login) -> Option<Id> {
        self.user.get("id").id().filter(|user| *user != login.user.id)
    }

    /// The channel is the group. An event with only a guild is filed under that, which on QQ is the same.
    pub(super) fn chat(&self, login: &Login) -> Option<Chat> {
        match Channel::decode(self.channel) {
            Some(channel) if channel.is_direct => {
                let other_party = self.other_user(login).or_else(|| channel.user_by_convention());
                Some(Chat::Private(other_party.unwrap_or(channel.id)))
            }
            Some(channel) => Some(Chat::Group(channel.id)),
            None => self.guild.get("id").id().map(Chat::Group).or_else(|| self.other_user(login).map(Chat::Private)),
        }
    }
}

fn request_kind(kind: &str) -> Option<RequestKind> {
    match kind {
        "friend-request" => Some(RequestKind::Friend),
        "guild-member-request" => Some(RequestKind::Join),
        "guild-request" => Some(RequestKind::Invite),
        _ => None,
    }
}

/// Validates an event, which is the `body` of its frame, and reads its header.
pub fn decode_event(bytes: Bytes) -> Result<Event, DecodeError> {
    let text = json::into_text(bytes)?;
    let event = Json::parse_shared(&text)?;
    if !event.is_object() {
        return Err(DecodeError::NotAnObject);
    }
    let header = decode_header(&Parts::of(event))?;
    Ok(Event::new(header, Format::Satori, text, Quirks::default()))
}

fn decode_header(parts: &Parts) -> Result<Header, DecodeError> {
    let kind = parts.kind()?;
    let login = parts.login()?;
    let amendment = Amendment::decode(parts.amendment);
    let mut header = Header {
        account: login.user.id.clone(),
        kind: Kind::Other,
        chat: amendment.chat.or_else(|| parts.chat(&login)),
        sender: parts.user.get("id").id(),
        operator: parts.operator.get("id").id(),
        message_id: parts.message.get("id").id(),
        ids_per_chat: true,
        time: unix_seconds(parts.time.int()),
    };
    if kind == "message-created" {
        parts.channel.get("id").id().ok_or(DecodeError::id("channel.id"))?;
        let sender = header.sender.as_ref().ok_or(DecodeError::id("user.id"))?;
        if !parts.message.is_object() {
            return Err(DecodeError::Field { name: "message", expected: "an object" });
        }
        header.kind = if *sender == login.user.id { Kind::MessageSent } else { Kind::Message };
    } else if request_kind(&kind).is_some() {
        // The id is the request's flag. The spec does not require it, but without it there can be no answer.
        if header.message_id.take().is_some() {
            header.kind = Kind::Request;
        }
    } else if let Some(notice) = decode_notice(&kind, parts, &login) {
        header.kind = Kind::Notice;
        header.sender = notice.subject.or(notice.actor).map(|person| person.id);
    } else if let Some(inner) = platform_notice(parts, &login) {
        header = Header { ids_per_chat: true, time: header.time, account: header.account, ..inner.header };
    }
    if let Some(account) = amendment.account {
        for person in [&mut header.sender, &mut header.operator].into_iter().flatten() {
            login.rename(person, &account);
        }
        header.account = account;
    }
    Ok(header)
}

/// Reads the content of an event that [`decode_event`] has accepted.
pub(crate) fn decode_body(event: Json, header: &Header) -> Body {
    let parts = Parts::of(event);
    let (Ok(kind), Ok(login)) = (parts.kind(), parts.login()) else { return Body::Other };
    let body = match header.kind {
        Kind::Message | Kind::MessageSent => Some(Body::Message(decode_message(&parts, header, &login))),
        Kind::Notice => decode_notice(&kind, &parts, &login)
            .or_else(|| Some(platform_notice(&parts, &login)?.notice))
            .map(Body::Notice),
        Kind::Request => decode_request(&kind, parts.message).map(Body::Request),
        Kind::Other => None,
    };
    let mut body = body.unwrap_or(Body::Other);
    if header.account != login.user.id {
        body.visit_ids(&mut |kind, id| {
            if kind == IdKind::Party {
                login.rename(id, &header.account);
            }
        });
    }
    body
}

fn decode_message(parts: &Parts, header: &Header, login: &Login) -> Message {
    let proxy = Amendment::decode(parts.amendment).proxy;
    let sender = decode_member(parts.user, parts.member, login.dialect).unwrap_or_default();
    let segments = decode_content(parts.message, login.dialect, proxy.as_ref());
    let mut message = Message::new(header.message_id.clone(), sender, segments);
    if let Some(Chat::Group(_)) = header.chat {
        message.group_name = parts.channel.get("name").text().or_else(|| parts.guild.get("name").text());
    } else {
        message.via_group = parts.guild.get("id").id().filter(|_| login.has_plain_guilds);
    }
    name_forward(header, &mut message);
    message
}

/// Gives a forward that has no id the unique id of its message. OneBot bots open a forward only by id.
pub(super) fn name_forward(header: &Header, message: &mut Message) {
    let first = message.segments.iter_mut().find(|segment| matches!(segment, Segment::Forward { .. }));
    if let Some(Segment::Forward { id: id @ None, .. }) = first {
        *id = header.unique_message_id();
    }
}

/// The comment is plain text, although it stands where markup does.
fn decode_request(kind: &str, message: Json) -> Option<Request> {
    let [flag, comment] = message.fields(["id", "content"]);
    Some(Request { kind: request_kind(kind)?, flag: flag.id()?, comment: comment.text() })
}
