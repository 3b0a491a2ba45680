//! Spares a session's loop from polling what seldom happens, such as a stop, on each of its turns.

use futures_util::task::AtomicWaker;
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::{Context, Poll, Wake, Waker},
};

/// Polls one source only when that has woken the task. A turn then costs a load, where the source would take locks.
pub(crate) struct WhenWoken {
    signal: Arc<Signal>,
    /// The waker that `signal` has.
    task: Waker,
}

struct Signal {
    is_woken: AtomicBool,
    task: AtomicWaker,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, Ordering::Release);
        self.task.wake();
    }
}

impl WhenWoken {
    pub(crate) fn new() -> Self {
        let signal = Signal { is_woken: AtomicBool::new(true), task: AtomicWaker::new() };
        Self { signal: Arc::new(signal), task: Waker::noop().clone() }
    }

    /// Calls `source`, unless it was pending and has not woken since. It must be the same source each time.
    #[inline]
    pub(crate) fn poll<T>(
        &mut self,
        cx: &mut Context<'_>,
        source: impl FnOnce(&mut Context<'_>) -> Poll<T>,
    ) -> Poll<T> {
        if !self.signal.is_woken.load(Ordering::Acquire) && self.task.will_wake(cx.waker()) {
            return Poll::Pending;
        }
        self.signal.is_woken.swap(false, Ordering::AcqRel);
        self.task.clone_from(cx.waker());
        self.signal.task.register(cx.waker());
        let polled = source(&mut Context::from_waker(&self.signal.clone().into()));
        if polled.is_ready() {
            self.signal.is_woken.store(true, Ordering::Release);
        }
        polled
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::future::poll_fn;
    use tokio::sync::mpsc;

    #[tokio::test]
    async fn a_source_is_left_alone_until_it_wakes_and_then_gives_all_it_has() {
        let (sender, mut receiver) = mpsc::channel(2);
        let mut gate = WhenWoken::new();
        let mut polls = 0;
        let mut poll = |cx: &mut Context<'_>| {
            gate.poll(cx, |cx| {
                polls += 1;
                receiver.poll_recv(cx)
            })
        };
        assert!(poll_fn(|cx| Poll::Ready((0..5).all(|_| poll(cx).is_pending()))).await);
        tokio::spawn(async move { [1, 2].map(|number| sender.try_send(number)) });
        assert_eq!([poll_fn(&mut poll).await, poll_fn(&mut poll).await], [Some(1), Some(2)]);
        assert!(polls <= 4, "{polls}");
    }
}
