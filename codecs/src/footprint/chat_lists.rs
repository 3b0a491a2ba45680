//! Answers that list chats, and how to leave some of the chats out.

use crate::{
    Action, ActionResult, Answer, Chat, Id,
    answer::Content,
    json::{self, Edit, Emit, Json},
    onebot11::{self, Frame, Response, base_name},
};

/// What the entries of a list are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChatList {
    /// Groups, or the requests that concern them.
    Groups,
    /// Friends, or the requests of those who want to be.
    People,
    /// The latest chats of either kind.
    Recent,
}

/// A request that a list shows, and that may be answered.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ListedRequest {
    /// Names it in the answer.
    pub flag: Id,
    /// The chat that it concerns.
    pub chat: Chat,
}

/// An answer with only the chats that pass.
#[derive(Debug)]
#[non_exhaustive]
pub struct Filtered {
    /// The answer, otherwise as it was.
    pub answer: Answer,
    /// The requests that are left in it.
    pub requests: Vec<ListedRequest>,
}

impl ChatList {
    /// What the answer to `action` lists, if it lists chats.
    pub fn of(action: &Action) -> Option<Self> {
        Some(match base_name(action.name()) {
            "get_group_list"
            | "get_group_system_msg"
            | "get_group_requests"
            | "get_group_ignored_notifies"
            | "get_group_ignore_add_request" => Self::Groups,
            "get_friend_list"
            | "get_friends_with_category"
            | "get_unidirectional_friend_list"
            | "get_doubt_friends_add_request" => Self::People,
            "get_recent_contact" => Self::Recent,
            _ => return None,
        })
    }

    /// Keeps the entries of `answer` whose chat `passes`. One that does not say which chat it is about is left out.
    pub fn filter(self, answer: Answer, passes: &dyn Fn(&Chat) -> bool) -> Filtered {
        let mut filter = Filter { list: self, passes, requests: Vec::new() };
        let answer = match answer.0 {
            Content::OneBot11(response) => filter.response(&response),
            // The original answer lists every chat, and is left behind.
            Content::Typed { mut result, .. } => {
                match &mut *result {
                    ActionResult::Groups(groups) => groups.retain(|group| passes(&Chat::Group(group.id.clone()))),
                    ActionResult::People { people, .. } => {
                        people.retain(|person| passes(&Chat::Private(person.id.clone())));
                    }
                    _ => {}
                }
                Answer::from(*result)
            }
        };
        Filtered { answer, requests: filter.requests }
    }

    fn chat_of(self, entry: Json) -> Option<Chat> {
        match self {
            Self::Groups => entry.get("group_id").id().map(Chat::Group),
            Self::People => entry.get("user_id").or(entry.get("uin")).id().map(Chat::Private),
            Self::Recent => {
                let peer = entry.get("peerUin").id()?;
                // QQ's numbers for a friend, a temporary chat and a group.
                match entry.get("chatType").int()? {
                    1 | 100 => Some(Chat::Private(peer)),
                    2 => Some(Chat::Group(peer)),
                    _ => None,
                }
            }
        }
    }
}

/// The filtering of one OneBot response.
struct Filter<'a> {
    list: ChatList,
    passes: &'a dyn Fn(&Chat) -> bool,
    requests: Vec<ListedRequest>,
}

impl Filter<'_> {
    fn response(&mut self, response: &Response) -> Answer {
        let text = json::share(response.bytes()).unwrap_or_default();
        let filtered = json::object_text(|target| {
            json::rewrite(target, Json::trusted(&text), |target, key, value| {
                if key != "data" {
                    return Edit::Keep;
                }
                self.copy(target.key("data"), value);
                Edit::Drop
            });
        });
        match onebot11::decode(filtered.into_bytes()) {
            Ok(Frame::Response(response)) => response.into(),
            _ => ActionResult::Failure { reason: "botferry: the list of chats cannot be filtered".into() }.into(),
        }
    }

    /// Copies a list of entries, or an object that holds such lists.
    fn copy(&mut self, out: &mut String, value: Json) {
        if value.is_array() {
            json::array(out, value.items(), |out, entry| self.copy_entry(out, entry));
        } else if value.is_object() {
            json::object(out, |target| value.members(|key, member| self.copy(target.any_key(key), member)));
        } else {
            value.emit(out);
        }
    }

    fn copy_entry(&mut self, out: &mut String, entry: Json) {
        let is_category_of_friends = entry.get("buddyList").is_array();
        if is_category_of_friends {
            return self.copy(out, entry);
        }
        let Some(chat) = self.list.chat_of(entry).filter(self.passes) else { return };
        if let Some(flag) = entry.get("flag").or(entry.get("request_id")).id() {
            self.requests.push(ListedRequest { flag, chat });
        }
        entry.emit(out);
    }
}
