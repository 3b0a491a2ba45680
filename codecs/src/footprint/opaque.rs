//! The footprint of an opaque OneBot call, read from its parameters.
//!
//! Implementations disagree on which of two ids wins and on which of two equal keys counts, so every one is reported.

use super::{
    Class, Footprint, is_too_long_to_guess,
    sources::{MAX_CQ_DEPTH, is_escaped, is_source_key},
    strings::{array_in, codes_in, is_message_key, malformed_codes_in},
};
use crate::{
    Chat, Id, Text,
    json::Json,
    onebot11::{base_name, is_send, send_target},
};

/// These name no chat and reach many. Those that only list chats have their answers filtered instead.
const ACROSS_CHATS: [&str; 5] = ["_mark_all_as_read", "get_event", "send_packet", ".send_packet", "send_pb"];

/// An action with one of these in its name may prefer `user_id` to `group_id`.
const PRIVATE_WORDS: [&str; 8] =
    ["input_status", "private", "friend", "_single_", "mark_", "online_", "flash_msg", "send_message"];

/// These read what anyone may know of a person.
const PUBLIC_PROFILE: [&str; 5] =
    ["get_stranger_info", "get_user_info", "nc_get_user_status", "get_qq_avatar", "get_profile_like_count"];

/// These go to a person's profile or blog, and not to the chat with them.
const TO_PROFILE: [&str; 5] = ["send_like", "like_qzone", "unlike_qzone", "comment_qzone", "get_qzone_msg_list"];

/// Whether the action reaches a guild, or the Qzone blogs of people that it may not name.
fn is_beyond_filters(name: &str) -> bool {
    let is_in_guild = name.contains("guild") && !matches!(name, "get_guild_list" | "get_guild_service_profile");
    let is_own_blog = matches!(name, "send_qzone_msg" | "delete_qzone_msg" | "set_qzone_msg_right");
    let is_any_blog = name.contains("qzone") && !is_own_blog && !TO_PROFILE.contains(&name);
    is_in_guild || is_any_blog || name == "get_topic_channel_feeds"
}

impl Footprint {
    pub(super) fn add_opaque(&mut self, name: &str, params: Json) {
        let name = base_name(name);
        self.add_targets(name, params);
        // Over HTTP, SnowLuma takes these in the place of all the others.
        let inner_params = params.get("params");
        if inner_params.is_object() {
            self.add_targets(name, inner_params);
        }
        if is_send(name) {
            let [messages, message] = params.fields(["messages", "message"]);
            let content = messages.or(message);
            let has_node = content.items().chain([content]).any(|segment| segment.get("type").scalar() == "node");
            let target = send_target(name, params).filter(|_| !inner_params.is_object());
            self.name_send(target.as_ref(), has_node || name.contains("forward"));
        }
        // Only these actions heed `auto_escape`.
        let is_literal = matches!(name, "send_msg" | "send_group_msg" | "send_private_msg") && is_escaped(params);
        params.members(|key, value| {
            if is_literal
                && key == "message"
                && let Some(text) = value.str()
            {
                self.add_array_in(key, &text, 0);
            } else {
                self.add_content(key, value, 0);
            }
        });
        let is_aimless = self.class == Class::Unknown && self.chats.is_empty() && self.messages.is_empty();
        self.beyond_filters |= is_beyond_filters(name);
        self.open_ended |= is_aimless || is_beyond_filters(name) || ACROSS_CHATS.contains(&name);
    }

    /// Adds a segment that the model does not know, and that is sent as it is.
    pub(super) fn add_opaque_segment(&mut self, kind: &str, data: Json) {
        self.add_segment_data(kind, data, 0);
        self.add_content("data", data, 0);
    }

    fn add_targets(&mut self, name: &str, params: Json) {
        let mut users = Vec::new();
        let mut says_group = false;
        let mut says_otherwise = false;
        // A reader that makes nothing of a list, of another spelling or of one of two keys is left with the user.
        let mut has_sure_group = params.get("group_id").exists();
        // Beside a chat or a message, `target_id` is whoever is poked there.
        let has_only_target = params.fields(["group_id", "user_id", "message_id"]).iter().all(|id| id.is_nothing());
        params.members(|key, value| match &*key.to_ascii_lowercase() {
            "message_type" if value.scalar() == "group" => says_group = true,
            "message_type" => says_otherwise = true,
            "group_id" => {
                let groups = self.plain_ids(value);
                has_sure_group &= !value.is_array() && !groups.is_empty();
                self.chats.extend(groups.into_iter().map(Chat::Group));
            }
            "user_id" | "user_ids" | "friend_id" | "target_uin" => users.extend(self.plain_ids(value)),
            "target_id" if has_only_target => users.extend(self.plain_ids(value)),
            // go-cqhttp's other name for the friend.
            "id" if name == "delete_friend" => users.extend(self.plain_ids(value)),
            "flag" => self.requests.push(value.id().unwrap_or_default()),
            "id" | "message_id" if name == "get_forward_msg" => self.add_forwards(value),
            "message_id" => self.add_messages(value),
            _ => {}
        });
        // Beside a group, `user_id` is mostly a member. NoneBot puts the sender there in every group reply.
        let surely_to_group = name == "send_group_msg" || (says_group && !says_otherwise && !name.contains("private"));
        let may_go_to_user =
            (is_send(name) && !surely_to_group) || PRIVATE_WORDS.iter().any(|word| name.contains(word));
        if TO_PROFILE.contains(&name) {
            self.people.extend(users);
        } else if (!has_sure_group || may_go_to_user) && !PUBLIC_PROFILE.contains(&name) {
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

    fn add_forwards(&mut self, value: Json) {
        match value.id() {
            Some(id) => self.add_forward(&id),
            None => self.add_messages(value),
        }
    }

    /// Adds the message that a node passes on. SnowLuma takes `message_id` too.
    fn add_node_ids(&mut self, node: Json) {
        node.members(|key, id| {
            if matches!(key, "id" | "message_id") && !is_too_long_to_guess(&id.scalar()) {
                self.add_messages(id);
            }
        });
    }

    /// Adds what the members of `data` mean only in a segment of this kind. SnowLuma reads a kind in either case.
    fn add_segment_data(&mut self, kind: &str, data: Json, cq_depth: u32) {
        if kind.eq_ignore_ascii_case("node") {
            self.add_node_ids(data);
        } else if kind.eq_ignore_ascii_case("forward") {
            data.members(|key, id| {
                if key == "id" {
                    self.add_forwards(id);
                }
            });
        } else if kind == "reply" {
            // go-cqhttp reads the text of a made-up quote as CQ codes.
            data.members(|key, text| {
                if key == "text" {
                    self.add_codes_in(&text.scalar(), cq_depth);
                }
            });
        }
    }

    /// Adds the file references and forwarded messages in a value, wherever they stand: in a segment, a string, a node
    /// or a plain parameter.
    fn add_content(&mut self, key: &str, value: Json, cq_depth: u32) {
        if is_message_key(key)
            && let Some(text) = value.str()
        {
            self.add_codes_in(&text, cq_depth);
            self.add_array_in(key, &text, cq_depth);
        } else if is_source_key(key)
            && let Some(source) = value.text()
        {
            self.add_source(&source);
        }
        if value.is_object() {
            self.add_object(key, value, cq_depth);
        }
        for item in value.items() {
            self.add_content(key, item, cq_depth);
        }
    }

    /// [`Self::add_content`] for an object, which may be a segment.
    fn add_object(&mut self, key: &str, object: Json, cq_depth: u32) {
        let mut kinds = Vec::new();
        let mut has_content = false;
        object.members(|key, member| match key {
            "type" => {
                // JavaScript would make a string of `["node"]`.
                let kind = member.items().next().unwrap_or(member).scalar().to_ascii_lowercase();
                if matches!(&*kind, "node" | "forward" | "reply") && !kinds.contains(&kind) {
                    kinds.push(kind);
                }
            }
            "content" | "message" => has_content = true,
            _ => {}
        });
        // SnowLuma takes a node's data without the segment around it, and a segment's data beside its `type`.
        if has_content && matches!(key, "message" | "messages") && !kinds.iter().any(|kind| kind == "node") {
            self.add_node_ids(object);
        }
        for kind in &kinds {
            self.add_segment_data(kind, object, cq_depth);
        }
        object.members(|key, member| {
            if key == "data" {
                for kind in &kinds {
                    self.add_segment_data(kind, member, cq_depth);
                }
            }
            self.add_content(key, member, cq_depth);
        });
    }

    fn add_codes_in(&mut self, text: &str, cq_depth: u32) {
        let Some(segments) = codes_in(text) else { return };
        self.add_segments_of_string("", &segments, cq_depth);
        if let Some(malformed) = malformed_codes_in(text, Json::trusted(&segments)) {
            self.add_segments_of_string("", &malformed, cq_depth);
        }
    }

    fn add_array_in(&mut self, key: &str, text: &str, cq_depth: u32) {
        match array_in(text) {
            Ok(Some(segments)) => self.add_segments_of_string(key, &segments, cq_depth),
            Ok(None) => {}
            Err(_) => self.assume_the_worst(),
        }
    }

    fn add_segments_of_string(&mut self, key: &str, segments: &Text, cq_depth: u32) {
        if cq_depth < MAX_CQ_DEPTH {
            self.add_content(key, Json::trusted(segments), cq_depth + 1);
        } else {
            self.assume_the_worst();
        }
    }

    /// For content that lies too deep to be read.
    fn assume_the_worst(&mut self) {
        self.sources.push("file://".into());
        self.open_ended = true;
    }
}
