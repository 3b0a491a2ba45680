//! The keys that every downstream takes.

use super::{Trigger, links::yes, trigger::Pattern};
use botferry_adapters::settings::{ConfigId, Period, Size};
use botferry_codecs::{Chat, Id, Kind, Role};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use std::{
    borrow::Cow,
    collections::HashSet,
    num::{NonZeroU32, NonZeroUsize},
    path::PathBuf,
    time::Duration,
};

#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Routing {
    /// Set to false to keep the link in the file without running it.
    #[serde(default = "yes")]
    pub(crate) enabled: bool,
    /// The upstreams that it sees and may use. All, unless set.
    pub(crate) from: Option<Vec<String>>,
    /// The accounts that it sees and may use. All, unless set.
    pub(crate) accounts: Option<Vec<ConfigId>>,
    #[serde(default)]
    pub(crate) filter: Filter,
    #[serde(default)]
    pub(crate) trigger: Trigger,
    /// Consumers with a higher number are asked first.
    #[serde(default)]
    pub(crate) priority: i32,
    /// Hide what triggers this consumer from those of lower priority.
    #[serde(default)]
    pub(crate) intercept: bool,
    /// Pass an event once, although several accounts or links bring it, or a notice is repeated verbatim.
    #[serde(default)]
    pub(crate) dedupe: bool,
    /// What it may call: action names, or the classes read, send, moderate, files, credentials, system and unknown.
    /// Unless set: all but credentials and system, and for mcp only read and send.
    pub(super) allow: Option<Vec<String>>,
    /// What it may not call, whatever `allow` says.
    #[serde(default)]
    pub(super) deny: Vec<String>,
    /// Directories from which its file:// media are read and sent as base64, for NapCat in a container.
    #[serde(default)]
    pub(crate) inline_files: Vec<PathBuf>,
    /// A send with more characters of text than this goes out as one forward. Off, unless set.
    pub(crate) fold_over: Option<NonZeroUsize>,
    /// Events still undelivered after this long are skipped. "5m" for bots, "24h" for webhooks. "0s" sets no limit.
    pub(crate) max_age: Option<Period>,
    /// How often one event may be to blame for a break or a failure before it becomes a dead letter. Unless set: 2 on a socket, and for a webhook or nats 8 failures while other events succeed.
    pub(crate) max_attempts: Option<NonZeroU32>,
    /// How long events wait after a new socket's lifecycle event, for a bot that needs a moment. Calls do not wait.
    #[serde(default = "default_ready_delay")]
    pub(crate) ready_delay: Period,
    /// How much may wait in memory for this consumer. Beyond it the oldest events are dropped, if the journal is off or failing.
    #[serde(default = "default_queue_size")]
    pub(crate) queue_size: Size,
    /// How a OneBot consumer gets messages: as segment arrays or as CQ strings.
    #[serde(default)]
    pub(crate) message_format: MessageFormat,
    /// Keep the `raw` field that NapCat adds in its debug mode.
    #[serde(default)]
    pub(crate) native: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum MessageFormat {
    #[default]
    Array,
    String,
}

fn default_ready_delay() -> Period {
    Period(Duration::from_millis(500))
}

fn default_queue_size() -> Size {
    Size::mebibytes(16)
}

/// Which events the consumer gets.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Filter {
    /// The kinds of event to pass. All but "message_sent", unless set.
    pub(super) kinds: Option<Vec<KindName>>,
    /// Group chats, by group id.
    #[serde(default)]
    pub(crate) groups: IdList,
    /// Private and temporary chats, by the other person's id.
    #[serde(default)]
    pub(crate) private: IdList,
    /// People, in any chat.
    #[serde(default)]
    pub(crate) users: IdList,
    /// The senders' roles whose messages pass. Anyone without one, as in a private chat, is a "member".
    pub(super) roles: Option<Vec<RoleName>>,
    /// Messages whose text matches one of these regular expressions are dropped.
    #[serde(default)]
    pub(crate) block: Vec<Pattern>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum RoleName {
    Owner,
    Admin,
    Member,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum KindName {
    Message,
    MessageSent,
    Notice,
    Request,
    Other,
}

impl Filter {
    /// Whether it needs a message's content, and not only its header.
    pub(crate) fn reads_messages(&self) -> bool {
        self.roles.is_some() || !self.block.is_empty()
    }

    pub(crate) fn passes_role(&self, role: Option<Role>) -> bool {
        let name = match role {
            Some(Role::Owner) => RoleName::Owner,
            Some(Role::Admin) => RoleName::Admin,
            _ => RoleName::Member,
        };
        self.roles.as_ref().is_none_or(|roles| roles.contains(&name))
    }

    /// Checks `chat` against the lists of chats. The error is the key that keeps the chat out.
    pub(crate) fn passes_chat(&self, chat: &Chat) -> Result<(), &'static str> {
        let (list, key) =
            if chat.group().is_some() { (&self.groups, "filter.groups") } else { (&self.private, "filter.private") };
        if list.passes(chat.id()) { Ok(()) } else { Err(key) }
    }

    /// Whether any chat is kept out.
    pub(crate) fn limits_chats(&self) -> bool {
        self.groups.is_set() || self.private.is_set()
    }

    pub(crate) fn passes_kind(&self, kind: Kind) -> bool {
        let name = match kind {
            Kind::Message => KindName::Message,
            Kind::MessageSent => KindName::MessageSent,
            Kind::Notice => KindName::Notice,
            Kind::Request => KindName::Request,
            _ => KindName::Other,
        };
        self.kinds.as_ref().map_or(name != KindName::MessageSent, |kinds| kinds.contains(&name))
    }
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct IdList {
    /// Only these pass. An empty list passes none.
    allow: Option<IdSet>,
    /// These never pass.
    #[serde(default)]
    deny: IdSet,
}

/// Holds aliases, so that an id matches in either spelling.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(from = "Vec<ConfigId>")]
struct IdSet {
    aliases: HashSet<Id>,
    /// The ids themselves, in the file's order.
    listed: Vec<Id>,
}

impl JsonSchema for IdSet {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "IdSet".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<ConfigId>::json_schema(generator)
    }
}

impl From<Vec<ConfigId>> for IdSet {
    fn from(ids: Vec<ConfigId>) -> Self {
        let listed: Vec<_> = ids.into_iter().map(|id| id.0).collect();
        Self { aliases: listed.iter().map(Id::alias).collect(), listed }
    }
}

impl IdSet {
    fn contains(&self, id: &Id) -> bool {
        !self.aliases.is_empty() && self.aliases.contains(&id.alias())
    }
}

impl IdList {
    /// Whether it can keep anybody out.
    pub(crate) fn is_set(&self) -> bool {
        self.allow.is_some() || !self.deny.aliases.is_empty()
    }

    /// The ids in `allow`, in the file's order. `None` if it is not set.
    pub(crate) fn allowed(&self) -> Option<&[Id]> {
        self.allow.as_ref().map(|allow| allow.listed.as_slice())
    }

    /// The ids in `deny`, in the file's order.
    pub(crate) fn denied(&self) -> &[Id] {
        &self.deny.listed
    }

    /// Whether `id` passes `allow`, whatever `deny` says.
    pub(crate) fn allows(&self, id: &Id) -> bool {
        self.allow.as_ref().is_none_or(|allow| allow.contains(id))
    }

    pub(crate) fn denies(&self, id: &Id) -> bool {
        self.deny.contains(id)
    }

    /// Whether `id` passes both lists.
    pub(crate) fn passes(&self, id: &Id) -> bool {
        self.allows(id) && !self.denies(id)
    }

    /// Whether every id that passes `other` passes this too.
    pub(super) fn covers(&self, other: &Self) -> bool {
        match &other.allow {
            Some(allow) => allow.aliases.difference(&other.deny.aliases).all(|id| self.passes(id)),
            None => self.allow.is_none() && self.deny.aliases.is_subset(&other.deny.aliases),
        }
    }

    /// Whether it admits some ids by name, and `other` keeps all of them out.
    pub(super) fn is_undone_by(&self, other: &Self) -> bool {
        let Some(allow) = &self.allow else { return false };
        !self.admits_nobody() && !allow.aliases.iter().any(|id| self.passes(id) && other.passes(id))
    }

    pub(crate) fn admits_nobody(&self) -> bool {
        self.allow.as_ref().is_some_and(|allow| allow.aliases.is_subset(&self.deny.aliases))
    }
}

impl Routing {
    /// Whether `from` admits the upstream.
    pub(crate) fn sees_upstream(&self, name: &str) -> bool {
        self.from.as_ref().is_none_or(|names| names.iter().any(|listed| listed == name))
    }

    /// Whether `accounts` admits the account, under its id or its alias.
    pub(crate) fn sees_account(&self, id: &Id) -> bool {
        self.accounts
            .as_ref()
            .is_none_or(|accounts| accounts.iter().any(|listed| id.answers_to(&listed.0) || listed.0.answers_to(id)))
    }
}
