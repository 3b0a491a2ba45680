//! The keys of a `maim` downstream.

use super::route::Route;
use crate::{
    links::maim::PlatformName,
    net::{self, SocketOptions, tls::TlsSettings},
    port::{Adapter, Finding, Probe},
    settings::{ConfigId, Invalid, PeerUrl, Period, Secret, Size, Sockets, Tls, carrier},
};
use botferry_codecs::{Id, NoticeKind};
use botferry_locale::{problem, text};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use std::{collections::HashMap, path::Path};

/// A MaiBot core.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DownstreamSettings {
    /// The core's address. MaiBot 1.4: ws://127.0.0.1:8001/maim/BOT_ID/ws. Up to 1.3: ws://127.0.0.1:8000/ws.
    pub(super) connect: PeerUrl,
    /// One of the core's `auth_token` values, or for "api-server" an API key.
    #[serde(default)]
    pub(super) token: Secret,
    /// "auto" finds "websocket" or "socketio". "api-server" is the core's second listener, over either.
    /// A path that ends in /maim/BOT_ID/api implies it.
    #[serde(default)]
    pub(super) dialect: Dialect,
    /// The platform name that the core knows the account by, or a table of account to name.
    #[serde(default)]
    pub(super) platform: Platforms,
    /// "1.x" gets mentions as real `at` segments, which "0.x" would ignore. "auto" takes a /maim/ path for 1.x, and
    /// otherwise sends what both understand.
    #[serde(default)]
    core_version: CoreVersion,
    /// The most characters of text in one message, with its quotes and forwards. The rest is left out. 0: no limit.
    #[serde(default = "default_max_text")]
    pub(super) max_text: usize,
    /// The core's `nickname` and `alias_names`. Like the account's own nickname, they do not wake the bot when they stand
    /// in a notice or a forward.
    #[serde(default = "default_bot_names")]
    pub(super) bot_names: Vec<String>,
    /// Which notices the bot is told of, as text.
    #[serde(default)]
    pub(super) notices: Notices,
    /// A forward with more pictures than this gets placeholders for them.
    #[serde(default = "default_forward_images")]
    pub(super) forward_images: usize,
    /// Ignore the group messages of QQ's official bots. Costs one look-up for each sender.
    #[serde(default)]
    pub(super) ignore_official_bots: bool,
    /// If a core that has never answered leaves a private message or three mentions unanswered this long, the log
    /// says what to check. "0s": never.
    #[serde(default = "net::default_call_timeout")]
    pub(super) answer_wait: Period,
    #[serde(default)]
    pub(super) tls: TlsSettings,
    /// Ping after this much silence, and give up a consumer that stalls for 12 times as long. "0s" turns pings off.
    #[serde(default = "net::default_ping_interval")]
    ping_interval: Period,
    /// The largest frame to accept or send.
    #[serde(default = "default_max_frame_size")]
    pub(super) max_frame_size: Size,
}

fn default_forward_images() -> usize {
    3
}

fn default_max_text() -> usize {
    botferry_codecs::maim::CoreOptions::MAX_TEXT
}

/// MaiBot's own default.
fn default_bot_names() -> Vec<String> {
    vec!["麦麦".to_owned()]
}

/// The library's own limit.
fn default_max_frame_size() -> Size {
    Size::mebibytes(100)
}

impl DownstreamSettings {
    /// The keys that the socket itself needs.
    pub(super) fn socket_options(&self) -> SocketOptions {
        SocketOptions { ping_interval: self.ping_interval, max_frame_size: self.max_frame_size }
    }

    /// What the path of `connect` says about who answers there.
    pub(super) fn route(&self) -> Route {
        Route::of(&self.connect)
    }

    /// Whether the core is known to be MaiBot 1.0 or later.
    pub(super) fn is_1x_core(&self) -> bool {
        match self.core_version {
            CoreVersion::Auto => self.route().is_host(),
            CoreVersion::One => true,
            CoreVersion::Zero => false,
        }
    }

    /// The key to present, if the link speaks the API-Server dialect.
    pub(super) fn api_key(&self) -> Option<&str> {
        // The library needs some key even when the core accepts any.
        let key = if self.token.is_empty() { "botferry" } else { self.token.expose() };
        (self.dialect == Dialect::ApiServer || self.route() == Route::HostApi).then_some(key)
    }
}

impl Adapter for DownstreamSettings {
    fn validate(&self, _base: &Path) -> Result<(), Invalid> {
        self.connect.require_scheme("connect", ["ws", "wss"])?;
        let mut names: Vec<_> = self.platform.connections().into_iter().map(|connection| connection.platform).collect();
        names.sort_unstable();
        if names.is_empty() || names.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(Invalid { key: "platform", problem: problem!("maim-platform-repeated") });
        }
        Ok(())
    }

    fn probe<'a>(&'a self, base: &'a Path) -> Option<Probe<'a>> {
        Some(Finding::of(super::probe::run(self, base)))
    }

    fn sockets(&self) -> Sockets<'_> {
        Sockets {
            listen: None,
            connect: Some(&self.connect),
            tls: Tls::ServerCertificate(&self.tls),
            secrets: vec![&self.token],
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
pub(super) enum Dialect {
    #[default]
    #[serde(rename = "auto")]
    Auto,
    #[serde(rename = "websocket")]
    WebSocket,
    #[serde(rename = "socketio")]
    SocketIo,
    #[serde(rename = "api-server")]
    ApiServer,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
enum CoreVersion {
    #[default]
    #[serde(rename = "auto")]
    Auto,
    #[serde(rename = "1.x")]
    One,
    #[serde(rename = "0.x")]
    Zero,
}

#[derive(Debug, Clone, PartialEq, JsonSchema)]
#[serde(untagged)]
#[schemars(extend("default" = "qq"))]
pub(super) enum Platforms {
    One(PlatformName),
    ByAccount(#[schemars(with = "HashMap<String, PlatformName>")] HashMap<ConfigId, PlatformName>),
}

/// By hand, because the derived error is in English only and does not say what to write.
impl<'de> Deserialize<'de> for Platforms {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            One(PlatformName),
            ByAccount(HashMap<ConfigId, PlatformName>),
        }
        match Written::deserialize(input) {
            Ok(Written::One(name)) => Ok(Self::One(name)),
            Ok(Written::ByAccount(names)) => Ok(Self::ByAccount(names)),
            Err(_) => Err(carrier::to_error(problem!("maim-platform-invalid").with_hint(text!("maim-platform-forms")))),
        }
    }
}

impl Default for Platforms {
    fn default() -> Self {
        Self::One(PlatformName("qq".to_owned()))
    }
}

/// One connection to make to the core.
pub(super) struct PlatformConnection<'a> {
    /// The one account that it is for, if `platform` is a table.
    pub(super) account: Option<&'a Id>,
    pub(super) platform: &'a str,
}

impl Platforms {
    /// The connections that the core needs: one for each name.
    pub(super) fn connections(&self) -> Vec<PlatformConnection<'_>> {
        match self {
            Self::One(name) => vec![PlatformConnection { account: None, platform: &name.0 }],
            Self::ByAccount(names) => names
                .iter()
                .map(|(account, name)| PlatformConnection { account: Some(&account.0), platform: &name.0 })
                .collect(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Notices {
    /// Pokes.
    poke: bool,
    /// Bans and their lifting, of one member or of all.
    ban: bool,
    /// New members.
    join: bool,
    /// Members who left or were removed, and disbanded groups.
    leave: bool,
    /// Admins appointed or dismissed.
    admin: bool,
    /// Changed group cards.
    card: bool,
    /// New titles.
    title: bool,
    /// Renamed groups.
    group_name: bool,
    /// Recalled messages.
    recall: bool,
    /// Messages marked as essence.
    essence: bool,
    /// Emoji reactions.
    reaction: bool,
    /// File uploads. NapCat reports each as a message too.
    upload: bool,
    /// New friends.
    friend_add: bool,
    /// QQ's grey tips.
    tip: bool,
    /// Likes on the account's profile. They open a private chat with whoever liked it.
    profile_like: bool,
}

impl Default for Notices {
    fn default() -> Self {
        Self {
            poke: true,
            ban: true,
            join: true,
            leave: true,
            admin: true,
            card: true,
            title: true,
            group_name: true,
            recall: true,
            essence: true,
            reaction: true,
            upload: false,
            friend_add: true,
            tip: true,
            profile_like: false,
        }
    }
}

impl Notices {
    /// Whether the bot is told of this kind of notice.
    pub(super) fn wants(&self, kind: &NoticeKind) -> bool {
        match kind {
            NoticeKind::Poke { .. } => self.poke,
            NoticeKind::Ban { .. } | NoticeKind::Unban => self.ban,
            NoticeKind::Join { .. } => self.join,
            NoticeKind::Leave | NoticeKind::Kick | NoticeKind::Disband => self.leave,
            NoticeKind::Admin { .. } => self.admin,
            NoticeKind::Card { .. } => self.card,
            NoticeKind::Title { .. } => self.title,
            NoticeKind::GroupName { .. } => self.group_name,
            NoticeKind::Recall => self.recall,
            NoticeKind::Essence { .. } => self.essence,
            NoticeKind::Reaction { .. } => self.reaction,
            NoticeKind::Upload(_) => self.upload,
            NoticeKind::FriendAdd => self.friend_add,
            NoticeKind::Tip { .. } => self.tip,
            NoticeKind::ProfileLike { .. } => self.profile_like,
            _ => false,
        }
    }
}
