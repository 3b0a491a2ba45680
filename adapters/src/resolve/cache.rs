//! A cache for look-ups and downloads.

use lru::LruCache;
use parking_lot::Mutex;
use std::{hash::Hash, num::NonZeroUsize, sync::Arc, time::Duration};
use tokio::{sync::OnceCell, time::Instant};

type Slot<V> = Arc<OnceCell<(V, Instant)>>;

/// A bounded cache in which concurrent misses share one fetch.
pub(super) struct Cache<K, V> {
    slots: Mutex<LruCache<K, Slot<V>>>,
    /// How long a value stays good; zero for "only for those who waited".
    lifetime: fn(&V) -> Duration,
}

impl<K: Hash + Eq + Clone, V: Clone> Cache<K, V> {
    pub(super) fn new(capacity: usize, lifetime: fn(&V) -> Duration) -> Self {
        let capacity = NonZeroUsize::new(capacity).unwrap_or(NonZeroUsize::MIN);
        Self { slots: Mutex::new(LruCache::sparse(capacity)), lifetime }
    }

    /// Looks at a value that is still good.
    pub(super) fn peek<T>(&self, key: &K, look: impl FnOnce(&V) -> T) -> Option<T> {
        let mut slots = self.slots.lock();
        slots.get(key)?.get().filter(|(_, expiry)| *expiry > Instant::now()).map(|(value, _)| look(value))
    }

    pub(super) fn put(&self, key: K, value: V) {
        let expiry = Instant::now() + (self.lifetime)(&value);
        self.slots.lock().put(key, Arc::new(OnceCell::from((value, expiry))));
    }

    pub(super) async fn get(&self, key: K, fetch: impl Future<Output = V>) -> V {
        let slot = {
            let mut slots = self.slots.lock();
            let slot = slots.get_or_insert_mut(key.clone(), Slot::default);
            if slot.get().is_some_and(|(_, expiry)| *expiry <= Instant::now()) {
                *slot = Slot::default();
            }
            slot.clone()
        };
        let fill = async || {
            let value = fetch.await;
            let lifetime = (self.lifetime)(&value);
            if lifetime.is_zero() {
                self.slots.lock().pop(&key);
            }
            (value, Instant::now() + lifetime)
        };
        slot.get_or_init(fill).await.0.clone()
    }
}
