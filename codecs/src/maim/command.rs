//! The commands that MaiBot plugins send, under the names that the standalone adapter gave them.

use super::{Step, python};
use crate::{
    Action, Id, Text,
    json::{self, Edit, Json, Object},
};

const LONGEST_BAN_SECONDS: u64 = 30 * 24 * 3600;

pub(super) fn decode_command(data: &Text, group: Option<&Id>) -> Step {
    let command = Json::trusted(data);
    // The 1.x SDK's `send.command` sends a bare name, or the Python repr of the object.
    let converted = command.str().and_then(|text| python::literal_to_json(&text));
    let command = converted.as_deref().and_then(|json| Json::parse(json).ok()).unwrap_or(command);
    let [name, args] = command.fields(["name", "args"]);
    let name = name.or(command).text().unwrap_or_default();
    let action = action(&name.to_ascii_uppercase(), &Args { args, group });
    Step::Command { name, action }
}

/// The message that a command's action is about.
pub fn message_id_of(action: &Action) -> Option<Id> {
    match action {
        Action::Recall { message: id } | Action::GetMessage { id } | Action::GetForward { id } => Some(id.clone()),
        Action::Opaque { params, .. } => Json::trusted(params).get("message_id").id(),
        _ => None,
    }
}

/// Replaces the id that [`message_id_of`] gives.
pub fn set_message_id(action: &mut Action, new_id: Id) {
    match action {
        Action::Recall { message: id } | Action::GetMessage { id } | Action::GetForward { id } => *id = new_id,
        Action::Opaque { params, .. } => {
            *params = json::object_text(|changed| {
                changed.field("message_id", new_id.prefer_number());
                json::rewrite(changed, Json::trusted(params), |_, key, _| match key {
                    "message_id" => Edit::Drop,
                    _ => Edit::Keep,
                });
            });
        }
        _ => {}
    }
}

struct Args<'a> {
    args: Json<'a>,
    group: Option<&'a Id>,
}

impl Args<'_> {
    fn id(&self, key: &str) -> Result<Id, String> {
        self.args.get(key).id().map(|id| id.prefer_number()).ok_or_else(|| format!("`{key}` must be an id"))
    }

    /// Plugins mix the two spellings up.
    fn user(&self, key: &str) -> Result<Id, String> {
        self.id(key).or_else(|error| self.id("user_id").or_else(|_| self.id("qq_id")).or(Err(error)))
    }

    fn text(&self, key: &str) -> Result<Text, String> {
        self.args.get(key).text().ok_or_else(|| format!("`{key}` is missing"))
    }

    fn flag(&self, key: &str) -> Option<bool> {
        self.args.get(key).flag()
    }

    fn this_group(&self) -> Result<Id, String> {
        self.group.map(Id::prefer_number).ok_or_else(|| "this command works only in a group".to_owned())
    }

    fn named_group(&self) -> Result<Id, String> {
        self.id("group_id").or_else(|_| self.this_group())
    }
}

fn action(name: &str, args: &Args) -> Result<Action, String> {
    let block = args.flag("reject_add_request").unwrap_or(false);
    Ok(match name {
        "GROUP_BAN" => {
            let seconds = args.args.get("duration").int().and_then(|seconds| seconds.try_into().ok());
            let seconds = seconds.filter(|&seconds| seconds <= LONGEST_BAN_SECONDS);
            let seconds = seconds.ok_or_else(|| format!("`duration` must be 0 to {LONGEST_BAN_SECONDS} seconds"))?;
            Action::Ban { group: args.this_group()?, user: args.user("qq_id")?, seconds }
        }
        "GROUP_KICK" => Action::Kick { group: args.named_group()?, user: args.user("user_id")?, block },
        "SEND_POKE" => Action::Poke { group: args.group.cloned(), user: args.user("qq_id")? },
        "DELETE_MSG" => Action::Recall { message: args.id("message_id")? },
        "GET_LOGIN_INFO" => Action::GetAccount,
        "GET_MSG" => Action::GetMessage { id: args.id("message_id")? },
        "GET_FORWARD_MSG" => Action::GetForward { id: args.id("message_id")? },
        _ => {
            let mut outcome = Ok(None);
            let params = json::object_text(|params| outcome = opaque(name, args, params));
            Action::Opaque { name: outcome?.map_or_else(|| name.to_ascii_lowercase().into(), Text::from), params }
        }
    })
}

/// Writes the parameters, and returns the action's name where it is not the command's in lower case.
fn opaque(name: &str, args: &Args, params: &mut Object) -> Result<Option<&'static str>, String> {
    let no_cache = args.flag("no_cache");
    match name {
        "GROUP_WHOLE_BAN" => {
            let enable = args.flag("enable").ok_or("`enable` must be true or false")?;
            params.field("group_id", args.this_group()?).field("enable", enable);
            return Ok(Some("set_group_whole_ban"));
        }
        "GROUP_KICK_MEMBERS" => {
            let users: Option<Vec<_>> = args.args.get("user_id").items().map(Json::id).collect();
            let users = users.filter(|users| !users.is_empty()).ok_or("`user_id` must be a list of ids")?;
            params.field("group_id", args.named_group()?);
            json::array(params.key("user_id"), users, |out, user| json::Emit::emit(&user.prefer_number(), out));
            params.field("reject_add_request", args.flag("reject_add_request").unwrap_or(false));
            return Ok(Some("set_group_kick_members"));
        }
        "AI_VOICE_SEND" => {
            params.field("group_id", args.this_group()?);
            params.field("character", args.text("character")?).field("text", args.text("text")?);
            return Ok(Some("send_group_ai_record"));
        }
        "SET_MSG_EMOJI_LIKE" | "MESSAGE_LIKE" => {
            params.field("message_id", args.id("message_id")?).field("emoji_id", args.id("emoji_id")?);
            params.field("set", args.flag("set").unwrap_or(true));
            return Ok(Some("set_msg_emoji_like"));
        }
        "SET_GROUP_NAME" => params.field("group_id", args.named_group()?).field("group_name", args.text("group_name")?),
        "SET_QQ_PROFILE" => {
            // NapCat takes a number here, and would read the word as "unset".
            let sex = args.text("sex").ok().map(|sex| match &*sex {
                "male" | "1" => 1,
                "female" | "2" => 2,
                _ => 0,
            });
            params.field("nickname", args.text("nickname")?).optional("personal_note", args.text("personal_note").ok());
            params.optional("sex", sex)
        }
        "GET_STRANGER_INFO" => params.field("user_id", args.user("user_id")?),
        "GET_FRIEND_LIST" | "GET_GROUP_LIST" => params.optional("no_cache", no_cache),
        "GET_GROUP_INFO" | "GET_GROUP_DETAIL_INFO" | "GET_GROUP_AT_ALL_REMAIN" | "GET_GROUP_MEMBER_LIST" => {
            params.field("group_id", args.named_group()?).optional("no_cache", no_cache)
        }
        "GET_GROUP_MEMBER_INFO" => {
            params.field("group_id", args.named_group()?).field("user_id", args.user("user_id")?);
            params.optional("no_cache", no_cache)
        }
        _ => return Err("unknown command".to_owned()),
    };
    Ok(None)
}
