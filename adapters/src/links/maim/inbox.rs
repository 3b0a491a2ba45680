//! Decodes a socket's frames in order, and the large ones off the link thread.

use crate::net::large::{Job, is_large};
use bytes::Bytes;
use std::{collections::VecDeque, sync::Arc};

/// The most bytes that wait behind a large frame. The frame that crosses the limit is still taken.
const WAITING_BYTES: usize = 4 << 20;

/// The frames of one socket. Those after a large one wait for it, since its chat is not known until it is decoded.
pub(super) struct Inbox<T> {
    decode: Arc<dyn Fn(Bytes) -> T + Send + Sync>,
    decoding: Job<T>,
    waiting: VecDeque<Bytes>,
    waiting_bytes: usize,
}

/// What a frame counts for while it waits, so that empty ones are bounded too.
fn weight(frame: &Bytes) -> usize {
    frame.len() + size_of::<Bytes>()
}

impl<T: Send + 'static> Inbox<T> {
    pub(super) fn new(decode: impl Fn(Bytes) -> T + Send + Sync + 'static) -> Self {
        Self { decode: Arc::new(decode), decoding: Job::default(), waiting: VecDeque::new(), waiting_bytes: 0 }
    }

    /// Whether the socket may be read further.
    pub(super) fn has_room(&self) -> bool {
        self.waiting_bytes < WAITING_BYTES
    }

    /// Decodes `frame` now if it is small and next in turn. Otherwise [`Self::next`] gives it later.
    pub(super) fn take(&mut self, frame: Bytes) -> Option<T> {
        if self.decoding.is_idle() && self.waiting.is_empty() {
            return self.start(frame);
        }
        self.queue(frame);
        None
    }

    /// Leaves `frame` for [`Self::next`].
    pub(super) fn queue(&mut self, frame: Bytes) {
        self.waiting_bytes += weight(&frame);
        self.waiting.push_back(frame);
    }

    /// The oldest frame that had to wait, or `None` at once if there is none. Safe to cancel.
    pub(super) async fn next(&mut self) -> Option<T> {
        if self.decoding.is_idle() {
            let frame = self.waiting.pop_front()?;
            self.waiting_bytes -= weight(&frame);
            if let Some(decoded) = self.start(frame) {
                return Some(decoded);
            }
        }
        self.decoding.drain().await
    }

    fn start(&mut self, frame: Bytes) -> Option<T> {
        if !is_large(frame.len()) {
            return Some((self.decode)(frame));
        }
        let decode = self.decode.clone();
        self.decoding.start(move || decode(frame));
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::thread;

    #[tokio::test]
    async fn only_large_frames_leave_the_thread_and_none_is_overtaken() {
        const LARGE: usize = 1 << 20;
        let link_thread = thread::current().id();
        let mut inbox = Inbox::new(move |frame| (frame.len(), thread::current().id() == link_thread));
        assert_eq!(inbox.take(vec![0; 1].into()), Some((1, true)));
        for size in [LARGE, 2, WAITING_BYTES] {
            assert!(inbox.has_room());
            assert_eq!(inbox.take(vec![0; size].into()), None);
        }
        assert!(!inbox.has_room());
        assert_eq!(inbox.next().await, Some((LARGE, false)));
        assert_eq!(inbox.take(vec![0; 3].into()), None);
        for expected in [Some((2, true)), Some((WAITING_BYTES, false)), Some((3, true)), None] {
            assert_eq!(inbox.next().await, expected);
        }
        assert!(inbox.has_room());
    }
}
