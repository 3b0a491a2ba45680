//! Milky's events that are neither messages nor requests, to the model's notices.

use super::{event::someone, message::decode_file};
use crate::{Id, Notice, NoticeKind, Person, json::Json};

/// Reads the `data` of an event that happened to `account`. Its type decides who is the actor and who the subject.
pub(super) fn decode_notice(event_type: &str, data: Json, account: &Id) -> Notice {
    let person = |key| someone(data.get(key)).map(Person::new);
    let text = |key| data.get(key).text();
    let is_set = |key| data.get(key).flag() == Some(true);
    let user = person("user_id");
    let operator = person("operator_id");
    // Between friends `user_id` is the other party, and a flag says if the account is meant instead.
    let account_if = |key| if is_set(key) { Some(Person::new(account.clone())) } else { person("user_id") };
    let poke = || NoticeKind::Poke { verb: text("display_action"), suffix: text("display_suffix") };

    match event_type {
        "message_recall" => {
            Notice::new(NoticeKind::Recall, operator.or_else(|| person("sender_id")), person("sender_id"))
        }
        "group_member_increase" => {
            let invitor = person("invitor_id");
            Notice::new(NoticeKind::Join { invited: invitor.is_some() }, invitor.or(operator), user)
        }
        // LLOneBot names the operator 0 where it knows of a kick, but not by whom.
        "group_member_decrease" if data.get("operator_id").id().is_some() && operator != user => {
            Notice::new(NoticeKind::Kick, operator, user)
        }
        "group_member_decrease" => Notice::new(NoticeKind::Leave, user, None),
        "group_disband" => Notice::new(NoticeKind::Disband, operator, None),
        "group_mute" => match data.get("duration").int() {
            Some(0) => Notice::new(NoticeKind::Unban, operator, user),
            seconds => {
                let seconds = seconds.and_then(|seconds| seconds.try_into().ok());
                Notice::new(NoticeKind::Ban { seconds }, operator, user)
            }
        },
        "group_whole_mute" if is_set("is_mute") => Notice::new(NoticeKind::Ban { seconds: None }, operator, None),
        "group_whole_mute" => Notice::new(NoticeKind::Unban, operator, None),
        "group_admin_change" => Notice::new(NoticeKind::Admin { granted: is_set("is_set") }, operator, user),
        "group_essence_message_change" => Notice::new(NoticeKind::Essence { added: is_set("is_set") }, operator, None),
        "group_name_change" => Notice::new(NoticeKind::GroupName { name: text("new_group_name") }, operator, None),
        "group_message_reaction" => {
            let emoji = data.get("face_id").id().unwrap_or_default();
            Notice::new(NoticeKind::Reaction { emoji, added: data.get("is_add").flag() != Some(false) }, user, None)
        }
        "group_nudge" => Notice::new(poke(), person("sender_id"), person("receiver_id")),
        "friend_nudge" => Notice::new(poke(), account_if("is_self_send"), account_if("is_self_receive")),
        "group_file_upload" | "friend_file_upload" => {
            Notice::new(NoticeKind::Upload(decode_file(data)), account_if("is_self"), None)
        }
        "bot_offline" => {
            Notice::new(NoticeKind::Offline { reason: text("reason") }, None, Some(Person::new(account.clone())))
        }
        name => Notice::new(NoticeKind::Other { name: name.into() }, operator, user),
    }
}
