//! The warnings that depend on which program is behind a link: its ids, and its usual addresses.

use crate::config::{
    Config, DownstreamConfig, UpstreamConfig,
    entries::{Entry, Item},
};
use botferry_locale::{Problem, Text, problem, text};
use url::Url;

/// Whether the link goes to MaiBot's core, which is of no use without messages.
pub(super) fn is_core(link: &DownstreamConfig) -> bool {
    link.kind.name() == "maim"
}

/// Whether the consumer is a bot, which is there to answer.
pub(super) fn is_bot(link: &DownstreamConfig) -> bool {
    is_core(link) || (link.kind.name() == "onebot-ws" && link.kind.adapter().sockets().connect.is_some())
}

/// Whether the link is mainly there for calls, so that it is useful without events.
pub(super) fn serves_api(link: &DownstreamConfig) -> bool {
    matches!(link.kind.name(), "onebot-http" | "mcp")
}

/// OneBot 11, Milky and QQ know only numbers. A maim adapter or a Satori server has ids of any form, and so may what
/// comes over NATS.
fn has_numeric_ids(link: &UpstreamConfig) -> bool {
    matches!(link.kind.name(), "onebot-ws" | "onebot-http" | "napcat-native" | "milky")
}

/// An id that is no number, where every upstream that it could apply to has only numbers.
pub(super) fn impossible_id(config: &Config, entry: &Entry, item: &Item) -> Option<Problem> {
    let mut upstreams: Vec<_> = config.upstreams.iter().filter(|link| link.common.enabled).collect();
    match entry.path[..] {
        ["downstream", name, "accounts"] | ["downstream", name, "filter", _, "allow" | "deny"] => {
            let routing = &config.downstreams.iter().find(|link| link.name == name)?.common;
            upstreams.retain(|link| routing.sees_upstream(&link.name));
        }
        ["upstream", name, "account"] => upstreams.retain(|link| link.name == name),
        ["alert", _, "private" | "group"] => {}
        _ => return None,
    }
    let id = item.value.trim();
    let is_number = id.bytes().all(|byte| byte.is_ascii_digit()) && !id.starts_with('0');
    let is_impossible = !is_number && !upstreams.is_empty() && upstreams.into_iter().all(has_numeric_ids);
    is_impossible.then(|| problem!("config-impossible-id", value = format!("{id:?}"), key = entry.key()))
}

/// A kind of peer, and the link that suits it.
struct Peer {
    description: Text,
    role: &'static str,
    kind: &'static str,
}

/// The peer whose usual address `url` is, for a link of type `kind`. The path says more than the port.
fn peer_at(url: &Url, kind: &str) -> Option<Peer> {
    let core = || Peer { description: text!("config-peer-core"), role: "downstream", kind: "maim" };
    let framework = || Peer { description: text!("config-peer-framework"), role: "downstream", kind: "onebot-ws" };
    let path: Vec<_> = url.path().split('/').filter(|part| !part.is_empty()).collect();
    match (&path[..], url.port()) {
        ([.., "maim", _, "ws"], _) | (["ws"], Some(8000)) => Some(core()),
        ([.., "onebot", "v11", "ws"], _) | (_, Some(6199)) => Some(framework()),
        ([.., "onebot"] | [.., "onebot", "v11"], _) if url.scheme().starts_with("ws") => Some(framework()),
        ([] | ["ws"], Some(3001)) if url.scheme().starts_with("ws") => {
            Some(Peer { description: text!("config-peer-websocket-server"), role: "upstream", kind: "onebot-ws" })
        }
        ([.., "v1", "events"], _) if url.scheme().starts_with("ws") => {
            Some(Peer { description: text!("config-peer-satori"), role: "upstream", kind: "satori" })
        }
        (["event"], Some(3000)) if url.scheme().starts_with("ws") => {
            Some(Peer { description: text!("config-peer-milky"), role: "upstream", kind: "milky" })
        }
        // Milky's implementations use this port too.
        ([], Some(3000)) if url.scheme().starts_with("ws") && kind != "milky" => {
            Some(Peer { description: text!("config-peer-http-server"), role: "upstream", kind: "onebot-http" })
        }
        _ => None,
    }
}

/// A URL that is the usual one of a peer which this link cannot talk to.
pub(super) fn wrong_peer(config: &Config, entry: &Entry, item: &Item) -> Option<Problem> {
    let [role, name, "connect" | "url"] = entry.path[..] else { return None };
    let kind = match role {
        "upstream" => config.upstreams.iter().find(|link| link.name == name)?.kind.name(),
        "downstream" => config.downstreams.iter().find(|link| link.name == name)?.kind.name(),
        _ => return None,
    };
    let url = Url::parse(item.value).ok()?;
    match url.port() {
        Some(port @ 6099) => return Some(problem!("config-dials-web-page", port, name, program = "NapCat")),
        Some(port @ 6185) => return Some(problem!("config-dials-web-page", port, name, program = "AstrBot")),
        _ => {}
    }
    let peer = peer_at(&url, kind).filter(|peer| peer.role != role || peer.kind != kind)?;
    Some(problem!(
        "config-wrong-peer",
        name,
        peer = peer.description,
        role,
        kind,
        right_role = peer.role,
        right_kind = peer.kind
    ))
}
