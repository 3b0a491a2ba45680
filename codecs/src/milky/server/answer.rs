//! The results of actions, and failures, as Milky answers.

use super::{
    entity::{or_blank, or_zero, write_friend, write_group, write_member, write_message, write_profile},
    event::EventOptions,
    ledger::{KnownMessage, Ledger},
    resources::web_url,
    segment::encode_nodes,
};
use crate::{
    Action, ActionResult, Body, Chat, Header, Id, Message, Person,
    json::{self, Object},
};
use bytes::Bytes;

/// The retcodes of failures. Milky fixes the first two, and leaves the rest free.
pub mod retcode {
    /// The parameters make no sense.
    pub const BAD_PARAMS: i64 = -400;
    /// No account is signed in.
    pub const NOT_SIGNED_IN: i64 = -403;
    /// The upstream has no such action, or there is no such message, request or resource.
    pub const NOT_FOUND: i64 = -404;
    /// The downstream's rules or a guard forbid it.
    pub const FORBIDDEN: i64 = -405;
    /// It is larger than the upstream takes.
    pub const TOO_LARGE: i64 = -413;
    /// The upstream tried, and failed.
    pub const FAILED: i64 = -500;
    /// It did not reach the upstream, so it is safe to try again.
    pub const NEVER_SENT: i64 = -503;
    /// It may have been carried out.
    pub const OUTCOME_UNKNOWN: i64 = -504;
}

/// A success whose `data` has the members that `fill` writes.
pub(super) fn success(fill: impl FnOnce(&mut Object)) -> Bytes {
    let answer = json::object_text(|answer| {
        answer.field("status", "ok").field("retcode", 0).object("data", fill);
    });
    answer.into_bytes()
}

/// A failure, which is sent with HTTP 200.
pub fn encode_failure(retcode: i64, message: &str) -> Bytes {
    let answer = json::object_text(|answer| {
        answer.field("status", "failed").field("retcode", retcode).field("message", message);
    });
    answer.into_bytes()
}

/// The answer to `get_impl_info` where no Milky upstream gives one.
pub fn encode_impl_info() -> Bytes {
    success(|data| {
        data.field("impl_name", "botferry").field("impl_version", env!("CARGO_PKG_VERSION"));
        // The type must be one of Milky's list, which has none for "unknown".
        data.field("qq_protocol_version", "").field("qq_protocol_type", "linux").field("milky_version", "1.2");
    })
}

/// The answer to `get_resource_temp_url`, or else to a call for a file's download URL.
pub fn encode_url(name: &str, url: &str) -> Bytes {
    success(|data| {
        data.field(if name == "get_resource_temp_url" { "url" } else { "download_url" }, url);
    })
}

/// The answer to the call `name`, which amounted to `action`. `now` is in Unix seconds.
pub fn encode_result(
    ledger: Ledger,
    name: &str,
    action: &Action,
    result: ActionResult,
    options: EventOptions,
    now: i64,
) -> Bytes {
    match (action, result) {
        (_, ActionResult::Failure { reason }) => encode_failure(retcode::FAILED, &reason),
        (Action::Send { chat, .. }, result) => encode_sent(ledger, chat, result, now),
        (Action::Upload { .. }, result) => success(|data| {
            let file_id = if let ActionResult::Media(file) = result { file.reference } else { None };
            data.field("file_id", or_blank(file_id.as_ref()));
        }),
        (Action::GetAccount, ActionResult::Account(person)) => success(|data| {
            data.field("uin", ledger.party_number(ledger.account));
            data.field("nickname", or_blank(person.nickname.as_ref()));
        }),
        (
            Action::GetPerson { group, user } | Action::RefreshPerson { group, user },
            ActionResult::Person { person, .. },
        ) => encode_person(ledger, name, group.as_ref(), &Person { id: user.clone(), ..person }),
        (Action::ListFriends { .. }, ActionResult::People { people, .. }) => {
            list("friends", &people, |friend, person| write_friend(friend, ledger, person))
        }
        (Action::ListMembers { group, .. }, ActionResult::People { people, .. }) => {
            list("members", &people, |member, person| write_member(member, ledger, group, person))
        }
        (_, ActionResult::Group(group)) => success(|data| {
            data.object("group", |entity| write_group(entity, ledger, &group));
        }),
        (_, ActionResult::Groups(groups)) => {
            list("groups", &groups, |entity, group| write_group(entity, ledger, group))
        }
        (_, ActionResult::Message { header, message }) => encode_message(ledger, *header, *message, options),
        (_, ActionResult::Nodes(nodes)) => encode_nodes(ledger, &nodes),
        (Action::GetMedia { .. }, ActionResult::Media(media)) => {
            web_url(&media).map_or_else(lacking, |url| encode_url(name, url))
        }
        _ if name.starts_with("get_") => lacking(),
        _ => success(|_| {}),
    }
}

fn lacking() -> Bytes {
    encode_failure(retcode::FAILED, "the upstream's answer lacks what was asked for")
}

fn list<T>(key: &'static str, items: &[T], write: impl Fn(&mut Object, &T)) -> Bytes {
    success(|data| json::array(data.key(key), items, |out, item| json::object(out, |entity| write(entity, item))))
}

fn encode_person(ledger: Ledger, name: &str, group: Option<&Id>, person: &Person) -> Bytes {
    if name == "get_user_profile" {
        return success(|data| write_profile(data, person));
    }
    success(|data| {
        match group {
            Some(group) => data.object("member", |member| write_member(member, ledger, group, person)),
            None => data.object("friend", |friend| write_friend(friend, ledger, person)),
        };
    })
}

/// Names the first of the messages that a send became, or 0 if the upstream named none.
fn encode_sent(ledger: Ledger, chat: &Chat, result: ActionResult, now: i64) -> Bytes {
    let (id, time) = match result {
        ActionResult::Sent { ids, time } => (ids.into_iter().next(), time.unwrap_or(now)),
        _ => (None, now),
    };
    let sender = Some(ledger.account.clone());
    let sequence = id.map(|id| ledger.note_message(&KnownMessage { id, chat: chat.clone(), sender, time }));
    success(|data| {
        data.field("message_seq", or_zero(sequence)).field("time", or_zero(Some(time)));
    })
}

fn encode_message(ledger: Ledger, mut header: Header, message: Message, options: EventOptions) -> Bytes {
    let mut body = Body::Message(message);
    header.make_ids_unique(&mut body);
    let (Some(chat), Body::Message(message)) = (&header.chat, &body) else { return lacking() };
    success(|data| {
        data.object("message", |entity| write_message(entity, ledger, &header, chat, message, options));
    })
}
