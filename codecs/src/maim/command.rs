//! The commands that MaiBot plugins send, under the names that the standalone adapter gave them.

use super::{Step, python};
use crate::{Action, Id, Text, json::Json, onebot11::decode_sex};

const LONGEST_BAN_SECONDS: u64 = 30 * 24 * 3600;

/// Reads the data of a `command` segment that came in a message to `group`.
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

/// A command's arguments. An error tells the plugin's author what is wrong.
struct Args<'a> {
    args: Json<'a>,
    /// The group of the message that carried the command.
    group: Option<&'a Id>,
}

impl Args<'_> {
    fn id(&self, key: &str) -> Result<Id, String> {
        self.args.get(key).id().map(|id| id.prefer_number()).ok_or_else(|| format!("`{key}` must be an id"))
    }

    /// The person in `key`, or in either of the two spellings that plugins mix up.
    fn user(&self, key: &str) -> Result<Id, String> {
        self.id(key).or_else(|error| self.id("user_id").or_else(|_| self.id("qq_id")).or(Err(error)))
    }

    fn users(&self) -> Result<Vec<Id>, String> {
        let users: Option<Vec<_>> = self.args.get("user_id").items().map(Json::id).collect();
        users.filter(|users| !users.is_empty()).ok_or_else(|| "`user_id` must be a list of ids".to_owned())
    }

    fn text(&self, key: &str) -> Result<Text, String> {
        self.args.get(key).text().ok_or_else(|| format!("`{key}` is missing"))
    }

    fn flag(&self, key: &str) -> Option<bool> {
        self.args.get(key).flag()
    }

    fn ban_seconds(&self) -> Result<u64, String> {
        let seconds = self.args.get("duration").int().and_then(|seconds| seconds.try_into().ok());
        let seconds = seconds.filter(|&seconds| seconds <= LONGEST_BAN_SECONDS);
        seconds.ok_or_else(|| format!("`duration` must be 0 to {LONGEST_BAN_SECONDS} seconds"))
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
    let fresh = args.flag("no_cache").unwrap_or(false);
    Ok(match name {
        "GROUP_BAN" => {
            Action::Ban { seconds: args.ban_seconds()?, group: args.this_group()?, user: args.user("qq_id")? }
        }
        "GROUP_WHOLE_BAN" => {
            let enabled = args.flag("enable").ok_or("`enable` must be true or false")?;
            Action::BanAll { group: args.this_group()?, enabled }
        }
        "GROUP_KICK" => Action::Kick { group: args.named_group()?, user: args.user("user_id")?, block },
        "GROUP_KICK_MEMBERS" => Action::KickMany { users: args.users()?, group: args.named_group()?, block },
        "SET_GROUP_NAME" => Action::SetGroupName { group: args.named_group()?, name: args.text("group_name")? },
        "SEND_POKE" => Action::Poke { group: args.group.cloned(), user: args.user("qq_id")? },
        "DELETE_MSG" => Action::Recall { message: args.id("message_id")? },
        "AI_VOICE_SEND" => Action::SendAiVoice {
            group: args.this_group()?,
            character: args.text("character")?,
            text: args.text("text")?,
        },
        "SET_MSG_EMOJI_LIKE" | "MESSAGE_LIKE" => Action::React {
            message: args.id("message_id")?,
            emoji: args.id("emoji_id")?,
            added: args.flag("set").unwrap_or(true),
        },
        "SET_QQ_PROFILE" => Action::SetProfile {
            nickname: args.text("nickname")?,
            note: args.text("personal_note").ok(),
            sex: args.text("sex").ok().map(|sex| decode_sex(&sex)),
        },
        "GET_LOGIN_INFO" => Action::GetAccount,
        "GET_STRANGER_INFO" => Action::GetPerson { group: None, user: args.user("user_id")? },
        "GET_GROUP_MEMBER_INFO" => {
            let group = Some(args.named_group()?);
            let user = args.user("user_id")?;
            if fresh { Action::RefreshPerson { group, user } } else { Action::GetPerson { group, user } }
        }
        "GET_GROUP_INFO" if fresh => Action::RefreshGroup { group: args.named_group()? },
        "GET_GROUP_INFO" => Action::GetGroup { group: args.named_group()? },
        "GET_GROUP_DETAIL_INFO" => Action::GetGroupDetails { group: args.named_group()? },
        "GET_GROUP_AT_ALL_REMAIN" => Action::GetMentionAllQuota { group: args.named_group()? },
        "GET_FRIEND_LIST" => Action::ListFriends { fresh },
        "GET_GROUP_LIST" => Action::ListGroups { fresh },
        "GET_GROUP_MEMBER_LIST" => Action::ListMembers { group: args.named_group()?, fresh },
        "GET_MSG" => Action::GetMessage { id: args.id("message_id")? },
        "GET_FORWARD_MSG" => Action::GetForward { id: args.id("message_id")? },
        _ => return Err("unknown command".to_owned()),
    })
}
