//! What we say to an adapter when we play the core, and what it reports back.

use super::Envelope;
use crate::{
    Action, Chat, Id, IdKind, Media, Message, Segment, Text,
    describe::Description,
    json::{self, Emit, Json, Object},
};

/// A message to a chat.
#[derive(Debug, Clone, Copy)]
pub struct Outbound<'a> {
    account: &'a Id,
    chat: &'a Chat,
    /// Of the group, or of the other person.
    chat_name: Option<&'a str>,
}

impl<'a> Outbound<'a> {
    /// A message from `account` to `chat`.
    pub fn new(account: &'a Id, chat: &'a Chat, chat_name: Option<&'a str>) -> Self {
        Self { account, chat, chat_name }
    }

    /// The frame that posts `segments`. The envelope's id is the message's.
    pub fn send(&self, envelope: &Envelope, segments: &[Segment]) -> Text {
        self.encode(envelope, |top| write_list(top, segments, envelope.platform))
    }

    /// The frame that carries `command`. Adapters look for a command only in the top segment.
    pub fn command(&self, envelope: &Envelope, command: &Command) -> Text {
        self.encode(envelope, |top| {
            top.field("type", "command").object("data", |data| {
                data.field("name", command.name).field("args", json::Raw(&command.args));
            });
        })
    }

    fn encode(&self, envelope: &Envelope, segment: impl FnOnce(&mut Object)) -> Text {
        let write = |message: &mut Object| {
            message.object("message_info", |info| self.write_info(info, envelope)).object("message_segment", segment);
        };
        json::object_text(|frame| match envelope.api_key {
            None => write(frame),
            Some(key) => envelope.wrap(frame, ["sys_", "std"], |payload| {
                write(payload);
                payload.object("message_dim", |dim| {
                    dim.field("api_key", key).field("platform", envelope.platform);
                });
            }),
        })
    }

    /// Names the target in the ways of both generations of cores, since an adapter may be written for either.
    fn write_info(&self, info: &mut Object, envelope: &Envelope) {
        let platform = envelope.platform;
        let id = self.chat.id().as_str();
        let name = self.chat_name.unwrap_or(id);
        let write_parties = |parties: &mut Object| match self.chat {
            Chat::Private(_) => write_user(parties, platform, id, name),
            Chat::Group(_) => {
                write_user(parties, platform, self.account.as_str(), self.account.as_str());
                parties.object("group_info", |group| {
                    group.field("platform", platform).field("group_id", id).field("group_name", name);
                });
            }
        };
        write_parties(info.field("platform", platform).field("message_id", envelope.id).field("time", envelope.now));
        info.object("receiver_info", write_parties).object("additional_config", |config| {
            let target =
                if self.chat.group().is_some() { "platform_io_target_group_id" } else { "platform_io_target_user_id" };
            config.field(target, id).field("self_id", self.account.as_str());
        });
    }
}

fn write_list(list: &mut Object, segments: &[Segment], platform: &str) {
    json::array(list.field("type", "seglist").key("data"), segments, |out, segment| {
        json::object(out, |object| write_segment(object, segment, platform));
    });
}

fn write_user(parent: &mut Object, platform: &str, id: &str, nickname: &str) {
    parent.object("user_info", |user| {
        user.field("platform", platform).field("user_id", id).field("user_nickname", nickname);
    });
}

fn write_segment(object: &mut Object, segment: &Segment, platform: &str) {
    match segment {
        Segment::Mention { user, .. } => write_plain(object, "at", user.as_str()),
        Segment::MentionAll => write_plain(object, "at", "all"),
        Segment::Quote { id, .. } => write_plain(object, "reply", id.on_platform().as_str()),
        Segment::Face { id, .. } => write_plain(object, "face", id.prefer_number()),
        Segment::Image(media) => write_media(object, media, "image", "imageurl"),
        Segment::Sticker(media) => write_media(object, media, "emoji", "imageurl"),
        Segment::Voice(media) => write_media(object, media, "voice", "voiceurl"),
        Segment::Video(media) => write_media(object, media, "video", "videourl"),
        Segment::File(file) => {
            object.field("type", "file").object("data", |data| {
                data.optional("name", file.name.as_ref()).optional("file", file.reference.as_ref());
                data.optional("url", file.url.as_ref()).optional("base64", file.base64.as_ref());
            });
        }
        Segment::Music { service, id } => {
            object.field("type", "music").object("data", |data| {
                data.field("type", service).field("id", id.as_str());
            });
        }
        Segment::Forward { nodes, .. } if !nodes.is_empty() => {
            json::array(object.field("type", "forward").key("data"), nodes, |out, node| {
                json::object(out, |object| write_node(object, node, platform));
            });
        }
        // An adapter has no segment for the rest, so the chat gets it in words.
        other => write_plain(object, "text", Description::of(std::slice::from_ref(other)).text),
    }
}

fn write_plain(segment: &mut Object, kind: &str, data: impl Emit) {
    segment.field("type", kind).field("data", data);
}

/// The segment's type says whether it holds the content or an address.
fn write_media(segment: &mut Object, media: &Media, with_content: &str, with_address: &str) {
    match &media.base64 {
        Some(content) => write_plain(segment, with_content, content),
        None => write_plain(segment, with_address, media.url.as_deref().or(media.reference.as_deref()).unwrap_or("")),
    }
}

fn write_node(object: &mut Object, node: &Message, platform: &str) {
    object.object("message_info", |info| write_user(info, platform, node.sender.id.as_str(), node.sender.name()));
    object.object("message_segment", |segment| match (&node.id, &*node.segments) {
        (Some(id), []) => write_plain(segment, "id", id.on_platform().as_str()),
        (_, segments) => write_list(segment, segments, platform),
    });
}

/// An action as one of the standalone adapter's commands.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Command {
    /// Such as `GROUP_BAN`.
    pub name: &'static str,
    /// A JSON object.
    args: Text,
    /// The chat that it is sent in. With none, it belongs to the chat of `message`.
    pub chat: Option<Chat>,
    /// The message that it is about.
    pub message: Option<Id>,
}

impl Command {
    /// `None` if there is no command for it, or it lacks an id. `translate` sees the ids of an opaque action.
    pub fn of(action: &Action, translate: &mut dyn FnMut(IdKind, &mut Id)) -> Option<Self> {
        if action.protocol().is_none() {
            return Self::of_typed(action);
        }
        let mut typed = action.clone().into_typed().ok()?;
        typed.visit_ids(translate);
        Self::of_typed(&typed)
    }

    /// `None` if there is no command for it.
    pub fn of_typed(action: &Action) -> Option<Self> {
        Some(match action {
            Action::Ban { group, user, seconds } => Self::in_group("GROUP_BAN", group, |args| {
                args.field("qq_id", user.prefer_number()).field("duration", seconds);
            }),
            Action::BanAll { group, enabled } => Self::in_group("GROUP_WHOLE_BAN", group, |args| {
                args.field("enable", enabled);
            }),
            Action::Kick { group, user, block } => Self::in_group("GROUP_KICK", group, |args| {
                args.field("user_id", user.prefer_number()).field("reject_add_request", block);
            }),
            Action::KickMany { group, users, block } => Self::in_group("GROUP_KICK_MEMBERS", group, |args| {
                json::array(args.key("user_id"), users, |out, user| user.prefer_number().emit(out));
                args.field("reject_add_request", block);
            }),
            Action::SetGroupName { group, name } => Self::in_group("SET_GROUP_NAME", group, |args| {
                args.field("group_name", name);
            }),
            Action::SendAiVoice { group, character, text } => Self::in_group("AI_VOICE_SEND", group, |args| {
                args.field("character", character).field("text", text);
            }),
            Action::Poke { group, user } => {
                let chat = group.clone().map_or_else(|| Chat::Private(user.clone()), Chat::Group);
                Self::in_chat("SEND_POKE", chat, |args| {
                    args.field("qq_id", user.prefer_number());
                })
            }
            Action::Recall { message } => Self::about_message("DELETE_MSG", message, |_| {}),
            Action::React { message, emoji, added } => Self::about_message("SET_MSG_EMOJI_LIKE", message, |args| {
                args.field("emoji_id", emoji).field("set", added);
            }),
            _ => return None,
        })
    }

    fn in_chat(name: &'static str, chat: Chat, args: impl FnOnce(&mut Object)) -> Self {
        Self { name, args: json::object_text(args), chat: Some(chat), message: None }
    }

    fn in_group(name: &'static str, group: &Id, args: impl FnOnce(&mut Object)) -> Self {
        Self::in_chat(name, Chat::Group(group.clone()), args)
    }

    /// A scoped id names the chat too.
    fn about_message(name: &'static str, message: &Id, more_args: impl FnOnce(&mut Object)) -> Self {
        let args = json::object_text(|args| more_args(args.field("message_id", message.on_platform().prefer_number())));
        Self { name, args, chat: message.unscoped().map(|(chat, _)| chat), message: Some(message.clone()) }
    }
}

/// An adapter's custom message.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Report {
    /// The platform's id for a message that we sent.
    Echo {
        /// The id that we sent it with.
        ours: Id,
        /// The platform's.
        actual: Id,
    },
    /// How a command went.
    Command {
        /// The command's name, which is all that ties the report to it.
        name: Text,
        /// Its data as JSON text, or why it failed.
        outcome: Result<Text, Text>,
    },
}

impl Report {
    /// Reads the custom message called `name`, if it is one of these.
    pub fn decode(name: &str, content: &Text) -> Option<Self> {
        let content = Json::parse_shared(content).ok()?;
        Some(match name {
            "message_id_echo" => Self::Echo { ours: content.get("echo").id()?, actual: content.get("actual_id").id()? },
            "command_response" => {
                let [name, success, data, error] = content.fields(["command_name", "success", "data", "error"]);
                let outcome = if success.flag()? {
                    Ok(data.raw_text())
                } else {
                    Err(error.text().unwrap_or("no reason given".into()))
                };
                Self::Command { name: name.text()?, outcome }
            }
            _ => return None,
        })
    }
}
