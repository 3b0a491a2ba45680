//! A consumer's call as a typed action, for an upstream that does not speak OneBot.

use super::encode::base_name;
use crate::{Action, Chat, DecodeError, Id, Segment, json::Json, onebot11::segment::decode::decode_segments};

pub(crate) fn is_send(name: &str) -> bool {
    let kind = name.strip_prefix("send_").and_then(|rest| rest.strip_suffix("msg"));
    matches!(kind, Some("" | "group_" | "private_" | "forward_" | "group_forward_" | "private_forward_"))
}

/// The typed action that `action` amounts to. One that the model has no type for stays as it is.
pub fn interpret(action: &Action) -> Result<Action, DecodeError> {
    let Action::Opaque { name, params } = action else { return Ok(action.clone()) };
    let (name, params) = (base_name(name), Json::trusted(params));
    let id = |key| params.get(key).id().ok_or(DecodeError::id(key));
    let group = id("group_id").ok().and_then(Id::nonzero);
    Ok(match name {
        _ if is_send(name) => {
            let chat = send_target(name, params)
                .ok_or(DecodeError::Unexpected("the send names neither a group nor a user"))?;
            let message = params.get("messages").or(params.get("message"));
            let segments =
                match message.text().filter(|_| !message.is_string() || params.get("auto_escape").flag() == Some(true))
                {
                    Some(literal) => vec![Segment::Text(literal)],
                    None => decode_segments(message, 0),
                };
            if segments.is_empty() {
                return Err(DecodeError::Field { name: "message", expected: "something to send" });
            }
            Action::Send { via_group: group.filter(|_| chat.group().is_none()), chat, segments }
        }
        "delete_msg" => Action::Recall { message: id("message_id")? },
        "set_group_ban" => {
            let seconds = params.get("duration").int().unwrap_or(1800).try_into();
            let seconds =
                seconds.map_err(|_| DecodeError::Field { name: "duration", expected: "a number of seconds" })?;
            Action::Ban { group: id("group_id")?, user: id("user_id")?, seconds }
        }
        "set_group_kick" => {
            let block = params.get("reject_add_request").flag() == Some(true);
            Action::Kick { group: id("group_id")?, user: id("user_id")?, block }
        }
        "send_poke" | "friend_poke" | "group_poke" => Action::Poke { group, user: id("user_id")? },
        "get_login_info" => Action::GetAccount,
        "get_group_member_info" => Action::GetPerson { group: Some(id("group_id")?), user: id("user_id")? },
        "get_stranger_info" => Action::GetPerson { group: None, user: id("user_id")? },
        "get_group_info" => Action::GetGroup { group: id("group_id")? },
        "get_msg" => Action::GetMessage { id: id("message_id")? },
        _ => Action::Opaque { name: name.into(), params: params.raw_text() },
    })
}

/// Where NapCat would deliver a send action.
pub(crate) fn send_target(name: &str, params: Json) -> Option<Chat> {
    let [kind, group, user] = params.fields(["message_type", "group_id", "user_id"]);
    let (group, user) = (group.id().and_then(Id::nonzero).map(Chat::Group), user.id().map(Chat::Private));
    match &*kind.scalar() {
        _ if name == "send_group_msg" => group,
        "private" => user,
        _ if name.starts_with("send_private") => user,
        _ => group.or(user),
    }
}
