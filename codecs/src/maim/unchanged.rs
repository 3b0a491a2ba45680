//! Whether an adapter's bytes are fit for a core. A 1.x core discards a whole message over any part that it dislikes.

use super::decode::Info;
use crate::{
    Event, Format,
    json::{self, Json},
    unix_seconds,
};

/// Whether a core can be given the event as it arrived. It must carry that platform name and an account id, and
/// nothing over which a 1.x core would lose it.
pub fn passes_unchanged(event: &Event, platform: &str) -> bool {
    if event.format() != Format::Maim || !event.header().kind.is_message() {
        return false;
    }
    let Ok(text) = json::share(event.bytes()) else { return false };
    let root = Json::trusted(&text);
    let info = Info::of(root);
    let [message_info, segment, account] = root.fields(["message_info", "message_segment", "account_id"]);
    let [user, group] = message_info.fields(["user_info", "group_info"]);
    info.platform.scalar() == platform
        && info.account().is_some()
        && (account.is_nothing() || account.is_string())
        && info.id.id().is_some()
        && is_in_seconds(info.time)
        && is_named(user, ["user_id", "user_nickname"])
        && (info.group.is_nothing() || is_named(group, ["group_id", "group_name"]))
        && is_flat_and_known(segment)
}

/// Whether `time` is a positive number of Unix seconds, not text or a finer unit.
fn is_in_seconds(time: Json) -> bool {
    !time.is_string() && time.int().is_some_and(|time| time > 0 && unix_seconds(Some(time)) == time)
}

/// Whether a person or a group has an id and a name under these keys. An empty name makes a core forget them.
fn is_named(party: Json, keys: [&str; 2]) -> bool {
    let [id, name] = party.fields(keys);
    id.id().is_some() && name.str().is_some_and(|name| !name.is_empty())
}

/// Whether this is one segment that a core takes, or a list of such with no list inside.
fn is_flat_and_known(segment: Json) -> bool {
    let [kind, data] = segment.fields(["type", "data"]);
    if kind.scalar() == "seglist" { data.is_array() && data.items().all(is_known) } else { is_known(segment) }
}

/// Whether a core knows the segment's type, and its data has the shape that the core expects.
fn is_known(segment: Json) -> bool {
    let [kind, data] = segment.fields(["type", "data"]);
    match &*kind.scalar() {
        "text" | "reply" => data.is_string(),
        // The core would decode a prefix or a URL as part of the content.
        "image" | "emoji" | "voice" => data.is_string() && !data.raw().bytes().take(16).any(|byte| byte == b':'),
        "at" => data.is_string() || data.is_object(),
        "file" => data.is_object(),
        _ => false,
    }
}
