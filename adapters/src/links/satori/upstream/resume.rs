//! Where the next socket goes on from, and which events have been published already.

use lru::LruCache;
use std::num::NonZeroUsize;

/// Far more events than a server replays: satori-python keeps 100.
const REMEMBERED: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

/// It lasts until the link stops. A stored `sn` could be older than the journal after a kill, and events would repeat.
pub(super) struct Resume {
    /// The latest `sn`, not the highest: the count starts again with the server.
    pub(super) last_sn: Option<i64>,
    fingerprints: LruCache<u64, ()>,
}

impl Resume {
    pub(super) fn new() -> Self {
        Self { last_sn: None, fingerprints: LruCache::sparse(REMEMBERED) }
    }

    pub(super) fn note_sn(&mut self, sn: Option<i64>) {
        self.last_sn = sn.or(self.last_sn);
    }

    /// Notes an event, and tells whether it has come before. satori-python sends new events in the middle of a replay,
    /// so a second break can bring them again. Without an `sn` there is no replay, and two equal events are two.
    pub(super) fn is_repeat(&mut self, sn: Option<i64>, fingerprint: u64) -> bool {
        self.note_sn(sn);
        sn.is_some() && self.fingerprints.put(fingerprint, ()).is_some()
    }
}
