//! Which actions put something into a chat, for the guards that watch an account's sends.

use crate::{
    Action, Chat, Id,
    json::Json,
    onebot11::{base_name, is_send, read_text_send, send_target},
};

/// The calls besides the six sends that post into the group in their `group_id`.
const OTHER_GROUP_POSTS: [&str; 4] =
    ["upload_group_file", "send_group_ai_record", "forward_group_single_msg", "send_flash_msg"];
/// Those that post to the person in their `user_id`.
const OTHER_PRIVATE_POSTS: [&str; 2] = ["upload_private_file", "forward_friend_single_msg"];

impl Action {
    /// Whether it sends a message or a forward. This reads only its name.
    pub fn is_send(&self) -> bool {
        match self.meaning() {
            Self::Opaque { name, .. } => is_send(base_name(name)),
            typed => matches!(typed, Self::Send { .. }),
        }
    }

    /// Whether it is a send whose answer tells how it went. go-cqhttp answers an `_async` call before it tries.
    pub fn is_awaited_send(&self) -> bool {
        self.is_send() && base_name(self.name()) == self.name()
    }

    /// The chat to which it sends a message or a forward.
    pub fn sends_to(&self) -> Option<Chat> {
        match self.meaning() {
            Self::Send { chat, .. } => Some(chat.clone()),
            Self::Opaque { name, params } if self.is_send() => send_target(base_name(name), Json::trusted(params)),
            _ => None,
        }
    }

    /// The chat of an [opaque](Self::Opaque) action that sends nothing but text, which is appended to `text`. For any
    /// other it gives `None`, and may have appended a part. It is quicker than [`Self::into_typed`].
    pub fn read_text_send(name: &str, params: &str, text: &mut String) -> Option<Chat> {
        read_text_send(name, params, text)
    }

    /// Whether it posts a message, a forward, a voice or a file into a chat. This reads only its name.
    pub fn is_post(&self) -> bool {
        let name = base_name(self.name());
        is_send(name) || OTHER_GROUP_POSTS.contains(&name) || OTHER_PRIVATE_POSTS.contains(&name)
    }

    /// The chat of such a [post](Self::is_post).
    pub fn posts_to(&self) -> Option<Chat> {
        match self.meaning() {
            _ if self.is_send() => self.sends_to(),
            Self::Upload { chat, .. } => Some(chat.clone()),
            Self::Opaque { params, .. } if self.is_post() => {
                let person = || Json::trusted(params).get("user_id").id().map(Chat::Private);
                self.posts_into().map(Chat::Group).or_else(person)
            }
            _ => self.posts_into().map(Chat::Group),
        }
    }

    /// The group into which it posts a message, a forward, a voice or a file. A temporary chat is no such post.
    pub fn posts_into(&self) -> Option<Id> {
        match self.meaning() {
            Self::Send { chat, .. } | Self::Upload { chat, .. } => chat.group().cloned(),
            Self::SendAiVoice { group, .. } => Some(group.clone()),
            Self::Opaque { name, params } => posts_into(base_name(name), Json::trusted(params)),
            _ => None,
        }
    }
}

fn posts_into(name: &str, params: Json) -> Option<Id> {
    if is_send(name) {
        return send_target(name, params).as_ref().and_then(Chat::group).cloned();
    }
    OTHER_GROUP_POSTS.contains(&name).then(|| params.get("group_id").id()).flatten()
}
