//! The model's actions as Milky calls. Sends and uploads are in `send`.

use super::{
    event::{chat_in_scene, someone},
    flag::RequestFlag,
    plan::{ApiCall, Loss, Plan, Unsendable, qq_number, sequence},
    send,
};
use crate::{
    Action, Chat, Id, RequestKind, Text,
    json::{Emit, Json},
};

/// QQ's own faces have numbers below this, and the Unicode emoji that it takes as reactions lie above.
const FIRST_EMOJI: i64 = 1000;
/// Lagrange reads a mute's `duration` as 32 bits.
const LONGEST_MUTE: u64 = i32::MAX as u64;

/// What must be known besides the action.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    /// The account that carries it out.
    pub account: &'a Id,
    /// Whether the chat with this person is a temporary one.
    pub is_stranger: &'a dyn Fn(&Id) -> bool,
}

/// The calls that carry out a typed action. Its forwards must have their content, and no media may
/// [need a look-up](super::needs_look_up).
pub fn encode_action(action: &Action, caller: Caller) -> Result<Plan, Unsendable> {
    let mut losses = Vec::new();
    let calls = match action {
        Action::Send { chat, segments, .. } => return send::encode_send(chat, segments, caller.account),
        Action::KickMany { users, .. } if users.is_empty() => return Err(Unsendable::Empty),
        Action::KickMany { group, users, block } => {
            users.iter().map(|user| kick(group, user, *block)).collect::<Result<_, _>>()?
        }
        Action::SetProfile { nickname, note, sex } => {
            losses.extend(sex.map(|_| Loss::Sex));
            let bio = note.iter().map(|note| with_one("set_bio", "new_bio", note));
            [with_one("set_nickname", "new_nickname", nickname)].into_iter().chain(bio).collect()
        }
        Action::AnswerRequest { kind, flag, approve, note } => {
            // Bots often leave out which of the two group requests they answer, and the flag says so anyway.
            let is_friend = *kind == RequestKind::Friend;
            let flag = RequestFlag::unpack(flag).filter(|flag| (flag.kind() == RequestKind::Friend) == is_friend);
            if is_friend && *approve && note.is_some() {
                losses.push(Loss::Remark);
            }
            vec![flag.ok_or(Unsendable::UnknownFlag)?.answer(*approve, note.as_ref())]
        }
        other => vec![encode_single(other, caller)?],
    };
    Ok(Plan { calls, losses })
}

/// The call for an action that is exactly one.
fn encode_single(action: &Action, caller: Caller) -> Result<ApiCall, Unsendable> {
    let fresh =
        matches!(action, Action::RefreshPerson { .. } | Action::RefreshGroup { .. } | Action::GetGroupDetails { .. });
    match action {
        Action::Upload { chat, file, folder } => send::encode_upload(chat, file, folder.as_deref()),
        Action::Recall { message } => Place::of(message)?.recall(),
        Action::React { message, emoji, added } => Place::of(message)?.react(emoji, *added),
        Action::GetMessage { id } => Place::of(id)?.get(caller),
        Action::Poke { group: Some(group), user } => on_group("send_group_nudge", group, "user_id", qq_number(user)?),
        Action::Poke { group: None, user } => {
            let user = qq_number(user)?;
            Ok(ApiCall::new("send_friend_nudge", |params| {
                params.field("user_id", user).field("is_self", false);
            }))
        }
        // `duration` is always written: without it, Milky lifts the mute.
        Action::Ban { group, user, seconds } => {
            on_member("set_group_member_mute", group, user, "duration", LONGEST_MUTE.min(*seconds))
        }
        Action::BanAll { group, enabled } => on_group("set_group_whole_mute", group, "is_mute", enabled),
        Action::Kick { group, user, block } => kick(group, user, *block),
        Action::SetCard { group, user, card } => on_member("set_group_member_card", group, user, "card", card),
        Action::SetAdmin { group, user, granted } => {
            on_member("set_group_member_admin", group, user, "is_set", granted)
        }
        Action::SetGroupName { group, name } => on_group("set_group_name", group, "new_group_name", name),
        Action::LeaveGroup { disband: true, .. } => Err(Unsendable::Disband),
        Action::LeaveGroup { group, .. } => Ok(with_one("quit_group", "group_id", qq_number(group)?)),
        Action::GetAccount => Ok(ApiCall::new("get_login_info", |_| {})),
        Action::GetVersion => Ok(ApiCall::new("get_impl_info", |_| {})),
        Action::GetPerson { group, user } | Action::RefreshPerson { group, user } => match group {
            Some(group) => on_member("get_group_member_info", group, user, "no_cache", fresh),
            None => Ok(with_one("get_user_profile", "user_id", qq_number(user)?)),
        },
        Action::GetGroup { group } | Action::RefreshGroup { group } | Action::GetGroupDetails { group } => {
            on_group("get_group_info", group, "no_cache", fresh)
        }
        Action::ListFriends { fresh } => Ok(with_one("get_friend_list", "no_cache", fresh)),
        Action::ListGroups { fresh } => Ok(with_one("get_group_list", "no_cache", fresh)),
        Action::ListMembers { group, fresh } => on_group("get_group_member_list", group, "no_cache", fresh),
        Action::GetForward { id } => Ok(with_one("get_forwarded_messages", "forward_id", id.as_str())),
        // No call gives content, whole or in parts. A new URL is the most there is.
        Action::GetMedia { reference, in_parts: false, .. } => {
            Ok(with_one("get_resource_temp_url", "resource_id", reference))
        }
        _ => Err(Unsendable::Action),
    }
}

/// A call with one parameter.
fn with_one(name: &'static str, key: &'static str, value: impl Emit) -> ApiCall {
    ApiCall::new(name, |params| {
        params.field(key, value);
    })
}

/// A call about a group, with one more parameter.
fn on_group(name: &'static str, group: &Id, key: &'static str, value: impl Emit) -> Result<ApiCall, Unsendable> {
    let group = qq_number(group)?;
    Ok(ApiCall::new(name, |params| {
        params.field("group_id", group).field(key, value);
    }))
}

/// A call about a group's member, with one more parameter.
fn on_member(
    name: &'static str,
    group: &Id,
    user: &Id,
    key: &'static str,
    value: impl Emit,
) -> Result<ApiCall, Unsendable> {
    let group = qq_number(group)?;
    let user = qq_number(user)?;
    Ok(ApiCall::new(name, |params| {
        params.field("group_id", group).field("user_id", user).field(key, value);
    }))
}

fn kick(group: &Id, user: &Id, block: bool) -> Result<ApiCall, Unsendable> {
    on_member("kick_group_member", group, user, "reject_add_request", block)
}

/// Where a message is: what its scoped id says.
struct Place {
    chat: Chat,
    sequence: i64,
}

impl Place {
    fn of(id: &Id) -> Result<Self, Unsendable> {
        let place = id.unscoped().and_then(|(chat, id)| Some(Self { chat, sequence: sequence(&id)? }));
        place.ok_or_else(|| Unsendable::UnknownMessage(id.clone()))
    }

    fn recall(&self) -> Result<ApiCall, Unsendable> {
        let peer = qq_number(self.chat.id())?;
        let (name, peer_key) = match self.chat {
            Chat::Group(_) => ("recall_group_message", "group_id"),
            Chat::Private(_) => ("recall_private_message", "user_id"),
        };
        Ok(ApiCall::new(name, |params| {
            params.field(peer_key, peer).field("message_seq", self.sequence);
        }))
    }

    /// `emoji` is a face's number, a code point, or the character itself.
    fn react(&self, emoji: &Id, added: bool) -> Result<ApiCall, Unsendable> {
        let group = qq_number(self.chat.group().ok_or(Unsendable::PrivateReaction)?)?;
        let code_point = || emoji.as_str().chars().next().filter(|first| !first.is_ascii()).map(u32::from);
        let number = emoji.as_integer().or_else(|| code_point().map(i64::from));
        let number = number.ok_or(Unsendable::Segment(Text::from_static("emoji")))?;
        Ok(ApiCall::new("send_group_message_reaction", |params| {
            params.field("group_id", group).field("message_seq", self.sequence).field("reaction", number.to_string());
            params.field("reaction_type", if number < FIRST_EMOJI { "face" } else { "emoji" }).field("is_add", added);
        }))
    }

    fn get(&self, caller: Caller) -> Result<ApiCall, Unsendable> {
        let peer = qq_number(self.chat.id())?;
        let scene = match &self.chat {
            Chat::Group(_) => "group",
            Chat::Private(user) if (caller.is_stranger)(user) => "temp",
            Chat::Private(_) => "friend",
        };
        Ok(ApiCall::new("get_message", |params| {
            params.field("message_scene", scene).field("peer_id", peer).field("message_seq", self.sequence);
        }))
    }
}

/// Whether an action, typed or in Milky's words, only asks for something.
pub fn is_look_up(action: &Action) -> bool {
    action.name().starts_with("get_") || matches!(action, Action::GetMedia { .. })
}

/// The chat in which an action, typed or in Milky's words, changes something.
pub fn chat_of_call(action: &Action) -> Option<Chat> {
    match action {
        _ if is_look_up(action) => None,
        Action::Original(call) => {
            let params = Json::parse(&call.params).ok()?;
            let [scene, peer, group, user] = params.fields(["message_scene", "peer_id", "group_id", "user_id"]);
            let in_scene = someone(peer).and_then(|peer| chat_in_scene(scene, peer));
            in_scene.or_else(|| someone(group).map(Chat::Group)).or_else(|| someone(user).map(Chat::Private))
        }
        Action::Send { chat, .. } | Action::Upload { chat, .. } => Some(chat.clone()),
        Action::Recall { message } | Action::React { message, .. } => message.unscoped().map(|(chat, _)| chat),
        Action::Poke { group: None, user } => Some(Chat::Private(user.clone())),
        Action::Poke { group: Some(group), .. }
        | Action::Ban { group, .. }
        | Action::BanAll { group, .. }
        | Action::Kick { group, .. }
        | Action::KickMany { group, .. }
        | Action::SetCard { group, .. }
        | Action::SetAdmin { group, .. }
        | Action::SetGroupName { group, .. }
        | Action::LeaveGroup { group, .. } => Some(Chat::Group(group.clone())),
        _ => None,
    }
}
