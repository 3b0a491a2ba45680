//! What the calls and the event streams of one `milky` downstream have in common.

use super::{accounts::Accounts, store::Tables};
use crate::{
    delivery::audience::Audience,
    net::SocketOptions,
    port::{Egress, Link},
};
use botferry_codecs::{
    Chat, Header, Id, Media, Segment,
    milky::server::{EventOptions, Ledger},
};
use std::{sync::Arc, time::Duration};

/// How long an event or a call waits for a look-up of our own.
pub(super) const LOOK_UP_TIME: Duration = Duration::from_secs(3);

/// The settings that the running link reads.
#[derive(Clone, Copy)]
pub(super) struct Options {
    pub(super) socket: SocketOptions,
    pub(super) has_tls: bool,
    pub(super) shows_temporary_chats: bool,
}

/// What a request says of the bot that made it.
pub(super) struct Bot {
    /// The account in `X-Self-ID` or `?self_id=`.
    pub(super) named_account: Option<Id>,
    /// Where it reaches this listener, such as `http://127.0.0.1:3000`.
    pub(super) origin: String,
}

pub(super) struct Shared {
    pub(super) link: Link,
    pub(super) egress: Arc<dyn Egress>,
    pub(super) options: Options,
    pub(super) accounts: Accounts,
    /// The readers of `/event`.
    pub(super) audience: Audience,
    tables: Arc<Tables>,
}

impl Shared {
    pub(super) async fn open(link: Link, egress: Arc<dyn Egress>, options: Options) -> Self {
        let tables = Arc::new(Tables::open(&link).await);
        let accounts = Accounts::new(link.clone(), egress.clone(), tables.clone());
        Self { link, egress, options, accounts, audience: Audience::default(), tables }
    }

    pub(super) fn ledger<'a>(&'a self, account: &'a Id) -> Ledger<'a> {
        Ledger::new(&*self.tables, account)
    }

    pub(super) fn event_options(&self) -> EventOptions {
        let mut options = EventOptions::default();
        options.shows_temporary_chats = self.options.shows_temporary_chats;
        options
    }

    /// Gives inline content a URL, as a Milky bot can receive nothing else.
    pub(super) fn lend(&self, segments: &mut [Segment], bot: &Bot) {
        if let Err(problem) = self.link.media.lend(segments, &bot.origin) {
            self.link.monitor.dropped("media", problem);
        }
    }

    /// [`Self::lend`] for one piece of media.
    pub(super) fn lend_media(&self, media: &mut Media, bot: &Bot) {
        if let Err(problem) = self.link.media.lend_media(media, &bot.origin) {
            self.link.monitor.dropped("media", problem);
        }
    }
}

/// Whether a message that was looked up may be in `chat`. Implementations do not always say whom the account's own
/// private message went to.
pub(super) fn may_be_in(found: &Header, chat: &Chat) -> bool {
    match &found.chat {
        None => chat.group().is_none() || found.sender.as_ref() != Some(&found.account),
        Some(Chat::Private(user)) if *user == found.account => chat.group().is_none(),
        Some(actual) => actual == chat,
    }
}
