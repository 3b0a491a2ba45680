//! Keeps the Milky codec's tables in the data directory, and the content of forwards in the media store.

use crate::{id_book::Notes, port::Link};
use botferry_codecs::milky::server::{Store, Table};
use botferry_locale::{io_error, problem};
use bytes::Bytes;
use std::{borrow::Cow, sync::Arc};

/// One link's way to the tables, which all `milky` downstreams share.
pub(super) struct Tables {
    link: Link,
    accounts: Arc<Notes>,
    parties: Arc<Notes>,
    messages: Arc<Notes>,
    requests: Arc<Notes>,
    resources: Arc<Notes>,
}

impl Tables {
    pub(super) async fn open(link: &Link) -> Self {
        Self {
            link: link.clone(),
            accounts: link.ids.notes("milky-bots-accounts", 10_000).await,
            // An alias takes two entries, one for each direction.
            parties: link.ids.notes("milky-bots-parties", 500_000).await,
            messages: link.ids.notes("milky-bots-messages", 50_000).await,
            requests: link.ids.notes("milky-bots-requests", 10_000).await,
            resources: link.ids.notes("milky-bots-resources", 10_000).await,
        }
    }

    fn notes(&self, table: Table) -> &Notes {
        match table {
            Table::Accounts => &self.accounts,
            Table::Parties => &self.parties,
            Table::Messages => &self.messages,
            Table::Requests => &self.requests,
            Table::Resources => &self.resources,
        }
    }

    /// Resources are answered for without the upstream, so each link knows only those that passed its own filter.
    fn key<'a>(&self, table: Table, key: &'a str) -> Cow<'a, str> {
        match table {
            Table::Resources => format!("{} {key}", self.link.monitor.name()).into(),
            _ => key.into(),
        }
    }
}

impl Store for Tables {
    fn get(&self, table: Table, key: &str) -> Option<String> {
        self.notes(table).get(&self.key(table, key))
    }

    fn set(&self, table: Table, key: &str, value: &str) {
        if let Err(error) = self.notes(table).set(&self.key(table, key), value) {
            self.link.monitor.warn(problem!("milky-bot-ids-unstored", error = io_error(&error)));
        }
    }

    fn hold(&self, content: Bytes) -> Option<String> {
        let name = self.link.media.put(content, Some("application/json"));
        name.map_err(|problem| self.link.monitor.dropped("media", problem)).ok()
    }

    fn held(&self, name: &str) -> Option<Bytes> {
        self.link.media.get(name).map(|stored| stored.content)
    }
}
