//! The tools that read.

use super::{
    server::{Agent, Failure},
    tools::opaque,
};
use crate::port::{History, Record};
use botferry_codecs::{
    Action, Body, Chat, Id, Message, Segment,
    describe::describe_without_media,
    json::{self, Json},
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
    if !agent.egress.passes_chat(&chat) || !agent.egress.permits(&opaque(action, "{}".to_owned())) {
        return Err(format!("refused: this client may not read {chat}"));
    }
    let query = History { account, chat: Some(chat), limit: limit.unwrap_or(DEFAULT_MESSAGES).clamp(1, MAX_MESSAGES) };
    let records = agent.history(query).await?;
    let describe = |record: &Record| {
        let mut message = message_of(record)?;
        let text = describe_without_media(&mut message);
        let quoted = message
            .segments
            .iter()
            .find_map(|segment| if let Segment::Quote { id, .. } = segment { Some(id.clone()) } else { None });
        Some(json!({
            "message_id": message.id.as_ref().map(Id::as_str),
            "time": time(record),
            "sender_id": message.sender.id.as_str(),
            "sender_name": message.sender.name(),
            "reply_to": quoted.as_ref().map(Id::as_str),
            "text": text,
        }))
    };
    Ok(json!({ "messages": records.iter().filter_map(describe).collect::<Vec<_>>() }))
}

/// From the journal and from the upstream's lists, whichever of them work: not every upstream has lists.
pub(super) async fn chats(agent: &Agent, account: Id) -> Result<Value, Failure> {
    let (account, listing) = (&account, |name| opaque(name, "{}".to_owned()));
    let list = |name| async move {
        // The call would wait for the account to come back.
        if !agent.is_online(account) {
            return Err("the account is offline".to_owned());
        }
        agent.call(account, listing(name)).await
    };
    let recent = agent.history(History { account: account.clone(), chat: None, limit: RECENT_CHATS });
    let (recent, groups, friends) = join3(recent, list("get_group_list"), list("get_friend_list")).await;
    let mut chats = Vec::new();
    for record in recent.unwrap_or_default().iter().rev() {
        let (Some(chat), Some(message)) = (record.event.header().chat.clone(), message_of(record)) else { continue };
        let name = if chat.group().is_some() {
            message.group_name
        } else {
            message.sender.nickname.filter(|_| message.sender.id == *chat.id())
        };
        chats.push((chat, name.map(String::from), Some(time(record))));
    }
    let failure = groups.as_ref().err().or(friends.as_ref().err()).cloned();
    for (answer, [id, name], chat) in [
        (groups, ["group_id", "group_name"], Chat::Group as fn(Id) -> Chat),
        (friends, ["user_id", "nickname"], Chat::Private),
    ] {
        let data = answer.ok().and_then(|answer| answer.data()).unwrap_or_default();
        let listed = Json::parse(&data).unwrap_or_default().items();
        chats.extend(
            listed.filter_map(|item| Some((chat(item.get(id).id()?), item.get(name).text().map(String::from), None))),
        );
    }
    let mut seen = HashSet::new();
    let [lists_groups, lists_people] =
        ["get_group_list", "get_friend_list"].map(|name| agent.egress.permits(&listing(name)));
    let may_list = |chat: &Chat| if chat.group().is_some() { lists_groups } else { lists_people };
    chats.retain(|(chat, ..)| {
        may_list(chat) && agent.egress.passes_chat(chat) && seen.insert((chat.kind(), chat.id().alias()))
    });
    let describe = |(chat, name, last): &(Chat, _, _)| json!({ "chat_type": chat.kind(), "chat_id": chat.id().as_str(), "name": name, "last_message": last });
    Ok(
        json!({ "chats": chats.iter().take(MAX_CHATS).map(describe).collect::<Vec<_>>(), "total": chats.len(), "incomplete_because": failure }),
    )
}

pub(super) async fn members(
    agent: &Agent,
    account: &Id,
    group: Id,
    user: Option<Id>,
    name: Option<String>,
) -> Result<Value, Failure> {
    let action = match user {
        Some(user) => Action::GetPerson { group: Some(group), user },
        None => {
            opaque("get_group_member_list", json::object_text(|params| _ = params.field("group_id", &group)).into())
        }
    };
    let (data, name) =
        (agent.call(account, action).await?.data().unwrap_or_default(), name.unwrap_or_default().to_lowercase());
    let data = Json::parse(&data).unwrap_or_default();
    let all = data
        .items()
        .chain(data.is_object().then_some(data))
        .map(|member| member.fields(["user_id", "nickname", "card", "role"]).map(Json::scalar));
    let found: Vec<_> = all
        .filter(|[_, nickname, card, _]| [nickname, card].iter().any(|own| own.to_lowercase().contains(&name)))
        .collect();
    let members = found
        .iter()
        .take(MAX_MEMBERS)
        .map(|[id, nickname, card, role]| json!({ "user_id": id, "nickname": nickname, "card": card, "role": role }));
    Ok(json!({ "members": members.collect::<Vec<_>>(), "total": found.len() }))
}
