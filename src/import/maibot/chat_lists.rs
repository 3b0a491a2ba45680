//! The lists of chats and people, which MaiBot's QQ adapters all write alike.

use crate::import::{Draft, Fields, ImportResult};
use botferry_locale::text;

/// The keys that [`convert_chats`] reads.
pub(super) const KEYS: [&str; 4] = ["group_list", "group_list_type", "private_list", "private_list_type"];

/// Turns the lists of groups and of private chats into filters.
pub(super) fn convert_chats(chat: &mut Fields, draft: &mut Draft) -> ImportResult {
    let mut limited = false;
    for (theirs, ours) in [("group_list", "groups"), ("private_list", "private")] {
        let mode = format!("{theirs}_type");
        let ids = chat.ids(theirs)?;
        let list = match chat.text(&mode, "whitelist")?.trim() {
            "whitelist" => "allow",
            "blacklist" if ids.is_empty() => continue,
            "blacklist" => "deny",
            _ => return Err(chat.must_be(&mode, text!("import-expected-list-type"))),
        };
        draft.set(&format!("filter.{ours}.{list}"), ids);
        limited = true;
    }
    if limited {
        draft.note_loss(text!("import-chat-lists"));
    }
    Ok(())
}

/// Turns the banned users, and the ban on QQ's official bots, into filters.
pub(super) fn convert_bans(table: &mut Fields, draft: &mut Draft) -> ImportResult {
    draft.set("filter.users.deny", table.ids("ban_user_id")?);
    draft.set("ignore_official_bots", table.flag("ban_qq_bot", false)?);
    Ok(())
}
