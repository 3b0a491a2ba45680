//! Keeps the work on a large frame or body off the link thread, where it would stall every other chat.
//!
//! Each pass over 40 MiB takes 5 to 50 ms, and even freeing it takes several. A link has one such job at a time for each
//! connection and direction, and takes nothing more in that direction meanwhile. That keeps the order, and bounds memory.

use bytes::Bytes;
use std::{
    future::poll_fn,
    pin::Pin,
    task::{Context, Poll, ready},
};
use tokio::{
    runtime::Handle,
    task::{JoinHandle, spawn_blocking, yield_now},
};

/// The size from which work goes to another thread. Less takes under a millisecond.
const LARGE: usize = 256 << 10;
/// The size from which freeing goes there too.
const SLOW_TO_FREE: usize = 2 << 20;

/// Whether work on this many bytes belongs on another thread.
#[inline]
pub(crate) fn is_large(size: usize) -> bool {
    size >= LARGE
}

/// Does `work`, which passes over `size` bytes: at once if they are few, and else on another thread.
pub(crate) async fn run<T: Send + 'static>(size: usize, work: impl FnOnce() -> T + Send + 'static) -> T {
    if !is_large(size) {
        return work();
    }
    let mut job = Job::default();
    job.start(work);
    job.finished().await
}

/// A place for one piece of work on another thread, for a session that has other things to do meanwhile.
pub(crate) struct Job<T>(Option<JoinHandle<T>>);

impl<T> Default for Job<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Send + 'static> Job<T> {
    /// Starts `work`. The result of the last must have been taken.
    pub(crate) fn start(&mut self, work: impl FnOnce() -> T + Send + 'static) {
        debug_assert!(self.is_idle());
        self.0 = Some(spawn_blocking(work));
    }

    /// Whether no result is to come.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.0.is_none()
    }

    /// Takes the result. While idle it is pending, and sets no waker.
    #[inline]
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<T> {
        let Some(running) = &mut self.0 else { return Poll::Pending };
        let ended = ready!(Pin::new(running).poll(cx));
        self.0 = None;
        match ended.map_err(|error| error.try_into_panic()) {
            Ok(result) => Poll::Ready(result),
            Err(Ok(panic)) => std::panic::resume_unwind(panic),
            // The runtime is shutting down, and drops this task next.
            Err(Err(_)) => Poll::Pending,
        }
    }

    /// Waits for the result, and for ever while idle. Safe to cancel.
    pub(crate) fn finished(&mut self) -> impl Future<Output = T> {
        poll_fn(|cx| self.poll(cx))
    }

    /// Waits for the result, if one is to come.
    pub(crate) async fn drain(&mut self) -> Option<T> {
        if self.is_idle() { None } else { Some(self.finished().await) }
    }
}

/// Drops `value`, which holds `size` bytes, on another thread if that takes long.
#[inline]
pub(crate) fn discard(size: usize, value: impl Send + 'static) {
    if size >= SLOW_TO_FREE
        && let Ok(runtime) = Handle::try_current()
    {
        runtime.spawn_blocking(move || drop(value));
    }
}

/// The same bytes, which are [discarded](discard) when their last slice is dropped.
#[inline]
pub(crate) fn freed_elsewhere(bytes: Bytes) -> Bytes {
    if bytes.len() < SLOW_TO_FREE { bytes } else { Bytes::from_owner(FreedElsewhere(bytes)) }
}

struct FreedElsewhere(Bytes);

impl AsRef<[u8]> for FreedElsewhere {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for FreedElsewhere {
    fn drop(&mut self) {
        discard(self.0.len(), std::mem::take(&mut self.0));
    }
}

/// Lets other connections be served each time that a body has grown by a large piece, from `before` to `after` bytes.
pub(crate) async fn pause_between_pieces(before: usize, after: usize) {
    // The runtime looks for input only when no task is ready, and hyper keeps this one ready. So another task yields.
    if before / LARGE != after / LARGE {
        _ = tokio::spawn(yield_now()).await;
    }
}

/// How much to reserve for a body of unknown length that has outgrown its buffer at `size` bytes. Beyond a mebibyte it
/// is room for the largest usual body, since growing again would copy it all. Pages cost nothing until they are written.
pub(crate) fn capacity_for(size: usize, limit: usize) -> usize {
    let usual = if size > 1 << 20 { super::default_max_frame_size().bytes() } else { 0 };
    size.saturating_mul(2).max(usual).min(limit).max(size)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::thread::{self, ThreadId};
    use tokio::sync::oneshot;

    #[tokio::test]
    async fn only_large_work_leaves_the_thread() {
        let here = thread::current().id();
        assert_eq!(run(LARGE - 1, || thread::current().id()).await, here);
        assert_ne!(run(LARGE, || thread::current().id()).await, here);
    }

    /// Tells which thread dropped it.
    struct Witness(Vec<u8>, Option<oneshot::Sender<ThreadId>>);

    impl AsRef<[u8]> for Witness {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }

    impl Drop for Witness {
        fn drop(&mut self) {
            self.1.take().unwrap().send(thread::current().id()).unwrap();
        }
    }

    #[tokio::test]
    async fn large_bytes_are_freed_on_another_thread_after_their_last_slice() {
        let (sender, mut dropped) = oneshot::channel();
        let slice = freed_elsewhere(Bytes::from_owner(Witness(vec![7; SLOW_TO_FREE], Some(sender)))).slice(..1);
        assert!(dropped.try_recv().is_err());
        assert_eq!(slice, [7][..]);
        drop(slice);
        assert_ne!(dropped.await.unwrap(), thread::current().id());
    }
}
