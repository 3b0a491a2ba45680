//! What we say to an adapter when we play the core, and what it reports back.

use super::Envelope;
use crate::{
    Action, Chat, Id, IdKind, Media, Message, Person, Segment, Text,
    describe::Description,
    json::{self, Json, Object},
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
    pub fn new(account: &'a Id, chat: &'a Chat, chat_name: Option<&'a str>) -> Self {
        Self { account, chat, chat_name }
    }

    /// The envelope's id is the message's.
    pub fn send(&self, envelope: &Envelope, segments: &[Segment]) -> Text {
        self.encode(envelope, |top| write_list(top, segments, envelope.platform))
    }

    /// Adapters look for a command only in the top segment.
    pub fn command(&self, envelope: &Envelope, command: &Command) -> Text {
        self.encode(envelope, |top| {
            top.field("type", "command")
                .object("data", |data| _ = data.field("name", command.name).field("args", json::Raw(&command.args)));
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
                payload.object("message_dim", |dim| _ = dim.field("api_key", key).field("platform", envelope.platform));
            }),
        })
    }

    /// Names the target in the ways of both generations of cores, since an adapter may be written for either.
    fn write_info(&self, info: &mut Object, envelope: &Envelope) {
        let (platform, id) = (envelope.platform, self.chat.id().as_str());
        let name = self.chat_name.unwrap_or(id);
        let write_parties = |parties: &mut Object| {
            let (user, nickname) =
                if self.chat.group().is_some() { (self.account.as_str(), self.account.as_str()) } else { (id, name) };
            parties.object("user_info", |o| {
                _ = o.field("platform", platform).field("user_id", user).field("user_nickname", nickname)
            });
            if self.chat.group().is_some() {
                parties.object("group_info", |o| {
                    _ = o.field("platform", platform).field("group_id", id).field("group_name", name)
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

fn write_segment(object: &mut Object, segment: &Segment, platform: &str) {
    let media = |object: &mut Object, media: &Media, inline, linked| match (
        &media.base64,
        media.url.as_ref().or(media.reference.as_ref()),
    ) {
        (Some(content), _) => _ = object.field("type", inline).field("data", content),
        (None, source) => _ = object.field("type", linked).field("data", source.map_or("", |source| source)),
    };
    match segment {
        Segment::Mention { user, .. } => _ = object.field("type", "at").field("data", user.as_str()),
        Segment::MentionAll => _ = object.field("type", "at").field("data", "all"),
        Segment::Quote { id, .. } => _ = object.field("type", "reply").field("data", id.as_str()),
        Segment::Face { id, .. } => _ = object.field("type", "face").field("data", id.prefer_number()),
        Segment::Image(content) => media(object, content, "image", "imageurl"),
        Segment::Sticker(content) => media(object, content, "emoji", "imageurl"),
        Segment::Voice(content) => media(object, content, "voice", "voiceurl"),
        Segment::Video(content) => media(object, content, "video", "videourl"),
        Segment::File(file) => {
            object.field("type", "file").object("data", |data| {
                data.optional("name", file.name.as_ref()).optional("file", file.reference.as_ref());
                data.optional("url", file.url.as_ref()).optional("base64", file.base64.as_ref());
            });
        }
        Segment::Music { service, id } => {
            object
                .field("type", "music")
                .object("data", |data| _ = data.field("type", service).field("id", id.as_str()));
        }
        Segment::Forward { nodes, .. } if !nodes.is_empty() => {
            json::array(object.field("type", "forward").key("data"), nodes, |out, node| {
                json::object(out, |o| write_node(o, node, platform))
            });
        }
        // An adapter has no segment for the rest, so the chat gets it in words.
        other => _ = object.field("type", "text").field("data", Description::of(std::slice::from_ref(other)).text),
    }
}

fn write_node(object: &mut Object, node: &Message, platform: &str) {
    let Person { id, .. } = &node.sender;
    object.object("message_info", |info| {
        info.object("user_info", |user| {
            _ = user
                .field("platform", platform)
                .field("user_id", id.as_str())
                .field("user_nickname", node.sender.name())
        });
    });
    object.object("message_segment", |segment| match (&node.id, &*node.segments) {
        (Some(id), []) => _ = segment.field("type", "id").field("data", id.as_str()),
        (_, segments) => write_list(segment, segments, platform),
    });
}

/// An action as one of the standalone adapter's commands.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Command {
    pub name: &'static str,
    args: Text,
    /// With none, it belongs to the chat of `message`.
    pub chat: Option<Chat>,
    pub message: Option<Id>,
}

impl Command {
    /// `None` if there is no command for it, or it lacks an id. `translate` sees the ids of an opaque action.
    pub fn of(action: &Action, translate: &mut dyn FnMut(IdKind, &mut Id)) -> Option<Self> {
        let params = if let Action::Opaque { params, .. } = action { Json::trusted(params) } else { Json::default() };
        let mut id = |kind, json: Json| json.id().map(|mut id| (translate(kind, &mut id), id).1);
        let mut chat = id(IdKind::Party, params.get("group_id")).map(Chat::Group);
        let mut message = id(IdKind::Message, params.get("message_id"));
        let mut name = "";
        let args = json::object_text(|args| {
            let mut in_group = |group: &Id| chat = Some(Chat::Group(group.clone()));
            let mut copy = |keys: &[&'static str]| {
                keys.iter().for_each(|key| _ = args.optional(key, Some(params.get(key)).filter(|value| value.exists())))
            };
            name = match (action, action.name()) {
                (Action::Ban { group, user, seconds }, _) => {
                    in_group(group);
                    args.field("qq_id", user.prefer_number()).field("duration", seconds);
                    "GROUP_BAN"
                }
                (Action::Kick { group, user, block }, _) => {
                    in_group(group);
                    args.field("user_id", user.prefer_number()).field("reject_add_request", block);
                    "GROUP_KICK"
                }
                (Action::Poke { group, user }, _) => {
                    chat = Some(group.clone().map_or_else(|| Chat::Private(user.clone()), Chat::Group));
                    args.field("qq_id", user.prefer_number());
                    "SEND_POKE"
                }
                (Action::Recall { message: id }, _) => {
                    message = Some(id.clone());
                    "DELETE_MSG"
                }
                (_, "set_group_whole_ban") => {
                    args.field("enable", params.get("enable").flag().unwrap_or(true));
                    "GROUP_WHOLE_BAN"
                }
                (_, "set_group_kick_members") => {
                    copy(&["reject_add_request"]);
                    let users = params.get("user_id").items().filter_map(|user| id(IdKind::Party, user));
                    json::array(args.key("user_id"), users, |out, user| json::Emit::emit(&user.prefer_number(), out));
                    "GROUP_KICK_MEMBERS"
                }
                (_, "set_group_name") => (copy(&["group_name"]), "SET_GROUP_NAME").1,
                (_, "send_group_ai_record") => (copy(&["character", "text"]), "AI_VOICE_SEND").1,
                (_, "set_msg_emoji_like") => (copy(&["emoji_id", "set"]), "SET_MSG_EMOJI_LIKE").1,
                _ => "",
            };
            args.optional("message_id", message.as_ref().map(Id::prefer_number));
        });
        (!name.is_empty() && (chat.is_some() || message.is_some())).then_some(Self { name, args, chat, message })
    }
}

/// An adapter's custom message.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Report {
    /// The platform's id for a message that we sent.
    Echo { ours: Id, actual: Id },
    /// A command's data as JSON text, or why it failed.
    Command { name: Text, outcome: Result<Text, Text> },
}

impl Report {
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
