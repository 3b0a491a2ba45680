//! An event with its id, arrival time and place.

use botferry_codecs::{Chat, Event, Id};
use std::{
    fmt,
    sync::Arc,
    time::{Duration, SystemTime},
};
use tokio::sync::oneshot;

/// From this size on, an event is [large](Record::is_large).
const LARGE_BYTES: usize = 256 << 10;

/// An event that the pipeline has taken in, shared by every downstream.
#[derive(Debug)]
pub struct Record {
    /// What happened.
    pub event: Event,
    /// Names it for good.
    pub id: EventId,
    /// When it reached us, in Unix milliseconds.
    pub received: u64,
    /// Orders events, and says where the journal has this one.
    pub place: u64,
    /// Whether an operator has it sent again, so that nothing must be done about it.
    pub replayed: bool,
    /// Whether the console may be following it.
    pub traced: bool,
    /// Dropped with the record, which tells the upstream that every consumer is done with it.
    pub watcher: Option<Arc<oneshot::Sender<()>>>,
}

impl Record {
    /// A record that is neither replayed nor watched.
    #[inline]
    pub fn new(event: Event, id: EventId, received: u64) -> Self {
        Self { event, id, received, place: id.sequence, replayed: false, traced: false, watcher: None }
    }

    /// The same occurrence with other content.
    pub fn with_event(&self, event: Event) -> Self {
        Self { event, watcher: self.watcher.clone(), ..*self }
    }

    /// How long ago it reached us.
    pub(crate) fn age(&self) -> Duration {
        Duration::from_millis(unix_millis().saturating_sub(self.received))
    }

    /// Its account and chat. Records with the same key must stay in order.
    pub fn chat_key(&self) -> (Id, Option<Chat>) {
        let header = self.event.header();
        (header.account.clone(), header.chat.clone())
    }

    /// Whether both are events of the same account.
    #[inline]
    pub fn has_account_of(&self, other: &Self) -> bool {
        self.event.header().account == other.event.header().account
    }

    /// The memory it holds, roughly.
    #[inline]
    pub fn size(&self) -> usize {
        self.event.bytes().len() + size_of::<Self>()
    }

    /// Whether copying or decoding it would hold up other chats, so that the link thread should avoid both.
    #[inline]
    pub fn is_large(&self) -> bool {
        self.event.bytes().len() >= LARGE_BYTES
    }
}

/// Names an event for good, so that a consumer can tell a repeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct EventId {
    /// Random, and different for each run of each gateway.
    pub run: u64,
    /// Rises with each event.
    pub sequence: u64,
}

impl fmt::Display for EventId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}-{}", self.run, self.sequence)
    }
}

impl EventId {
    /// Reads an id as it is displayed.
    pub fn parse(text: &str) -> Option<Self> {
        let (run, sequence) = text.split_once('-')?;
        Some(Self { run: u64::from_str_radix(run, 16).ok()?, sequence: sequence.parse().ok()? })
    }
}

/// The time now, in Unix milliseconds.
pub fn unix_millis() -> u64 {
    #[cfg(feature = "simulated-clock")]
    if let Some(now) = super::simulated_clock::now() {
        return now;
    }
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs() * 1000 + u64::from(elapsed.subsec_millis()))
}
