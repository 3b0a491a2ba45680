//! A downstream's rules that, alone or together, let nothing in or nothing out.

use super::{patterns::matches_any_text, peers};
use crate::config::{
    Config, DownstreamConfig, Routing,
    entries::{Entry, Item},
    permissions,
};
use botferry_adapters::settings::Invalid;
use botferry_codecs::Kind;
use botferry_locale::{Problem, problem};

/// Each warning with the key that it points at.
pub(super) fn of_downstream(config: &Config, link: &DownstreamConfig) -> Vec<Invalid> {
    let DownstreamConfig { name, common: routing, .. } = link;
    let Routing { filter, trigger, .. } = routing;
    let mut found = Vec::new();
    let id_lists = [
        ("filter.groups.allow", filter.groups.admits_nobody()),
        ("filter.private.allow", filter.private.admits_nobody()),
        ("filter.users.allow", filter.users.admits_nobody()),
        ("accounts", routing.accounts.as_ref().is_some_and(Vec::is_empty)),
        ("from", routing.from.as_ref().is_some_and(Vec::is_empty)),
    ];
    for (key, _) in id_lists.into_iter().filter(|(_, admits_nobody)| *admits_nobody) {
        found.push(Invalid::at(key, problem!("config-admits-nobody", key, name)));
    }
    if filter.private.is_undone_by(&filter.users) && !filter.users.admits_nobody() {
        found.push(Invalid::at("filter.private.allow", problem!("config-private-undone", name)));
    }
    if filter.roles.as_ref().is_some_and(Vec::is_empty) {
        found.push(Invalid::at("filter.roles", problem!("config-empty-list", key = "filter.roles", name)));
    }
    let gets_messages = filter.passes_kind(Kind::Message) || filter.passes_kind(Kind::MessageSent);
    if filter.kinds.as_ref().is_some_and(Vec::is_empty) && !may_only_call(link) {
        found.push(Invalid::at("filter.kinds", problem!("config-empty-list", key = "filter.kinds", name)));
    } else if (trigger.gates() && !gets_messages) || (peers::is_core(link) && !filter.passes_kind(Kind::Message)) {
        found.push(Invalid::at("filter.kinds", problem!("config-no-messages", name)));
    }
    let mut enabled_upstreams = config.upstreams.iter().filter(|upstream| upstream.common.enabled);
    if routing.from.as_ref().is_some_and(|from| !from.is_empty())
        && !enabled_upstreams.any(|upstream| routing.sees_upstream(&upstream.name))
    {
        found.push(Invalid::at("from", problem!("config-from-disabled", name)));
    }
    // An empty `allow` suits a consumer that only records events, but not one that is there to call.
    let can_call_nothing = routing.allowed().is_empty() && may_only_call(link);
    if can_call_nothing || (peers::is_bot(link) && !routing.may_send()) {
        let key = if routing.allowed().iter().any(|entry| entry.starts_with("send")) { "deny" } else { "allow" };
        found.push(Invalid::at(key, problem!("config-cannot-send", key, name)));
    }
    if filter.passes_kind(Kind::Message)
        && !peers::serves_api(link)
        && let Some(above) = config.downstreams.iter().find(|above| swallows(config, above, routing))
    {
        found.push(Invalid::at("priority", problem!("config-all-intercepted", above = above.name, name)));
    }
    found
}

/// Whether it is a port that a program may dial only to call actions, with no use for events.
fn may_only_call(link: &DownstreamConfig) -> bool {
    let adapter = link.kind.adapter();
    adapter.takes_calls() && adapter.sockets().listen.is_some()
}

/// Whether `above` intercepts every message that would pass the rules `below`.
fn swallows(config: &Config, above: &DownstreamConfig, below: &Routing) -> bool {
    let above = &above.common;
    let Routing { filter, trigger, .. } = above;
    if !above.enabled || !above.intercept || above.priority <= below.priority {
        return false;
    }
    let takes_any_text =
        !trigger.gates() || trigger.prefix.iter().any(String::is_empty) || trigger.regex.iter().any(matches_any_text);
    let wanted = &below.trigger;
    let takes_its_triggers = wanted.gates()
        && !wanted.rewrites()
        && !trigger.rewrites()
        && (trigger.mention || !wanted.mention)
        && (trigger.reply || !wanted.reply)
        && wanted.regex.iter().all(|pattern| trigger.regex.contains(pattern))
        && wanted.prefix.iter().all(|long| trigger.prefix.iter().any(|short| long.starts_with(short)));
    let sees_its_accounts = match &below.accounts {
        Some(accounts) => accounts.iter().all(|account| above.sees_account(&account.0)),
        None => above.accounts.is_none(),
    };
    let mut upstreams = config.upstreams.iter().filter(|link| link.common.enabled && below.sees_upstream(&link.name));
    (takes_any_text || takes_its_triggers)
        && sees_its_accounts
        && upstreams.all(|upstream| above.sees_upstream(&upstream.name))
        && filter.passes_kind(Kind::Message)
        && !filter.reads_messages()
        && filter.groups.covers(&below.filter.groups)
        && filter.private.covers(&below.filter.private)
        && filter.users.covers(&below.filter.users)
}

/// An item of `allow` or `deny` that names nothing.
pub(super) fn unknown_permission(entry: &Entry, item: &Item) -> Option<Problem> {
    let ["downstream", name, key @ ("allow" | "deny")] = entry.path[..] else { return None };
    let fix = permissions::fix_for_unknown(item.value)?;
    Some(problem!("config-unknown-permission", entry = item.value, key, name).with_hint(fix))
}
