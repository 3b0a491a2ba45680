//! Actions as calls to an implementation.

use crate::{
    Action, Chat, Id, Media, MediaKind, RequestKind, Sex, is_new_forward,
    json::{self, Emit, Object},
    onebot11::segment::encode::{Reader, write_segments},
};

/// The name without one `_async` or `_rate_limited`, which NapCat treats as aliases.
#[inline]
pub(crate) fn base_name(name: &str) -> &str {
    name.strip_suffix("_async").or_else(|| name.strip_suffix("_rate_limited")).unwrap_or(name)
}

/// Whether NapCat answers this action with several responses.
pub(crate) fn is_download_stream(name: &str) -> bool {
    matches!(
        base_name(name),
        "download_file_stream" | "download_file_image_stream" | "download_file_record_stream" | "test_download_stream"
    )
}

/// The WebSocket frame that asks for `action`. `account` is for a socket that carries several.
pub fn encode_call(action: &Action, echo: Option<&str>, account: Option<&Id>) -> String {
    // An opaque call mostly fills this exactly, and then becomes `Bytes` without a second allocation.
    let capacity = match action {
        Action::Opaque { name, params } => {
            let account_room = account.map_or(0, |id| r#","self_id":"#.len() + id.as_str().len());
            let echo_room = echo.map_or(0, |echo| r#","echo":"""#.len() + echo.len());
            r#"{"action":"","params":}"#.len() + name.len() + params.len() + echo_room + account_room
        }
        _ => 256,
    };
    let mut out = String::with_capacity(capacity);
    json::object(&mut out, |call| {
        encode_params(action, call.field("action", action.name()).key("params"));
        call.optional("echo", echo).optional("self_id", account);
    });
    out
}

/// Writes the parameters of `action` as a JSON object.
pub fn encode_params(action: &Action, out: &mut String) {
    match action.meaning() {
        Action::Opaque { params, .. } => out.push_str(params),
        typed => json::object(out, |params| write_params(params, typed)),
    }
}

/// Writes `group_id` and `user_id`, as numbers where they are such.
fn address<'a, 'b>(params: &'a mut Object<'b>, group: Option<&Id>, user: Option<&Id>) -> &'a mut Object<'b> {
    params.optional("group_id", group.map(Id::prefer_number)).optional("user_id", user.map(Id::prefer_number))
}

fn address_chat<'a, 'b>(params: &'a mut Object<'b>, chat: &Chat, via_group: Option<&Id>) -> &'a mut Object<'b> {
    match chat {
        Chat::Group(group) => address(params, Some(group), None),
        Chat::Private(user) => address(params, via_group, Some(user)),
    }
}

fn write_params(params: &mut Object, action: &Action) {
    let no_cache = |fresh: &bool| fresh.then_some(true);
    match action {
        Action::Send { chat, via_group, segments } => {
            // With both ids NapCat would send a forward to the group, whatever the action's name.
            address_chat(params, chat, via_group.as_ref())
                .optional("message_type", via_group.as_ref().map(|_| chat.kind()));
            let key = if is_new_forward(segments) { "messages" } else { "message" };
            write_segments(params.key(key), segments, Reader::Implementation);
            params
        }
        Action::SendAiVoice { group, character, text } => {
            address(params, Some(group), None).field("character", character).field("text", text)
        }
        Action::Upload { chat, file, folder } => {
            write_file(address_chat(params, chat, None), file).optional("folder", folder.as_ref())
        }
        Action::Recall { message } | Action::GetMessage { id: message } => {
            params.field("message_id", message.prefer_number())
        }
        Action::React { message, emoji, added } => params
            .field("message_id", message.prefer_number())
            .field("emoji_id", emoji.prefer_number())
            .field("set", added),
        Action::Poke { group, user } | Action::GetPerson { group, user } => address(params, group.as_ref(), Some(user)),
        Action::RefreshPerson { group, user } => address(params, group.as_ref(), Some(user)).field("no_cache", true),
        Action::Ban { group, user, seconds } => address(params, Some(group), Some(user)).field("duration", seconds),
        Action::BanAll { group, enabled } => address(params, Some(group), None).field("enable", enabled),
        Action::Kick { group, user, block } => {
            address(params, Some(group), Some(user)).field("reject_add_request", block)
        }
        Action::KickMany { group, users, block } => {
            let list = address(params, Some(group), None).key("user_id");
            json::array(list, users, |out, user| user.prefer_number().emit(out));
            params.field("reject_add_request", block)
        }
        Action::SetCard { group, user, card } => address(params, Some(group), Some(user)).field("card", card),
        Action::SetAdmin { group, user, granted } => address(params, Some(group), Some(user)).field("enable", granted),
        Action::SetGroupName { group, name } => address(params, Some(group), None).field("group_name", name),
        Action::LeaveGroup { group, disband } => address(params, Some(group), None).field("is_dismiss", disband),
        Action::SetProfile { nickname, note, sex } => params
            .field("nickname", nickname)
            .optional("personal_note", note.as_ref())
            .optional("sex", sex.map(sex_number)),
        Action::AnswerRequest { kind, flag, approve, note } => {
            params.field("flag", flag.as_str()).field("approve", approve);
            match kind {
                RequestKind::Friend => params.optional("remark", note.as_ref()),
                RequestKind::Join => params.field("sub_type", "add").optional("reason", note.as_ref()),
                RequestKind::Invite => params.field("sub_type", "invite").optional("reason", note.as_ref()),
            }
        }
        Action::GetGroup { group } | Action::GetGroupDetails { group } | Action::GetMentionAllQuota { group } => {
            address(params, Some(group), None)
        }
        Action::RefreshGroup { group } => address(params, Some(group), None).field("no_cache", true),
        Action::ListFriends { fresh } | Action::ListGroups { fresh } => params.optional("no_cache", no_cache(fresh)),
        Action::ListMembers { group, fresh } => {
            address(params, Some(group), None).optional("no_cache", no_cache(fresh))
        }
        // go-cqhttp reads `message_id`, the spec and Lagrange `id`. The id is too long for a JSON number.
        Action::GetForward { id } => params.field("message_id", id.as_str()).field("id", id.as_str()),
        Action::GetMedia { kind, reference, .. } => {
            params.field("file", reference).optional("out_format", (*kind == MediaKind::Voice).then_some("wav"))
        }
        Action::GetAccount | Action::GetStatus | Action::GetVersion | Action::Opaque { .. } | Action::Original(_) => {
            params
        }
    };
}

fn write_file<'a, 'b>(params: &'a mut Object<'b>, file: &Media) -> &'a mut Object<'b> {
    match &file.base64 {
        Some(content) => params.field("file", ["base64://", content]),
        None => params.optional("file", file.url.as_ref().or(file.reference.as_ref())),
    }
    .optional("name", file.name.as_ref())
}

/// NapCat takes a number, and would read a word as "unset".
fn sex_number(sex: Sex) -> i64 {
    match sex {
        Sex::Unknown => 0,
        Sex::Male => 1,
        Sex::Female => 2,
    }
}
