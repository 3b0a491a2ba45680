//! Counts the bytes that a webhook holds for one purpose.

use tokio::sync::watch;

/// A limit in bytes. What crosses it still passes, so that one item may be larger than the whole.
pub(super) struct Budget {
    limit: usize,
    held: watch::Sender<usize>,
}

/// Bytes that count towards a [`Budget`] until this is dropped.
pub(super) struct Charge {
    bytes: usize,
    held: watch::Sender<usize>,
}

impl Budget {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, held: watch::Sender::new(0) }
    }

    pub(super) fn has_room(&self) -> bool {
        *self.held.borrow() < self.limit
    }

    /// Waits until [`Self::has_room`].
    pub(super) async fn room(&self) {
        _ = self.held.subscribe().wait_for(|held| *held < self.limit).await;
    }

    pub(super) fn charge(&self, bytes: usize) -> Charge {
        self.held.send_modify(|held| *held += bytes);
        Charge { bytes, held: self.held.clone() }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.held.send_modify(|held| *held -= self.bytes);
    }
}
