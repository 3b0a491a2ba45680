//! The keys that every downstream takes.

use super::links::yes;
use botferry_adapters::settings::{ConfigId, Period, Size};
use botferry_codecs::{Id, Kind};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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
    /// Events still undelivered after this long are skipped. "5m" for bots, "24h" for webhooks. "0s" sets no limit.
    pub(crate) max_age: Option<Period>,
    /// How much may wait in memory for this consumer. Beyond it the oldest events are dropped.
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

fn default_queue_size() -> Size {
    Size::mebibytes(16)
}

/// Which events the consumer gets.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Filter {
    /// The kinds of event to pass. All but "message_sent", unless set.
    kinds: Option<Vec<KindName>>,
    /// Group chats, by group id.
    #[serde(default)]
    pub(crate) groups: IdList,
    /// Private and temporary chats, by the other person's id.
    #[serde(default)]
    pub(crate) private: IdList,
    /// People, in any chat.
    #[serde(default)]
    pub(crate) users: IdList,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum KindName {
    Message,
    MessageSent,
    Notice,
    Request,
    Other,
}

impl Filter {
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
    pub(crate) allow: Option<std::collections::HashSet<ConfigId>>,
    /// These never pass.
    #[serde(default)]
    pub(crate) deny: std::collections::HashSet<ConfigId>,
}

impl IdList {
    pub(crate) fn allows(&self, id: &Id) -> bool {
        self.allow.as_ref().is_none_or(|allow| allow.contains(id))
    }

    pub(crate) fn denies(&self, id: &Id) -> bool {
        self.deny.contains(id)
    }

    pub(crate) fn passes(&self, id: &Id) -> bool {
        self.allows(id) && !self.denies(id)
    }

    pub(crate) fn admits_nobody(&self) -> bool {
        self.allow.as_ref().is_some_and(|allow| allow.is_subset(&self.deny))
    }
}

impl Routing {
    pub(crate) fn sees_upstream(&self, name: &str) -> bool {
        self.from.as_ref().is_none_or(|names| names.iter().any(|listed| listed == name))
    }

    pub(crate) fn sees_account(&self, id: &Id) -> bool {
        self.accounts.as_ref().is_none_or(|accounts| accounts.iter().any(|listed| listed.0 == *id))
    }
}
