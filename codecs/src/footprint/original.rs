//! The footprint of a Milky or Satori call: that of its typed action, and whatever else its parameters name.

use super::{Class, Footprint};
use crate::{Chat, OriginalCall, Protocol, Text, json::Json, satori::markup};
use std::collections::HashSet;

/// Calls with no typed action that concern only the account, or what anyone may know. Any other that names no chat may
/// reach them all.
const ABOUT_NO_CHAT: [&str; 10] = [
    "get_cookies",
    "get_csrf_token",
    "get_custom_face_url_list",
    "get_impl_info",
    "get_user_profile",
    "login.get",
    "set_avatar",
    "set_bio",
    "set_nickname",
    "user.get",
];

impl Footprint {
    pub(super) fn add_original(&mut self, call: &OriginalCall) {
        let params = Json::trusted(&call.params);
        match &call.typed {
            // Its ids are those that the rules know. The parameters may hold aliases of them.
            Some(typed) => self.add_action(typed),
            None => self.add_named_chats(call, params),
        }
        self.names.push(call.name.clone());
        self.open_ended |= has_ambiguous_keys(params);
        self.add_nested_sources("", params);
        if call.protocol == Protocol::Satori
            && let Some(content) = params.get("content").str()
        {
            self.add_markup(&content, call.typed.is_some());
        }
    }

    /// Adds what a message's markup names, also in the elements and attributes that the model has no place for.
    fn add_markup(&mut self, content: &str, is_typed: bool) {
        let Ok(nodes) = markup::parse(content) else {
            self.open_ended = true;
            return self.sources.push(Text::from_static("unreadable markup"));
        };
        for source in markup::sources(&nodes) {
            self.add_new_source(&source.into());
        }
        // Only the link can tell which message such an id names, and it does so in the typed action.
        markup::visit_elements(&nodes, &mut |element| {
            self.open_ended |= !is_typed && element.name == "message" && element.attribute("id").is_some();
        });
    }

    /// Adds the chats that the parameters of a call with no typed action name.
    fn add_named_chats(&mut self, call: &OriginalCall, params: Json) {
        let [group, guild, channel, peer, scene, user] =
            params.fields(["group_id", "guild_id", "channel_id", "peer_id", "message_scene", "user_id"]);
        // A guild need not be a chat that the rules know. The link then gives one of its channels instead.
        let guild = if call.chat.is_some() { Json::default() } else { guild };
        for group in [group, guild].into_iter().filter_map(Json::id) {
            self.add_chat(Chat::Group, &group);
        }
        if let Some(chat) = call.chat.clone().or_else(|| chat_of_channel(channel)) {
            self.add_target(&chat);
        }
        if let Some(peer) = peer.id() {
            match &*scene.scalar() {
                "group" => self.add_chat(Chat::Group, &peer),
                "friend" | "temp" => self.add_chat(Chat::Private, &peer),
                _ => self.open_ended = true,
            }
        }
        if ABOUT_NO_CHAT.contains(&&*call.name) {
            return;
        }
        // A group in the parameters of a private call is ignored by the upstream, and must not vouch for it.
        let is_private = call.name.contains("private") || call.name.contains("friend");
        match user.id() {
            Some(user) if call.name == "send_profile_like" => self.people.push(user),
            Some(user) if is_private || self.chats.is_empty() => self.add_chat(Chat::Private, &user),
            _ => self.open_ended |= is_private || self.chats.is_empty(),
        }
        self.open_ended |= self.class == Class::Unknown || lists_many_chats(&call.name);
    }

    /// Adds each file reference at any depth, as forwards hold messages of their own.
    fn add_nested_sources(&mut self, key: &str, value: Json) {
        if value.is_object() {
            value.members(|key, member| self.add_nested_sources(key, member));
        } else if value.is_array() {
            for item in value.items() {
                self.add_nested_sources(key, item);
            }
        } else if let Some(source) = is_uri_key(key).then(|| value.text()).flatten() {
            self.add_new_source(&source);
        }
    }

    fn add_new_source(&mut self, source: &Text) {
        if !self.sources.contains(source) {
            self.add_source(source);
        }
    }
}

/// Milky's `uri`, `thumb_uri`, `file_uri` and `image_uri`.
fn is_uri_key(key: &str) -> bool {
    key.to_ascii_lowercase().ends_with("uri")
}

/// Whether the call gives a list that is about all chats, whatever chat its parameters name.
fn lists_many_chats(name: &str) -> bool {
    matches!(name, "get_friend_requests" | "get_group_notifications" | "get_peer_pins")
}

/// The chat that a Satori channel stands for by the convention of QQ's servers.
fn chat_of_channel(channel: Json) -> Option<Chat> {
    let channel = channel.id()?;
    let prefixes = ["private:temp_", "private:", "temporary:"];
    Some(match prefixes.iter().find_map(|prefix| channel.as_str().strip_prefix(prefix)) {
        Some(user) => Chat::Private(user.into()),
        None => Chat::Group(channel),
    })
}

/// Whether a server may read other parameters than we do. Servers differ on which of two equal keys counts, and
/// Koishi's takes `channelId` for `channel_id`.
fn has_ambiguous_keys(params: Json) -> bool {
    let mut keys = HashSet::new();
    let mut is_ambiguous = false;
    params.members(|key, _| {
        is_ambiguous |= key.contains(|c: char| c.is_uppercase() || c == '-') || !keys.insert(key.to_owned());
    });
    is_ambiguous
}
