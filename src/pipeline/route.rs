//! Whether a downstream gets an event.

use crate::config::{IdList, Routing};
use botferry_codecs::{Chat, Event, Header};

/// `Err` names the key that kept the event back.
pub(super) type Verdict = Result<(), &'static str>;

pub(super) fn decide(routing: &Routing, upstream: &str, event: &Event) -> Verdict {
    let (header, filter) = (event.header(), &routing.filter);
    let require = |passes: bool, rule| if passes { Ok(()) } else { Err(rule) };
    require(routing.sees_upstream(upstream), "from")?;
    require(routing.sees_account(&header.account), "accounts")?;
    require(filter.passes_kind(header.kind), "filter.kinds")?;
    match &header.chat {
        Some(Chat::Group(id)) => require(filter.groups.passes(id), "filter.groups")?,
        Some(Chat::Private(id)) => require(filter.private.passes(id), "filter.private")?,
        None => {}
    }
    require(passes_users(&filter.users, header), "filter.users")
}

/// A notice may involve two people: either can get it denied, and either can get it allowed.
fn passes_users(users: &IdList, header: &Header) -> bool {
    if users.allow.is_none() && users.deny.is_empty() {
        return true;
    }
    let people = || header.sender.iter().chain(&header.operator).filter(|id| **id != header.account);
    people().next().is_none() || (people().any(|id| users.allows(id)) && !people().any(|id| users.denies(id)))
}
