//! Actions for an implementation.

use crate::{
    Action, Chat, Id, MediaKind, RequestKind, Segment,
    json::{self, Object},
    onebot11::segment::encode::{Reader, write_segments},
};

fn is_forward(segments: &[Segment]) -> bool {
    matches!(segments, [Segment::Forward { id: None, .. }])
}

pub(crate) fn action_name(action: &Action) -> &str {
    match action {
        Action::Send { chat: Chat::Group(_), segments, .. } if is_forward(segments) => "send_group_forward_msg",
        Action::Send { chat: Chat::Group(_), .. } => "send_group_msg",
        Action::Send { segments, .. } if is_forward(segments) => "send_private_forward_msg",
        Action::Send { .. } => "send_private_msg",
        Action::Recall { .. } => "delete_msg",
        Action::Ban { .. } => "set_group_ban",
        Action::Kick { .. } => "set_group_kick",
        Action::Poke { .. } => "send_poke",
        Action::AnswerRequest { kind: RequestKind::Friend, .. } => "set_friend_add_request",
        Action::AnswerRequest { .. } => "set_group_add_request",
        Action::GetAccount => "get_login_info",
        Action::GetPerson { group: Some(_), .. } => "get_group_member_info",
        Action::GetPerson { .. } => "get_stranger_info",
        Action::GetGroup { .. } => "get_group_info",
        Action::GetMessage { .. } => "get_msg",
        Action::GetForward { .. } => "get_forward_msg",
        Action::GetMedia { kind: MediaKind::Image, in_parts: false, .. } => "get_image",
        Action::GetMedia { kind: MediaKind::Image, .. } => "download_file_image_stream",
        Action::GetMedia { kind: MediaKind::Voice, in_parts: false, .. } => "get_record",
        Action::GetMedia { kind: MediaKind::Voice, .. } => "download_file_record_stream",
        Action::Opaque { name, .. } => name,
    }
}

/// The name without one `_async` or `_rate_limited`, which NapCat treats as aliases.
pub(crate) fn base_name(name: &str) -> &str {
    name.strip_suffix("_async").or_else(|| name.strip_suffix("_rate_limited")).unwrap_or(name)
}

pub(crate) fn is_download_stream(name: &str) -> bool {
    matches!(
        base_name(name),
        "download_file_stream" | "download_file_image_stream" | "download_file_record_stream" | "test_download_stream"
    )
}

/// The WebSocket frame that asks for `action`. `account` is for a socket that carries several.
pub fn encode_call(action: &Action, echo: Option<&str>, account: Option<&Id>) -> String {
    let mut out = String::with_capacity(256);
    json::object(&mut out, |call| {
        encode_params(action, call.field("action", action.name()).key("params"));
        call.optional("echo", echo).optional("self_id", account);
    });
    out
}

/// Writes the parameters of `action` as a JSON object.
pub fn encode_params(action: &Action, out: &mut String) {
    match action {
        Action::Opaque { params, .. } => out.push_str(params),
        typed => json::object(out, |params| write_params(params, typed)),
    }
}

fn write_params(params: &mut Object, action: &Action) {
    let mut address = |group: Option<&Id>, user: Option<&Id>| {
        params.optional("group_id", group.map(Id::prefer_number)).optional("user_id", user.map(Id::prefer_number));
    };
    match action {
        Action::Send { chat: Chat::Group(group), .. } | Action::GetGroup { group } => address(Some(group), None),
        Action::Send { chat: Chat::Private(user), via_group, .. } => address(via_group.as_ref(), Some(user)),
        Action::Ban { group, user, .. } | Action::Kick { group, user, .. } => address(Some(group), Some(user)),
        Action::Poke { group, user } | Action::GetPerson { group, user } => address(group.as_ref(), Some(user)),
        _ => {}
    }
    match action {
        Action::Send { chat, via_group, segments } => {
            // With both ids NapCat would send a forward to the group, whatever the action's name.
            params.optional("message_type", via_group.as_ref().map(|_| chat.kind()));
            let key = if is_forward(segments) { "messages" } else { "message" };
            write_segments(params.key(key), segments, Reader::Implementation);
        }
        Action::Recall { message: id } | Action::GetMessage { id } => {
            _ = params.field("message_id", id.prefer_number())
        }
        Action::Ban { seconds, .. } => _ = params.field("duration", seconds),
        Action::Kick { block, .. } => _ = params.field("reject_add_request", block),
        Action::AnswerRequest { kind, flag, approve, note } => {
            params.field("flag", flag.as_str()).field("approve", approve);
            match kind {
                RequestKind::Friend => params.optional("remark", note.as_ref()),
                RequestKind::Join => params.field("sub_type", "add").optional("reason", note.as_ref()),
                RequestKind::Invite => params.field("sub_type", "invite").optional("reason", note.as_ref()),
            };
        }
        // go-cqhttp reads `message_id`, the spec and Lagrange `id`. The id is too long for a JSON number.
        Action::GetForward { id } => _ = params.field("message_id", id.as_str()).field("id", id.as_str()),
        Action::GetMedia { kind, reference, .. } => {
            params.field("file", reference).optional("out_format", (*kind == MediaKind::Voice).then_some("wav"));
        }
        _ => {}
    }
}
