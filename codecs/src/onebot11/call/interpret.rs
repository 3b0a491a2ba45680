//! A consumer's call as a typed action, for an upstream that does not speak OneBot.

use super::encode::base_name;
use crate::{
    Action, Chat, DecodeError, Id, Media, MediaKind, RequestKind, Segment, Sex, Text, json::Json,
    onebot11::segment::decode::decode_segments,
};

/// The spec's default.
const DEFAULT_BAN_SECONDS: i64 = 1800;

/// Whether `name` is one of the six actions that send a message.
pub(crate) fn is_send(name: &str) -> bool {
    let kind = name.strip_prefix("send_").and_then(|rest| rest.strip_suffix("msg"));
    matches!(kind, Some("" | "group_" | "private_" | "forward_" | "group_forward_" | "private_forward_"))
}

/// Whether `action` asks for a quick operation, which [`decode_quick_call`](crate::onebot11::decode_quick_call) reads.
pub fn is_quick_call(action: &Action) -> bool {
    matches!(action, Action::Opaque { name, .. } if base_name(name) == ".handle_quick_operation")
}

/// The typed action that `action` amounts to. One that the model has no type for stays opaque.
pub fn interpret(action: &Action) -> Result<Action, DecodeError> {
    let Action::Opaque { name, params } = action else { return Ok(action.meaning().clone()) };
    let name = base_name(name);
    let params = Params(Json::trusted(params));
    let group = || params.id("group_id");
    let user = || params.id("user_id");
    let fresh = params.flag("no_cache", false);
    let get_person =
        |group, user| if fresh { Action::RefreshPerson { group, user } } else { Action::GetPerson { group, user } };
    Ok(match name {
        _ if is_send(name) => params.send(name)?,
        "send_group_ai_record" => {
            Action::SendAiVoice { group: group()?, character: params.text("character")?, text: params.text("text")? }
        }
        "upload_group_file" => params.upload(Chat::Group(group()?))?,
        "upload_private_file" => params.upload(Chat::Private(user()?))?,
        "delete_msg" => Action::Recall { message: params.id("message_id")? },
        "set_msg_emoji_like" => Action::React {
            message: params.id("message_id")?,
            emoji: params.id("emoji_id")?,
            added: params.flag("set", true),
        },
        // LLOneBot's.
        "unset_msg_emoji_like" => {
            Action::React { message: params.id("message_id")?, emoji: params.id("emoji_id")?, added: false }
        }
        // Lagrange says `is_add`, and SnowLuma `is_set`.
        "set_group_reaction" => Action::React {
            message: params.id("message_id")?,
            emoji: params.id("code")?,
            added: params.flag("is_add", true) && params.flag("is_set", true),
        },
        "send_poke" | "friend_poke" | "group_poke" => Action::Poke { group: params.optional_group(), user: user()? },
        "set_group_ban" => Action::Ban { seconds: params.ban_seconds()?, group: group()?, user: user()? },
        "set_group_whole_ban" => Action::BanAll { group: group()?, enabled: params.flag("enable", true) },
        "set_group_kick" => {
            Action::Kick { group: group()?, user: user()?, block: params.flag("reject_add_request", false) }
        }
        "set_group_kick_members" => Action::KickMany {
            group: group()?,
            users: params.0.get("user_id").items().filter_map(Json::id).collect(),
            block: params.flag("reject_add_request", false),
        },
        "set_group_card" => {
            Action::SetCard { group: group()?, user: user()?, card: params.text("card").unwrap_or_default() }
        }
        "set_group_admin" => Action::SetAdmin { group: group()?, user: user()?, granted: params.flag("enable", true) },
        "set_group_name" => Action::SetGroupName { group: group()?, name: params.text("group_name")? },
        "set_group_leave" => Action::LeaveGroup { group: group()?, disband: params.flag("is_dismiss", false) },
        "set_qq_profile" => Action::SetProfile {
            nickname: params.text("nickname")?,
            note: params.text("personal_note").ok(),
            sex: params.text("sex").ok().map(|sex| decode_sex(&sex)),
        },
        "set_friend_add_request" => params.answer_request(RequestKind::Friend, "remark")?,
        "set_group_add_request" if params.0.get("sub_type").or(params.0.get("type")).scalar() == "invite" => {
            params.answer_request(RequestKind::Invite, "reason")?
        }
        "set_group_add_request" => params.answer_request(RequestKind::Join, "reason")?,
        "get_login_info" => Action::GetAccount,
        "get_status" => Action::GetStatus,
        "get_version_info" => Action::GetVersion,
        "get_group_member_info" => get_person(Some(group()?), user()?),
        "get_stranger_info" => get_person(None, user()?),
        "get_group_info" if fresh => Action::RefreshGroup { group: group()? },
        "get_group_info" => Action::GetGroup { group: group()? },
        "get_group_detail_info" => Action::GetGroupDetails { group: group()? },
        "get_group_at_all_remain" => Action::GetMentionAllQuota { group: group()? },
        "get_friend_list" => Action::ListFriends { fresh },
        "get_group_list" => Action::ListGroups { fresh },
        "get_group_member_list" => Action::ListMembers { group: group()?, fresh },
        "get_msg" => Action::GetMessage { id: params.id("message_id")? },
        "get_forward_msg" => Action::GetForward { id: params.id("message_id").or_else(|_| params.id("id"))? },
        "get_image" => params.get_media(MediaKind::Image, false)?,
        "get_record" => params.get_media(MediaKind::Voice, false)?,
        "download_file_image_stream" => params.get_media(MediaKind::Image, true)?,
        "download_file_record_stream" => params.get_media(MediaKind::Voice, true)?,
        _ => Action::Opaque { name: name.into(), params: params.0.raw_text() },
    })
}

/// NapCat's numbers, or the words of the spec.
pub(crate) fn decode_sex(text: &str) -> Sex {
    match text {
        "male" | "1" => Sex::Male,
        "female" | "2" => Sex::Female,
        _ => Sex::Unknown,
    }
}

/// The parameters of a call.
#[derive(Clone, Copy)]
struct Params<'a>(Json<'a>);

impl Params<'_> {
    fn id(self, name: &'static str) -> Result<Id, DecodeError> {
        self.0.get(name).id().ok_or(DecodeError::id(name))
    }

    fn text(self, name: &'static str) -> Result<Text, DecodeError> {
        self.0.get(name).text().ok_or(DecodeError::Field { name, expected: "a text" })
    }

    fn flag(self, name: &str, default: bool) -> bool {
        self.0.get(name).flag().unwrap_or(default)
    }

    fn optional_group(self) -> Option<Id> {
        self.0.get("group_id").id()?.nonzero()
    }

    fn ban_seconds(self) -> Result<u64, DecodeError> {
        let seconds = self.0.get("duration").int().unwrap_or(DEFAULT_BAN_SECONDS);
        seconds.try_into().map_err(|_| DecodeError::Field { name: "duration", expected: "a number of seconds" })
    }

    fn send(self, name: &str) -> Result<Action, DecodeError> {
        let chat =
            send_target(name, self.0).ok_or(DecodeError::Unexpected("the send names neither a group nor a user"))?;
        let message = self.0.get("messages").or(self.0.get("message"));
        let is_literal = !message.is_string() || self.flag("auto_escape", false);
        let segments = match message.text() {
            Some(literal) if is_literal => vec![Segment::Text(literal)],
            _ => decode_segments(message, 0),
        };
        if segments.is_empty() {
            return Err(DecodeError::Field { name: "message", expected: "something to send" });
        }
        Ok(Action::Send { via_group: self.optional_group().filter(|_| chat.group().is_none()), chat, segments })
    }

    fn upload(self, chat: Chat) -> Result<Action, DecodeError> {
        let file = Media { name: self.text("name").ok(), ..Media::from_source(&self.text("file")?) };
        Ok(Action::Upload {
            chat,
            file: Box::new(file),
            folder: self.text("folder").or_else(|_| self.text("folder_id")).ok(),
        })
    }

    fn answer_request(self, kind: RequestKind, note: &'static str) -> Result<Action, DecodeError> {
        let approve = self.flag("approve", true);
        Ok(Action::AnswerRequest { kind, flag: self.id("flag")?, approve, note: self.text(note).ok() })
    }

    fn get_media(self, kind: MediaKind, in_parts: bool) -> Result<Action, DecodeError> {
        Ok(Action::GetMedia { kind, reference: self.text("file")?, in_parts })
    }
}

/// The chat of a call that sends nothing but text, which is appended to `text`. For any other call it gives `None`, and
/// may have appended a part. It agrees with [`interpret`], and allocates nothing for a message without escapes.
pub(crate) fn read_text_send(name: &str, params: &str, text: &mut String) -> Option<Chat> {
    let name = base_name(name);
    if !is_send(name) {
        return None;
    }
    let [mut kind, mut group, mut user, mut message, mut nodes] = [Json::default(); 5];
    let members = Json::scan(params, |key, value| match key {
        b"message_type" => kind = value,
        b"group_id" => group = value,
        b"user_id" => user = value,
        b"message" => message = value,
        b"messages" => nodes = value,
        _ => {}
    });
    if members.is_err() || nodes.exists() {
        return None;
    }
    if message.is_array() {
        for segment in message.items() {
            let [kind, data] = segment.fields(["type", "data"]);
            if kind.raw() != "\"text\"" {
                return None;
            }
            text.push_str(&data.get("text").scalar());
        }
    } else {
        // With no code and no entity in it, a string means the same with and without `auto_escape`.
        let string = message.str().filter(|string| memchr::memchr2(b'[', b'&', string.as_bytes()).is_none())?;
        text.push_str(&string);
    }
    target_among(name, [kind, group, user])
}

/// Where NapCat would deliver a send action.
pub(crate) fn send_target(name: &str, params: Json) -> Option<Chat> {
    target_among(name, params.fields(["message_type", "group_id", "user_id"]))
}

/// [`send_target`], from the values of `message_type`, `group_id` and `user_id`.
fn target_among(name: &str, [kind, group, user]: [Json; 3]) -> Option<Chat> {
    let group = group.id().and_then(Id::nonzero).map(Chat::Group);
    let user = user.id().map(Chat::Private);
    match &*kind.scalar() {
        _ if name == "send_group_msg" => group,
        "private" => user,
        _ if name.starts_with("send_private") => user,
        _ => group.or(user),
    }
}
