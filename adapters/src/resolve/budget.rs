//! The memory that media may take: downloads under way, content that waits for its link, and the cache.
//!
//! A download waits for room. Content that lies about is evicted to make some, so that a stalled consumer holds up
//! nobody; its link fetches that content again when it goes on.

use super::download::MediaError;
use base64_simd::STANDARD;
use botferry_codecs::Text;
use parking_lot::Mutex;
use std::{
    collections::VecDeque,
    pin::pin,
    sync::{Arc, Weak},
    time::Duration,
};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout},
};

/// The bytes that all media may take together, in base64.
pub(super) const MEDIA_BUDGET: usize = 64 << 20;
/// A download may grow to this size before it needs room, so one that hangs holds none. The number of download slots
/// bounds these bytes.
pub(super) const HEAD_START: usize = 256 << 10;
/// How many of the first bytes are kept as they are.
const OPENING_SIZE: usize = 8;
/// How long a link has to take its content before that may be evicted.
pub(super) const TIME_TO_TAKE: Duration = Duration::from_secs(1);
/// How often a download that waits for room looks for content to evict.
const EVICTION_INTERVAL: Duration = Duration::from_millis(100);

/// Hands out room for media, in the order of asking.
pub(super) struct Budget {
    total: usize,
    /// A permit for each free byte.
    free: Arc<Semaphore>,
    /// The content that could be evicted, oldest first.
    finished: Mutex<VecDeque<Weak<Content>>>,
}

impl Budget {
    pub(super) fn new(total: usize) -> Self {
        Self { total, free: Arc::new(Semaphore::new(total)), finished: Mutex::default() }
    }

    /// Waits for room for `size` bytes. Anything larger than the budget takes all of it.
    async fn claim(&self, size: usize, waited: &WaitedUntil) -> Result<OwnedSemaphorePermit, MediaError> {
        let size = size.min(self.total);
        let mut room = pin!(self.free.clone().acquire_many_owned(size as u32));
        loop {
            self.evict(size.saturating_sub(self.free.available_permits()));
            let outcome = timeout(EVICTION_INTERVAL, &mut room).await;
            *waited.0.lock() = Some(Instant::now());
            if let Ok(room) = outcome {
                return room.map_err(MediaError::because);
            }
        }
    }

    /// Frees `wanted` bytes, as far as there is content that has had its [`TIME_TO_TAKE`].
    fn evict(&self, wanted: usize) {
        let mut finished = self.finished.lock();
        let mut freed = 0;
        while freed < wanted
            && let Some(oldest) = finished.front()
        {
            if let Some(content) = oldest.upgrade() {
                if content.finished.elapsed() < TIME_TO_TAKE {
                    return;
                }
                content.held.lock().take();
                freed += content.size;
            }
            finished.pop_front();
        }
    }
}

/// When a [`Buffer`] last waited for room, so that a wait is not taken for a source that hangs.
#[derive(Default)]
pub(super) struct WaitedUntil(Mutex<Option<Instant>>);

impl WaitedUntil {
    pub(super) fn get(&self) -> Option<Instant> {
        *self.0.lock()
    }
}

/// Content on its way in. It is turned into base64 chunk by chunk, so no picture is ever held in both forms.
pub(super) struct Buffer<'a> {
    budget: &'a Budget,
    waited: &'a WaitedUntil,
    max_size: usize,
    /// How many bytes have arrived.
    received: usize,
    /// The first of them, by which a format is known.
    opening: Vec<u8>,
    base64: String,
    /// The last one or two bytes, which base64 takes in threes.
    unencoded: Vec<u8>,
    /// Claimed once and for all that may come, because downloads that each held a part could wait for each other.
    room: Option<OwnedSemaphorePermit>,
}

impl<'a> Buffer<'a> {
    /// An empty buffer for at most `max_size` bytes.
    pub(super) fn new(budget: &'a Budget, waited: &'a WaitedUntil, max_size: usize) -> Self {
        let base64 = String::new();
        Self { budget, waited, max_size, received: 0, opening: Vec::new(), base64, unencoded: Vec::new(), room: None }
    }

    /// The first few bytes that have arrived.
    pub(super) fn opening(&self) -> &[u8] {
        &self.opening
    }

    /// Takes note that exactly `length` bytes will come, so that no more room is claimed.
    pub(super) fn expect_length(&mut self, length: u64) -> Result<(), MediaError> {
        if length > self.max_size as u64 {
            return Err(MediaError::TooLarge);
        }
        self.max_size = length as usize;
        Ok(())
    }

    /// Waits for room for all that may come.
    pub(super) async fn make_room(&mut self) -> Result<(), MediaError> {
        if self.room.is_none() {
            let room = self.budget.claim(self.max_size.div_ceil(3).saturating_mul(4), self.waited).await?;
            self.base64.reserve_exact(room.num_permits().saturating_sub(self.base64.len()));
            self.room = Some(room);
        }
        Ok(())
    }

    /// Adds `chunk`, after waiting for room if it needs some.
    pub(super) async fn append(&mut self, chunk: &[u8]) -> Result<(), MediaError> {
        self.received += chunk.len();
        if self.received > self.max_size {
            return Err(MediaError::TooLarge);
        }
        if self.received > HEAD_START {
            self.make_room().await?;
        }
        self.opening.extend(chunk.iter().take(OPENING_SIZE - self.opening.len()));
        let bytes = [&self.unencoded, chunk].concat();
        let (whole, rest) = bytes.split_at(bytes.len() - bytes.len() % 3);
        STANDARD.encode_append(whole, &mut self.base64);
        self.unencoded = rest.to_vec();
        Ok(())
    }

    /// The whole content, which keeps only the room that it fills.
    pub(super) async fn finish(self) -> Result<Arc<Content>, MediaError> {
        let Self { budget, waited, mut base64, unencoded, room, .. } = self;
        STANDARD.encode_append(unencoded, &mut base64);
        base64.shrink_to_fit();
        let size = base64.len();
        let mut room = match room {
            Some(room) => room,
            None => budget.claim(size, waited).await?,
        };
        drop(room.split(room.num_permits().saturating_sub(size)));
        let held = Mutex::new(Some(Held { base64: base64.into(), _room: room }));
        let content = Arc::new(Content { size, finished: Instant::now(), held });
        let mut finished = budget.finished.lock();
        finished.retain(|content| content.strong_count() > 0);
        finished.push_back(Arc::downgrade(&content));
        Ok(content)
    }
}

/// A fetched picture or recording. Its room is free again when it is dropped or evicted.
pub(super) struct Content {
    /// Its length in base64.
    pub(super) size: usize,
    /// When its last byte arrived.
    pub(super) finished: Instant,
    /// `None` once it is evicted.
    held: Mutex<Option<Held>>,
}

struct Held {
    base64: Text,
    _room: OwnedSemaphorePermit,
}

impl Content {
    pub(super) fn is_evicted(&self) -> bool {
        self.held.lock().is_none()
    }

    /// The content in base64, unless it is evicted.
    pub(super) fn base64(&self) -> Option<Text> {
        self.held.lock().as_ref().map(|held| held.base64.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: usize = 1 << 20;

    /// A download of unknown length, which in base64 may be 2 MiB and turns out to be 1 MiB.
    async fn download(budget: &Budget) -> Arc<Content> {
        let waited = WaitedUntil::default();
        let mut buffer = Buffer::new(budget, &waited, 3 * MIB / 2);
        buffer.append(&vec![0; 3 * MIB / 4]).await.unwrap();
        buffer.finish().await.unwrap()
    }

    #[tokio::test]
    async fn chunks_of_any_length_give_one_base64() {
        let budget = Budget::new(MIB);
        let waited = WaitedUntil::default();
        let mut buffer = Buffer::new(&budget, &waited, 10);
        for chunk in ["a", "", "b", "cdefg", "hij"] {
            buffer.append(chunk.as_bytes()).await.unwrap();
        }
        assert_eq!(buffer.opening(), b"abcdefgh");
        assert_eq!(buffer.finish().await.unwrap().base64().as_deref(), Some("YWJjZGVmZ2hpag=="));
    }

    #[tokio::test(start_paused = true)]
    async fn content_that_nobody_takes_makes_way_oldest_first() {
        let budget = Budget::new(3 * MIB);
        let started = Instant::now();
        let untaken = [download(&budget).await, download(&budget).await];
        assert_eq!(started.elapsed(), Duration::ZERO);
        let newest = download(&budget).await;
        assert!(started.elapsed() >= TIME_TO_TAKE);
        assert!(untaken[0].is_evicted() && !newest.is_evicted());
        drop((untaken, newest));
        assert_eq!(budget.free.available_permits(), 3 * MIB);
    }

    #[tokio::test(start_paused = true)]
    async fn a_download_waits_while_others_fill_the_budget() {
        let budget = Budget::new(3 * MIB);
        let waited = WaitedUntil::default();
        let mut under_way = Buffer::new(&budget, &waited, 3 * MIB / 2);
        under_way.make_room().await.unwrap();
        assert!(timeout(Duration::from_secs(60), download(&budget)).await.is_err());
        drop(under_way);
        assert_eq!(download(&budget).await.size, MIB);
    }
}
