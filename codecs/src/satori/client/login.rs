//! A login: one account on one platform, as a server describes it.

use super::resources::decode_user;
use crate::{Id, Person, Text, json::Json};

/// The `status` of a login that is signed in.
const ONLINE: i64 = 1;

/// What a login's ids and names follow, where Satori leaves that to the platform.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// QQ, served by LLOneBot.
    LlOneBot,
    /// QQ, served by anything else.
    Qq,
    /// Any other platform.
    Other,
}

impl Dialect {
    /// Every server has a name of its own for QQ.
    fn of(platform: &str) -> Self {
        match platform {
            "llonebot" => Self::LlOneBot,
            "onebot" | "milky" | "red" | "chronocat" | "nekobox" => Self::Qq,
            _ if platform.starts_with("qq") => Self::Qq,
            _ => Self::Other,
        }
    }
}

/// One account on one platform.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Login {
    /// Its number on this connection.
    pub sn: Option<i64>,
    /// The server's name for the platform.
    pub platform: Text,
    /// The account. Its id is unique only on its platform.
    pub user: Person,
    /// Whether it is signed in.
    pub is_online: bool,
    /// Whether each guild is its own only channel, as a QQ group is.
    pub has_plain_guilds: bool,
    /// What its ids and names follow.
    pub dialect: Dialect,
}

impl Login {
    /// Reads a login. An old event has `platform` and `self_id` beside it, or in its place. `None` if there is no user
    /// or no platform, as before the first sign-in.
    pub(super) fn decode(login: Json, old_platform: Json, old_self_id: Json) -> Option<Self> {
        let [sn, platform, user, self_id, status, features] =
            login.fields(["sn", "platform", "user", "self_id", "status", "features"]);
        let platform = platform.or(old_platform).text()?;
        let dialect = Dialect::of(&platform);
        let user = decode_user(user, dialect).or_else(|| self_id.or(old_self_id).id().map(Person::new))?;
        let says_plain = features.items().any(|feature| feature.scalar() == "guild.plain");
        Some(Self {
            sn: sn.int(),
            platform,
            user,
            is_online: means_online(status),
            has_plain_guilds: says_plain || dialect == Dialect::LlOneBot,
            dialect,
        })
    }

    /// Whether `other` is the same account. Their `sn` does not tell, as it may change on reconnecting.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.platform == other.platform && self.user.id == other.user.id
    }

    /// Replaces the login's own user id by `account`, which is what consumers know it as.
    pub(super) fn rename(&self, id: &mut Id, account: &Id) {
        if *id == self.user.id {
            id.clone_from(account);
        }
    }
}

/// Whether a `status` says that a login is signed in. One that is left out does.
pub(super) fn means_online(status: Json) -> bool {
    status.int().is_none_or(|status| status == ONLINE)
}
