//! A cache for look-ups and downloads, which also owns the tasks that fetch them.

use futures_util::{
    FutureExt,
    future::{BoxFuture, Shared},
};
use lru::LruCache;
use parking_lot::Mutex;
use std::{hash::Hash, num::NonZeroUsize, sync::Arc, time::Duration};
use tokio::time::Instant;
use tokio_util::task::AbortOnDropHandle;

/// The result of a fetch's task, or `None` if that panicked. Dropping the last copy aborts the task.
type Fetch<V> = Shared<BoxFuture<'static, Option<V>>>;

enum Slot<V> {
    Fetching(Fetch<V>),
    Known { value: V, expiry: Instant },
}

/// A bounded cache in which concurrent misses share one fetch.
///
/// Each fetch is a task of its own. A link whose consumer has stalled stops polling, and must not stop the others.
pub(super) struct Cache<K, V> {
    slots: Arc<Mutex<LruCache<K, Slot<V>>>>,
    /// How long a value stays good; zero for "only for those who waited".
    lifetime: fn(&V) -> Duration,
}

impl<K: Hash + Eq + Clone + Send + 'static, V: Clone + Send + Sync + 'static> Cache<K, V> {
    pub(super) fn new(capacity: usize, lifetime: fn(&V) -> Duration) -> Self {
        let capacity = NonZeroUsize::new(capacity).unwrap_or(NonZeroUsize::MIN);
        Self { slots: Arc::new(Mutex::new(LruCache::sparse(capacity))), lifetime }
    }

    /// Looks at a value that is still good.
    pub(super) fn peek<T>(&self, key: &K, look: impl FnOnce(&V) -> T) -> Option<T> {
        self.peek_at(Instant::now(), key, look)
    }

    /// [`Self::peek`] for a caller that has read the clock already.
    pub(super) fn peek_at<T>(&self, now: Instant, key: &K, look: impl FnOnce(&V) -> T) -> Option<T> {
        match self.slots.lock().get(key)? {
            Slot::Known { value, expiry } if *expiry > now => Some(look(value)),
            _ => None,
        }
    }

    pub(super) fn put(&self, key: K, value: V) {
        let expiry = Instant::now() + (self.lifetime)(&value);
        self.slots.lock().put(key, Slot::Known { value, expiry });
    }

    pub(super) fn forget(&self, key: &K) {
        self.slots.lock().pop(key);
    }

    /// The known value, or that of the fetch under way, or else that of `fetch`, which must set its own time limit.
    ///
    /// `None` only if the fetch panicked.
    pub(super) async fn get(&self, key: K, fetch: impl Future<Output = V> + Send + 'static) -> Option<V> {
        let under_way = {
            let mut slots = self.slots.lock();
            match slots.get(&key) {
                Some(Slot::Known { value, expiry }) if *expiry > Instant::now() => return Some(value.clone()),
                Some(Slot::Fetching(under_way)) => under_way.clone(),
                _ => {
                    let started = self.start(key.clone(), fetch);
                    slots.put(key, Slot::Fetching(started.clone()));
                    started
                }
            }
        };
        under_way.await
    }

    /// Spawns a task that runs `fetch` and stores its value, unless a newer one has been put meanwhile.
    fn start(&self, key: K, fetch: impl Future<Output = V> + Send + 'static) -> Fetch<V> {
        let slots = Arc::downgrade(&self.slots);
        let lifetime = self.lifetime;
        let task = tokio::spawn(async move {
            let value = fetch.await;
            let Some(slots) = slots.upgrade() else { return value };
            let mut slots = slots.lock();
            if !matches!(slots.peek(&key), Some(Slot::Known { .. })) {
                let lifetime = lifetime(&value);
                if lifetime.is_zero() {
                    slots.pop(&key);
                } else {
                    slots.put(key, Slot::Known { value: value.clone(), expiry: Instant::now() + lifetime });
                }
            }
            value
        });
        AbortOnDropHandle::new(task).map(Result::ok).boxed().shared()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use futures_util::future::pending;
    use tokio::time::{sleep, timeout};

    #[tokio::test(start_paused = true)]
    async fn a_fetch_goes_on_when_its_first_waiter_stalls() {
        let cache = Cache::new(1, |_| Duration::from_secs(60));
        let mut stalled = Box::pin(cache.get("key", sleep(Duration::from_secs(1)).map(|()| 7)));
        assert_eq!((&mut stalled).now_or_never(), None);
        assert_eq!(timeout(Duration::from_secs(2), cache.get("key", pending())).await, Ok(Some(7)));
        assert_eq!(cache.peek(&"key", |value| *value), Some(7));
        assert_eq!(stalled.await, Some(7));
    }
}
