//! Calls of Satori's methods. Their ids are the server's own, and always strings.

use super::{Dialect, resources::encode_emoji};
use crate::{
    Id, RequestKind, Segment, Text,
    json::{self, Edit, Json, Object, Raw},
    satori::markup::{self, Reader},
};

/// How long a whole channel is muted. The model's mute has no end, and QQ ignores the length.
const CHANNEL_MUTE_MILLISECONDS: u64 = 30 * 24 * 3600 * 1000;

/// Whether `name` has the form `resource.method`. Anything else could lead to another route, such as `internal/`, or
/// `meta/webhook.create`.
pub fn is_method_name(name: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
    };
    name.len() <= 128 && name.contains('.') && name.split('.').all(is_word)
}

/// One request to a server.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MethodCall {
    /// The last part of its path.
    pub method: &'static str,
    /// Its body, a JSON object.
    pub params: Text,
}

impl MethodCall {
    fn new(method: &'static str, fill: impl FnOnce(&mut Object)) -> Self {
        Self { method, params: json::object_text(fill) }
    }

    /// A call whose parameters are `ids`, and what `fill` adds.
    fn about(method: &'static str, ids: &[(&'static str, &Id)], fill: impl FnOnce(&mut Object)) -> Self {
        Self::new(method, |params| {
            for (key, id) in ids {
                params.field(key, id.as_str());
            }
            fill(params);
        })
    }

    fn with_ids(method: &'static str, ids: &[(&'static str, &Id)]) -> Self {
        Self::about(method, ids, |_| {})
    }

    /// Sends one message. `referrer` is JSON text. `None` if the segments amount to nothing.
    pub fn create_message(channel: &Id, segments: &[Segment], referrer: Option<&str>) -> Option<Self> {
        let content = markup::write(&markup::from_segments(segments, Reader::Server), Reader::Server);
        (!content.is_empty()).then(|| {
            Self::about("message.create", &[("channel_id", channel)], |params| {
                params.field("content", content).optional("referrer", referrer.map(Raw));
            })
        })
    }

    /// Asks for a message.
    pub fn get_message(channel: &Id, message: &Id) -> Self {
        Self::with_ids("message.get", &[("channel_id", channel), ("message_id", message)])
    }

    /// Takes a message back.
    pub fn delete_message(channel: &Id, message: &Id) -> Self {
        Self::with_ids("message.delete", &[("channel_id", channel), ("message_id", message)])
    }

    /// Adds or removes the account's reaction. Servers from before 2026 read `emoji`.
    pub fn react(channel: &Id, message: &Id, emoji: &Id, added: bool, dialect: Dialect) -> Self {
        let method = if added { "reaction.create" } else { "reaction.delete" };
        let emoji = encode_emoji(emoji, dialect);
        Self::about(method, &[("channel_id", channel), ("message_id", message)], |params| {
            params.field("emoji_id", &emoji).field("emoji", &emoji);
        })
    }

    /// Asks for the direct channel with someone, who may be known only from `guild`.
    pub fn create_direct_channel(user: &Id, guild: Option<&Id>) -> Self {
        Self::about("user.channel.create", &[("user_id", user)], |params| {
            params.optional("guild_id", guild.map(Id::as_str));
        })
    }

    /// Asks about a channel.
    pub fn get_channel(channel: &Id) -> Self {
        Self::with_ids("channel.get", &[("channel_id", channel)])
    }

    /// Asks for a guild's channels.
    pub fn list_channels(guild: &Id) -> Self {
        Self::with_ids("channel.list", &[("guild_id", guild)])
    }

    /// Renames a channel.
    pub fn rename_channel(channel: &Id, name: &str) -> Self {
        Self::about("channel.update", &[("channel_id", channel)], |params| {
            params.object("data", |data| {
                data.field("name", name);
            });
        })
    }

    /// Mutes a whole channel, or lifts that.
    pub fn mute_channel(channel: &Id, enabled: bool) -> Self {
        Self::about("channel.mute", &[("channel_id", channel)], |params| {
            params.field("duration", if enabled { CHANNEL_MUTE_MILLISECONDS } else { 0 });
        })
    }

    /// Leaves a group, which only LLOneBot can. Anywhere else this method would destroy the channel.
    pub fn leave(channel: &Id, dialect: Dialect) -> Option<Self> {
        (dialect == Dialect::LlOneBot).then(|| Self::with_ids("channel.delete", &[("channel_id", channel)]))
    }

    /// Asks about a guild.
    pub fn get_guild(guild: &Id) -> Self {
        Self::with_ids("guild.get", &[("guild_id", guild)])
    }

    /// Asks for the account's guilds.
    pub fn list_guilds() -> Self {
        Self::with_ids("guild.list", &[])
    }

    /// Asks about a member.
    pub fn get_member(guild: &Id, user: &Id) -> Self {
        Self::with_ids("guild.member.get", &[("guild_id", guild), ("user_id", user)])
    }

    /// Asks for a guild's members.
    pub fn list_members(guild: &Id) -> Self {
        Self::with_ids("guild.member.list", &[("guild_id", guild)])
    }

    /// Mutes a member. Zero seconds lift the mute.
    pub fn mute_member(guild: &Id, user: &Id, seconds: u64) -> Self {
        Self::about("guild.member.mute", &[("guild_id", guild), ("user_id", user)], |params| {
            params.field("duration", seconds.saturating_mul(1000));
        })
    }

    /// Removes a member.
    pub fn kick(guild: &Id, user: &Id, permanent: bool) -> Self {
        Self::about("guild.member.kick", &[("guild_id", guild), ("user_id", user)], |params| {
            params.field("permanent", permanent);
        })
    }

    /// Appoints or dismisses an admin. Only on QQ is it known which role that is.
    pub fn set_admin(guild: &Id, user: &Id, granted: bool, dialect: Dialect) -> Option<Self> {
        let (method, role) = match (dialect, granted) {
            (Dialect::Qq, true) => ("guild.member.role.set", "admin"),
            (Dialect::Qq, false) => ("guild.member.role.unset", "admin"),
            // LLOneBot has no `unset`.
            (Dialect::LlOneBot, true) => ("guild.member.role.set", "3"),
            (Dialect::LlOneBot, false) => ("guild.member.role.set", "2"),
            (Dialect::Other, _) => return None,
        };
        Some(Self::with_ids(method, &[("guild_id", guild), ("user_id", user), ("role_id", &role.into())]))
    }

    /// Asks about a user.
    pub fn get_user(user: &Id) -> Self {
        Self::with_ids("user.get", &[("user_id", user)])
    }

    /// Asks for the account's friends.
    pub fn list_friends() -> Self {
        Self::with_ids("friend.list", &[])
    }

    /// Accepts or refuses a request.
    pub fn answer_request(kind: RequestKind, flag: &Id, approve: bool, comment: Option<&str>) -> Self {
        let method = match kind {
            RequestKind::Friend => "friend.approve",
            RequestKind::Join => "guild.member.approve",
            RequestKind::Invite => "guild.approve",
        };
        Self::about(method, &[("message_id", flag)], |params| {
            params.field("approve", approve).optional("comment", comment);
        })
    }

    /// The same list, from the page that `next` names.
    #[must_use]
    pub fn at_page(&self, next: &str) -> Self {
        Self::new(self.method, |params| {
            json::rewrite(params, Json::trusted(&self.params), |_, _, _| Edit::Keep);
            params.field("next", next);
        })
    }
}
