//! What is sent to a core, in the one shape that 0.x and 1.x both accept.

use crate::{
    Body, Chat, Header, Id, Person, Segment, Text,
    describe::{Description, describe_notice},
    json::{self, Object, Raw},
};

/// 0.x cores offer an action only if its segment types are listed here.
const FORMAT_INFO: &str = concat!(
    r#"{"content_format":["text","image","emoji","voice"],"accept_format":["text","image","emoji","reply","voice","#,
    r#""command","at","face","voiceurl","music","videourl","file","imageurl","forward","video"]}"#
);

/// What a frame needs beyond its content.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Envelope<'a> {
    pub platform: &'a str,
    /// Set for the API-Server dialect.
    pub api_key: Option<&'a str>,
    /// Unique to the frame: the API-Server's `msg_id`, and the message id of a notice.
    pub id: &'a str,
    /// Unix seconds.
    pub now: i64,
}

impl<'a> Envelope<'a> {
    pub fn new(platform: &'a str, api_key: Option<&'a str>, id: &'a str, now: i64) -> Self {
        Self { platform, api_key, id, now }
    }

    pub(super) fn wrap(&self, frame: &mut Object, kind: [&str; 2], payload: impl FnOnce(&mut Object)) {
        frame.field("ver", 1).field("msg_id", self.id).field("type", kind);
        frame.object("meta", |meta| _ = meta.field("platform", self.platform).field("timestamp", self.now));
        frame.object("payload", payload);
    }

    fn custom(&self, name: &str, content: impl FnOnce(&mut Object)) -> Text {
        json::object_text(|frame| {
            if self.api_key.is_some() {
                return self.wrap(frame, ["custom_", name], content);
            }
            frame.field("is_custom_message", true).field("message_type_name", name).field("platform", self.platform);
            frame.field("timestamp", self.now).object("content", content);
        })
    }
}

/// A message or notice, flattened for a core.
#[derive(Debug)]
pub struct Inbound<'a> {
    header: &'a Header,
    sender: &'a Person,
    message_id: Option<&'a Id>,
    group_name: Option<&'a str>,
    content: Description,
    addressed_to_bot: bool,
}

impl<'a> Inbound<'a> {
    /// `None` if there is nothing a core could use. `group_name` stands in where the body has none.
    pub fn new(header: &'a Header, body: &'a Body, group_name: Option<&'a str>) -> Option<Self> {
        header.chat.as_ref()?;
        let is_bot = |id: &Id| *id == header.account;
        let inbound = match body {
            Body::Message(message) => Self {
                header,
                sender: &message.sender,
                message_id: message.id.as_ref(),
                group_name: message.group_name.as_deref().or(group_name),
                content: Description::of(&message.segments),
                addressed_to_bot: message
                    .segments
                    .iter()
                    .any(|s| matches!(s, Segment::Mention { user, .. } if is_bot(user))),
            },
            Body::Notice(notice) => Self {
                header,
                // The account's own doings would come back to the bot as if someone had said them.
                sender: notice.actor.as_ref().or(notice.subject.as_ref()).filter(|person| !is_bot(&person.id))?,
                message_id: None,
                group_name,
                content: describe_notice(notice)?.into(),
                addressed_to_bot: false,
            },
            _ => return None,
        };
        (!inbound.content.is_empty()).then_some(inbound)
    }

    pub fn encode(&self, envelope: &Envelope) -> Text {
        let media: usize = self.content.media.iter().map(|media| media.base64.len() + 64).sum();
        let mut out = String::with_capacity(896 + 2 * self.content.text.len() + media);
        json::object(&mut out, |frame| match envelope.api_key {
            None => self.write(frame.field("account_id", self.header.account.as_str()), envelope),
            Some(key) => envelope.wrap(frame, ["sys_", "std"], |payload| {
                self.write(payload, envelope);
                payload.object("message_dim", |dim| _ = dim.field("api_key", key).field("platform", envelope.platform));
            }),
        });
        out.into()
    }

    fn write(&self, message: &mut Object, envelope: &Envelope) {
        message.object("message_info", |info| {
            info.field("platform", envelope.platform);
            match self.message_id {
                Some(id) => info.field("message_id", id.as_str()),
                None => info.field("message_id", ["notice-", envelope.id]),
            };
            // A 1.x core loses a message whose time is 0.
            info.field("time", if self.header.time > 0 { self.header.time } else { envelope.now });
            match envelope.api_key {
                Some(_) => _ = info.object("sender_info", |sender| self.write_parties(sender, envelope.platform)),
                None => self.write_parties(info, envelope.platform),
            }
            info.field("format_info", Raw(FORMAT_INFO)).object("additional_config", |config| {
                config.field("self_id", self.header.account.as_str());
                config.optional("at_bot", self.addressed_to_bot.then_some(true));
            });
        });
        message.object("message_segment", |list| self.write_segments(list.field("type", "seglist").key("data")));
        message.field("raw_message", &self.content.text);
    }

    /// An empty name makes a core lose the group or forget the person, so the id stands in.
    fn write_parties(&self, info: &mut Object, platform: &str) {
        info.object("user_info", |user| {
            user.field("platform", platform).field("user_id", self.sender.id.as_str());
            user.field("user_nickname", self.sender.nickname.as_deref().unwrap_or(self.sender.name()));
            user.optional("user_cardname", self.sender.card.as_ref());
        });
        if let Some(Chat::Group(id)) = &self.header.chat {
            info.object("group_info", |group| {
                group.field("platform", platform).field("group_id", id.as_str());
                group.field("group_name", self.group_name.unwrap_or(id.as_str()));
            });
        }
    }

    /// A flat list with adjacent text merged: a nested list is lost on 1.x, and every core puts a space between segments.
    fn write_segments(&self, out: &mut String) {
        let Description { text, media } = &self.content;
        let mut written = 0;
        let mut text_until = |end: usize| ("text", &text[std::mem::replace(&mut written, end)..end]);
        let cuts = media.iter().map(|media| (media.at, (media.kind, &*media.base64))).chain([(text.len(), ("", ""))]);
        json::array(out, cuts.flat_map(|(at, media)| [text_until(at), media]), |out, (kind, data)| {
            if !data.is_empty() {
                json::object(out, |segment| _ = segment.field("type", kind).field("data", data));
            }
        });
    }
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
        frame.object("meta", |meta| _ = meta.field("acked_msg_id", received).field("timestamp", envelope.now));
        frame.object("payload", |payload| {
            _ = payload.field("status", "received").field("client_timestamp", envelope.now)
        });
    })
}
