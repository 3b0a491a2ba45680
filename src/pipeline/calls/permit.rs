//! Whether a downstream may do something.

use crate::config::Routing;
use botferry_adapters::is_public_url;
use botferry_codecs::{
    Action, Chat, Id,
    footprint::{Class, Footprint},
};
use botferry_locale::{Text, text};

/// What is left to do before the action may go.
#[derive(Default)]
pub(in crate::pipeline) struct Conditions {
    /// Messages that must each be in a chat that the consumer may use.
    pub(in crate::pipeline) messages: Vec<Id>,
    /// Those of `messages` that need no chat if the consumer was shown them as forwards.
    pub(in crate::pipeline) forwards: Vec<Id>,
    /// People that the consumer must each have seen in a chat that it may use.
    pub(in crate::pipeline) people: Vec<Id>,
    /// Requests that must each have been passed to the consumer.
    pub(in crate::pipeline) requests: Vec<Id>,
    /// File references that must be replaced by their content.
    pub(in crate::pipeline) files: Vec<String>,
}

/// Whether every action of this class passes [`check`] with no conditions. Most consumers are not restricted, and their
/// actions need not be read.
pub(super) fn needs_no_check(routing: &Routing, class: Class) -> bool {
    routing.allows_class(class)
        && routing.allows_class(Class::Files)
        && !routing.filter.limits_chats()
        && !routing.denies_names()
        && routing.inline_files.is_empty()
}

/// Compares an action with the rules. The error names what is missing. `may_inline` tells the references that the
/// gateway will read itself, and `was_shown` those that the upstream gave to media which the consumer received.
pub(in crate::pipeline) fn check(
    routing: &Routing,
    action: &Action,
    may_inline: impl Fn(&str) -> bool,
    was_shown: impl Fn(&str) -> bool,
) -> Result<Conditions, Text> {
    let name = action.name();
    let has_files = routing.allows_class(Class::Files);
    let limited = routing.filter.limits_chats();
    let footprint = Footprint::of(action);
    routing.check_permission(name, &footprint).map_err(|problem| problem.cause)?;
    let (files, others): (Vec<_>, Vec<_>) =
        footprint.sources.iter().map(|source| source.to_string()).partition(|source| may_inline(source));
    // Whoever lists an upload action by name means its file too.
    let reaches_host = |source: &String| source.contains("..") || (is_on_host(source) && !was_shown(source));
    if !has_files && footprint.class != Class::Files && others.iter().any(reaches_host) {
        return Err(text!("permit-host-path", name));
    }
    if !limited {
        return Ok(Conditions { files, ..Conditions::default() });
    }
    if footprint.open_ended && !(footprint.beyond_filters && routing.allows_by_name(&footprint)) {
        return Err(text!("permit-unclear-chat", name));
    }
    footprint.chats.iter().try_for_each(|chat| check_chat(routing, chat))?;
    let Footprint { messages, forwards, mut people, requests, .. } = footprint;
    people.retain(|person| check_chat(routing, &Chat::Private(person.clone())).is_err());
    Ok(Conditions { messages, forwards, people, requests, files })
}

pub(in crate::pipeline) fn check_chat(routing: &Routing, chat: &Chat) -> Result<(), Text> {
    routing.filter.passes_chat(chat).map_err(|key| text!("permit-chat", chat, key))
}

/// Whether a reference may reach the upstream's host. An implementation tries any reference as a path first, so only
/// two kinds are harmless: a name that it issued, and a public URL.
fn is_on_host(source: &str) -> bool {
    let is_plain = source.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-{}".contains(&byte));
    // The names that it issues for received media are built on an MD5.
    let is_issued = is_plain && source.split(|c: char| !c.is_ascii_hexdigit()).any(|run| run.len() >= 32);
    !(is_issued || is_public_url(source))
}
