//! The tools that read.

use super::{
    server::{Agent, Failure},
    tools::by_name,
};
use crate::port::{History, Record};
use botferry_codecs::{
    Action, Answer, Body, Chat, Id, Message, Person, Role, Segment, Text, describe::describe_without_media,
};
use futures_util::future::join3;
use serde_json::{Value, json};
use std::collections::HashSet;

const DEFAULT_MESSAGES: usize = 20;
const MAX_MESSAGES: usize = 100;
const MAX_MEMBERS: usize = 200;
const MAX_CHATS: usize = 500;
const RECENT_CHATS: usize = 50;

fn message_of(record: &Record) -> Option<Message> {
    let Ok(Body::Message(message)) = record.event.body() else { return None };
    Some(message)
}

fn time(record: &Record) -> String {
    humantime::format_rfc3339_seconds(std::time::UNIX_EPOCH + std::time::Duration::from_millis(record.received))
        .to_string()
}

pub(super) async fn messages(agent: &Agent, account: Id, chat: Chat, limit: Option<usize>) -> Result<Value, Failure> {
    let action = if chat.group().is_some() { "get_group_msg_history" } else { "get_friend_msg_history" };
    if !agent.egress.passes_chat(&chat) || !agent.egress.permits(&by_name(action)) {
        return Err(format!("refused: this client may not read {chat}"));
    }
    let query = History { account, chat: Some(chat), limit: limit.unwrap_or(DEFAULT_MESSAGES).clamp(1, MAX_MESSAGES) };
    let records = agent.history(query).await?;
    let describe = |record: &Record| {
        let mut message = message_of(record)?;
        let text = describe_without_media(&mut message);
        let header = record.event.header();
        let quoted = message.segments.iter().find_map(|segment| match segment {
            Segment::Quote { id, .. } => Some(header.unique_id(id)),
            _ => None,
        });
        Some(json!({
            "message_id": header.unique_message_id().as_ref().map(Id::as_str),
            "time": time(record),
            "sender_id": message.sender.id.as_str(),
            "sender_name": message.sender.name(),
            "reply_to": quoted.as_ref().map(Id::as_str),
            "text": text,
        }))
    };
    Ok(json!({ "messages": records.iter().filter_map(describe).collect::<Vec<_>>() }))
}

/// A chat in the list of chats.
struct ListedChat {
    chat: Chat,
    name: Option<Text>,
    /// When its last message came, if the journal has one.
    last_message: Option<String>,
}

impl ListedChat {
    fn of_record(record: &Record) -> Option<Self> {
        let chat = record.event.header().chat.clone()?;
        let message = message_of(record)?;
        let name = match &chat {
            Chat::Group(_) => message.group_name,
            Chat::Private(user) => message.sender.nickname.filter(|_| message.sender.id == *user),
        };
        Some(Self { chat, name, last_message: Some(time(record)) })
    }

    fn to_json(&self) -> Value {
        json!({
            "chat_type": self.chat.kind(),
            "chat_id": self.chat.id().as_str(),
            "name": self.name.as_deref(),
            "last_message": self.last_message,
        })
    }
}

/// Lists chats from the journal and from the upstream, whichever of them work: not every upstream has lists.
pub(super) async fn chats(agent: &Agent, account: Id) -> Result<Value, Failure> {
    const LIST_GROUPS: Action = Action::ListGroups { fresh: false };
    const LIST_FRIENDS: Action = Action::ListFriends { fresh: false };
    let account = &account;
    let list = |action| async move {
        // The call would wait for the account to come back.
        if !agent.is_online(account) {
            return Err("the account is offline".to_owned());
        }
        agent.call(account, action).await
    };
    let recent = agent.history(History { account: account.clone(), chat: None, limit: RECENT_CHATS });
    let (recent, groups, friends) = join3(recent, list(LIST_GROUPS), list(LIST_FRIENDS)).await;
    let failure = groups.as_ref().err().or(friends.as_ref().err());

    let mut chats: Vec<_> = recent.unwrap_or_default().iter().rev().filter_map(ListedChat::of_record).collect();
    for group in groups.as_ref().ok().and_then(Answer::groups).unwrap_or_default() {
        chats.push(ListedChat { chat: Chat::Group(group.id), name: group.name, last_message: None });
    }
    for friend in friends.as_ref().ok().and_then(Answer::people).unwrap_or_default() {
        chats.push(ListedChat { chat: Chat::Private(friend.id), name: friend.nickname, last_message: None });
    }

    let may_list_groups = agent.egress.permits(&LIST_GROUPS);
    let may_list_friends = agent.egress.permits(&LIST_FRIENDS);
    let mut listed = HashSet::new();
    chats.retain(|ListedChat { chat, .. }| {
        let may_list = if chat.group().is_some() { may_list_groups } else { may_list_friends };
        may_list && agent.egress.passes_chat(chat) && listed.insert((chat.kind(), chat.id().alias()))
    });
    let shown: Vec<_> = chats.iter().take(MAX_CHATS).map(ListedChat::to_json).collect();
    Ok(json!({ "chats": shown, "total": chats.len(), "incomplete_because": failure }))
}

/// Lists one member, or those whose nickname or card contains `name`.
pub(super) async fn members(
    agent: &Agent,
    account: &Id,
    group: Id,
    user: Option<Id>,
    name: Option<String>,
) -> Result<Value, Failure> {
    let action = match user {
        Some(user) => Action::GetPerson { group: Some(group), user },
        None => Action::ListMembers { group, fresh: false },
    };
    let answer = agent.call(account, action).await?;
    let mut members = answer.people().unwrap_or_else(|| answer.person().into_iter().collect());
    let wanted = name.unwrap_or_default().to_lowercase();
    let has_wanted = |name: &Option<Text>| name.as_deref().unwrap_or_default().to_lowercase().contains(&wanted);
    members.retain(|member| has_wanted(&member.nickname) || has_wanted(&member.card));
    let to_json = |member: &Person| {
        json!({
            "user_id": member.id.as_str(),
            "nickname": member.nickname.as_deref().unwrap_or_default(),
            "card": member.card.as_deref().unwrap_or_default(),
            "role": member.role.map(Role::name).unwrap_or_default(),
        })
    };
    Ok(json!({ "members": members.iter().take(MAX_MEMBERS).map(to_json).collect::<Vec<_>>(), "total": members.len() }))
}
