//! Tells the loop breaker whether an account has sent something, and where to.

use botferry_codecs::{Action, Chat};
use lru::LruCache;
use parking_lot::Mutex;
use std::{
    num::NonZeroUsize,
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

const MAX_CHATS: NonZeroUsize = NonZeroUsize::new(256).unwrap();

/// The sends that one account's links have taken, numbered from 1.
pub(in crate::pipeline) struct SendLog {
    count: AtomicU64,
    /// Whether `latest` is kept. Finding a send's chat means reading its parameters, so it waits for a suspicion.
    is_watched: AtomicBool,
    /// The number of the latest send into each chat.
    latest: Mutex<LruCache<Chat, u64>>,
}

impl Default for SendLog {
    fn default() -> Self {
        Self {
            count: AtomicU64::new(0),
            is_watched: AtomicBool::new(false),
            latest: Mutex::new(LruCache::sparse(MAX_CHATS)),
        }
    }
}

impl SendLog {
    /// Notes a send that a link has taken.
    pub(in crate::pipeline) fn note(&self, send: &Action) {
        let number = self.count.fetch_add(1, Relaxed) + 1;
        if self.is_watched.load(Relaxed)
            && let Some(chat) = send.sends_to()
        {
            self.latest.lock().put(chat, number);
        }
    }

    /// The number of the latest send.
    pub(super) fn count(&self) -> u64 {
        self.count.load(Relaxed)
    }

    pub(super) fn set_watched(&self, is_watched: bool) {
        self.is_watched.store(is_watched, Relaxed);
    }

    /// Whether a send after the one with this number went into `chat` while the log was watched.
    pub(super) fn has_sent_to(&self, chat: &Chat, after: u64) -> bool {
        self.latest.lock().peek(chat).is_some_and(|number| *number > after)
    }
}
