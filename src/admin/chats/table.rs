//! The answer to `GET /api/chats`. It is put together from the upstreams' lists, the chats that have had activity, the
//! mutes, and the ids that the filters name.

use crate::{
    config::{DownstreamConfig, IdList, Routing},
    gateway::GatewayState,
    pipeline::Pipeline,
};
use botferry_adapters::port::unix_millis;
use botferry_codecs::{Chat, Id};
use foldhash::{HashMap, HashSet};
use serde_json::{Map, Value, json};
use std::cmp::Reverse;

/// What is known of one chat. Times are Unix milliseconds.
#[derive(Default)]
struct ChatFacts {
    name: Option<String>,
    last_active: Option<u64>,
    is_muted: bool,
    muted_until: Option<u64>,
}

#[derive(Default)]
struct Account {
    id: Id,
    /// Empty if it has not connected since the start.
    upstreams: Vec<String>,
    is_connected: bool,
    /// Whether its upstream has listed its groups.
    is_listed: bool,
    /// Whether its upstream is being asked.
    is_listing: bool,
    chats: HashMap<Chat, ChatFacts>,
}

impl Account {
    /// The key that keeps all of this account's chats from a downstream.
    fn barred_by(&self, routing: &Routing) -> Option<&'static str> {
        if !routing.enabled {
            Some("enabled")
        } else if !self.upstreams.is_empty() && !self.upstreams.iter().any(|name| routing.sees_upstream(name)) {
            Some("from")
        } else if !routing.sees_account(&self.id) {
            Some("accounts")
        } else {
            None
        }
    }
}

/// The whole answer. It goes through every chat, so it must not run on the link thread.
pub(super) fn describe(gateway: &GatewayState) -> Value {
    let config = gateway.config();
    let links = &config.downstreams;
    let mut accounts = gather(&gateway.pipeline);
    add_named_chats(&mut accounts, links);
    let downstreams: Vec<_> = links.iter().map(describe_downstream).collect();
    let accounts: Vec<_> = accounts.iter().map(|account| describe_account(account, links)).collect();
    json!({ "downstreams": downstreams, "accounts": accounts })
}

/// The accounts that have connected, and then those that are only remembered.
fn gather(pipeline: &Pipeline) -> Vec<Account> {
    let mut accounts = Vec::new();
    for seen in pipeline.accounts.overview() {
        let account = find_or_add(&mut accounts, &seen.id);
        account.upstreams = seen.upstreams;
        account.is_connected = seen.connected;
    }
    let linked_count = accounts.len();
    for known in pipeline.with_activity(|activity| activity.chats()) {
        let facts = find_or_add(&mut accounts, &known.account).chats.entry(known.chat).or_default();
        facts.name = known.name.as_deref().map(str::to_owned);
        facts.last_active = known.last_activity;
    }
    accounts[linked_count..].sort_by(|one, other| one.id.as_str().cmp(other.id.as_str()));
    for account in &mut accounts {
        add_listed_chats(account, pipeline);
    }
    for muted in pipeline.muted_groups() {
        let facts = find_or_add(&mut accounts, &muted.account).chats.entry(Chat::Group(muted.group)).or_default();
        facts.is_muted = true;
        facts.muted_until = muted.time_left.map(|left| unix_millis() + left.as_millis() as u64);
    }
    accounts
}

fn find_or_add<'a>(accounts: &'a mut Vec<Account>, id: &Id) -> &'a mut Account {
    let index = accounts.iter().position(|account| account.id == *id).unwrap_or_else(|| {
        accounts.push(Account { id: id.clone(), ..Account::default() });
        accounts.len() - 1
    });
    &mut accounts[index]
}

/// Adds the upstream's lists. Their names are newer than those from events, so the activity learns them too.
fn add_listed_chats(account: &mut Account, pipeline: &Pipeline) {
    let lists = pipeline.chat_lists.of(&account.id);
    account.is_listed = lists.groups.is_some();
    account.is_listing = lists.is_asking;
    for listed in lists.groups.iter().chain(&lists.friends).flat_map(|list| list.iter()) {
        let facts = account.chats.entry(listed.chat.clone()).or_default();
        let Some(name) = &listed.name else { continue };
        if facts.last_active.is_some() && facts.name != listed.name {
            pipeline.with_activity(|activity| activity.learn_name(&account.id, &listed.chat, name));
        }
        facts.name = Some(name.clone());
    }
}

/// Adds the chats that a filter names and no account is known to have, to each account that the filter applies to.
fn add_named_chats(accounts: &mut [Account], links: &[DownstreamConfig]) {
    let aliased = |chat: &Chat| match chat {
        Chat::Group(id) => Chat::Group(id.alias()),
        Chat::Private(id) => Chat::Private(id.alias()),
    };
    let known: HashSet<_> = accounts.iter().flat_map(|account| account.chats.keys()).map(aliased).collect();
    for routing in links.iter().map(|link| &link.common) {
        let groups = named_in(&routing.filter.groups).map(Chat::Group);
        let private = named_in(&routing.filter.private).map(Chat::Private);
        for chat in groups.chain(private).filter(|chat| !known.contains(&aliased(chat))) {
            for account in accounts.iter_mut().filter(|account| account.barred_by(routing).is_none()) {
                account.chats.entry(chat.clone()).or_default();
            }
        }
    }
}

fn named_in(list: &IdList) -> impl Iterator<Item = Id> {
    list.allowed().unwrap_or_default().iter().chain(list.denied()).cloned()
}

fn describe_downstream(link: &DownstreamConfig) -> Value {
    let mode = |list: &IdList| if list.allowed().is_some() { "allow" } else { "deny" };
    let Routing { enabled, filter, .. } = &link.common;
    json!({ "name": link.name, "enabled": enabled, "groups": mode(&filter.groups), "private": mode(&filter.private) })
}

fn describe_account(account: &Account, links: &[DownstreamConfig]) -> Value {
    let mut barred = Map::new();
    let mut open = Vec::new();
    for link in links {
        match account.barred_by(&link.common) {
            Some(key) => {
                barred.insert(link.name.clone(), key.into());
            }
            None => open.push(link),
        }
    }
    let mut chats: Vec<_> = account.chats.iter().collect();
    chats.sort_by_key(|&(chat, facts)| {
        (Reverse(facts.last_active), facts.name.is_none(), &facts.name, chat.id().as_str())
    });
    let chats: Vec<_> = chats.into_iter().map(|(chat, facts)| describe_chat(chat, facts, &open)).collect();
    json!({
        "id": account.id.as_str(),
        "connected": account.is_connected,
        "listed": account.is_listed,
        "listing": account.is_listing,
        "barred": barred,
        "chats": chats,
    })
}

/// `links` are the downstreams that see the chat's account.
fn describe_chat(chat: &Chat, facts: &ChatFacts, links: &[&DownstreamConfig]) -> Value {
    let mut passes = Vec::new();
    let mut filtered = Vec::new();
    let mut barred = Map::new();
    for link in links {
        let filter = &link.common.filter;
        // Only one person speaks in a private chat, so the list of people can close it whatever its switch says.
        if chat.group().is_none() && !filter.users.passes(chat.id()) {
            barred.insert(link.name.clone(), "filter.users".into());
        } else if filter.passes_chat(chat).is_ok() {
            passes.push(&link.name);
        } else {
            filtered.push(&link.name);
        }
    }
    json!({
        "type": chat.kind(),
        "id": chat.id().as_str(),
        "name": facts.name,
        "last_active": facts.last_active,
        "muted": facts.is_muted,
        "muted_until": facts.muted_until,
        "passes": passes,
        "filtered": filtered,
        "barred": barred,
    })
}
