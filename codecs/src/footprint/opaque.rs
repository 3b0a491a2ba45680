//! The footprint of an opaque OneBot call, read from its parameters.
//!
//! Implementations disagree on which of two ids wins and on which of two equal keys counts, so every one is reported.

use super::{
    Class, Footprint, is_too_long_to_guess,
    sources::{MAX_CQ_DEPTH, codes_in, is_escaped, is_source_key},
};
use crate::{
    Chat, Id,
    json::Json,
    onebot11::{base_name, is_send, send_target},
};

/// These name no chat and reach many.
const ACROSS_CHATS: [&str; 7] = [
    "get_recent_contact",
    "_mark_all_as_read",
    "get_group_system_msg",
    "get_group_ignored_notifies",
    "get_group_ignore_add_request",
    "get_doubt_friends_add_request",
    "send_packet",
];

/// An action with one of these in its name may prefer `user_id` to `group_id`.
const PRIVATE_WORDS: [&str; 6] = ["private", "friend", "_single_", "mark_", "online_", "flash_msg"];

impl Footprint {
    pub(super) fn add_opaque(&mut self, name: &str, params: Json) {
        let name = base_name(name);
        self.add_targets(name, params);
        if is_send(name) {
            let [messages, message] = params.fields(["messages", "message"]);
            let content = messages.or(message);
            let has_node = content.items().chain([content]).any(|segment| segment.get("type").scalar() == "node");
            self.name_send(send_target(name, params).as_ref(), has_node || name.contains("forward"));
        }
        let is_literal = is_escaped(params);
        params.members(|key, value| {
            if !(is_literal && key == "message" && value.is_string()) {
                self.add_content(key, value, 0);
            }
        });
        let is_aimless = self.class == Class::Unknown && self.chats.is_empty() && self.messages.is_empty();
        self.open_ended |= is_aimless || ACROSS_CHATS.contains(&name);
    }

    /// Adds a segment that the model does not know, and that is sent as it is.
    pub(super) fn add_opaque_segment(&mut self, kind: &str, data: Json) {
        if matches!(kind, "node" | "forward") {
            self.add_forwarded_ids(data);
        }
        self.add_content("data", data, 0);
    }

    fn add_targets(&mut self, name: &str, params: Json) {
        let mut users = Vec::new();
        let mut says_group = false;
        let mut says_otherwise = false;
        // A reader that makes nothing of a list, of another spelling or of one of two keys is left with the user.
        let mut has_sure_group = params.get("group_id").exists();
        params.members(|key, value| {
            let key = key.to_ascii_lowercase();
            let is_forward_id = name == "get_forward_msg" && matches!(&*key, "id" | "message_id");
            match &*key {
                "message_type" if value.scalar() == "group" => says_group = true,
                "message_type" => says_otherwise = true,
                "group_id" => {
                    let groups = self.plain_ids(value);
                    has_sure_group &= !value.is_array() && !groups.is_empty();
                    self.chats.extend(groups.into_iter().map(Chat::Group));
                }
                "user_id" => users.extend(self.plain_ids(value)),
                "flag" => self.requests.push(value.id().unwrap_or_default()),
                _ if is_forward_id && is_too_long_to_guess(&value.scalar()) => {}
                _ if is_forward_id || key == "message_id" => self.add_messages(value),
                _ => {}
            }
        });
        // Beside a group, `user_id` is mostly a member. NoneBot puts the sender there in every group reply.
        let surely_to_group = name == "send_group_msg" || (says_group && !says_otherwise && !name.contains("private"));
        let may_go_to_user =
            (is_send(name) && !surely_to_group) || PRIVATE_WORDS.iter().any(|word| name.contains(word));
        let is_about_a_person = matches!(name, "get_stranger_info" | "nc_get_user_status");
        if (!has_sure_group || may_go_to_user) && !is_about_a_person {
            self.chats.extend(users.into_iter().map(Chat::Private));
        }
    }

    /// Reads one id or a list of them. A value that is neither an id nor empty makes the action open-ended.
    fn plain_ids(&mut self, value: Json) -> Vec<Id> {
        let mut ids = Vec::new();
        for value in value.items().chain((!value.is_array()).then_some(value)) {
            match value.id() {
                Some(id) => ids.extend(self.plain_id(&id)),
                None => self.open_ended |= !matches!(value.raw(), "null" | "\"\""),
            }
        }
        ids
    }

    fn add_messages(&mut self, value: Json) {
        let ids = self.plain_ids(value);
        self.messages.extend(ids);
    }

    /// Adds the message that the data of a `node` or `forward` segment passes on.
    fn add_forwarded_ids(&mut self, data: Json) {
        data.members(|key, id| {
            if key == "id" && !is_too_long_to_guess(&id.scalar()) {
                self.add_messages(id);
            }
        });
    }

    /// Adds the file references and forwarded messages in a value, wherever they stand: in a segment, a CQ string, a
    /// node or a plain parameter.
    fn add_content(&mut self, key: &str, value: Json, cq_depth: u32) {
        if let Some(array) = codes_in(key, value) {
            if cq_depth < MAX_CQ_DEPTH {
                return self.add_content("", Json::trusted(&array), cq_depth + 1);
            }
            // Whatever lies deeper is taken for the worst.
            self.sources.push("file://".into());
            self.open_ended = true;
        } else if is_source_key(key)
            && let Some(source) = value.text()
        {
            self.add_source(&source);
        }
        let mut names_a_message = false;
        value
            .members(|key, member| names_a_message |= key == "type" && matches!(&*member.scalar(), "node" | "forward"));
        value.members(|key, member| {
            if names_a_message && key == "data" {
                self.add_forwarded_ids(member);
            }
            self.add_content(key, member, cq_depth);
        });
        for item in value.items() {
            self.add_content(key, item, cq_depth);
        }
    }
}
