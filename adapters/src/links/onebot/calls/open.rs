//! The calls of one socket that have not been answered yet.
//!
//! A `SelectAll` of streams would do the same, with five allocations for each call. Here a call takes a free slot,
//! whose waker serves one call after another.

use super::{CallHandler, UnreadAnswers, started::Started};
use botferry_codecs::{Id, onebot11::CallFrame};
use bytes::Bytes;
use parking_lot::Mutex;
use std::{
    mem,
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
};

/// The slots whose calls may have a frame to give.
#[derive(Default)]
struct Woken {
    /// In the order of waking. A slot may be free by now, or have another call: polling that does no harm.
    indexes: Vec<usize>,
    session: Option<Waker>,
}

struct SlotWaker {
    index: usize,
    woken: Arc<Mutex<Woken>>,
}

impl Wake for SlotWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let mut woken = self.woken.lock();
        woken.indexes.push(self.index);
        if let Some(session) = woken.session.take() {
            session.wake();
        }
    }
}

struct Slot {
    /// `None` while the slot is free.
    call: Option<Started>,
    wants_answer: bool,
    waker: Waker,
}

/// One socket's calls, until each has given its last frame. Dropping it cancels none of them.
pub(crate) struct OpenCalls {
    call_handler: Arc<CallHandler>,
    unread: UnreadAnswers,
    /// As many as there have been calls at once, which the session limits.
    slots: Vec<Slot>,
    free: Vec<usize>,
    woken: Arc<Mutex<Woken>>,
    /// Changes places with [`Woken::indexes`], so that neither is allocated again.
    polling: Vec<usize>,
}

impl OpenCalls {
    /// An answer that does not fit into `unread` ends its call with a failure.
    pub(crate) fn new(call_handler: Arc<CallHandler>, unread: UnreadAnswers) -> Self {
        Self { call_handler, unread, slots: Vec::new(), free: Vec::new(), woken: Arc::default(), polling: Vec::new() }
    }

    /// How many calls are open.
    pub(crate) fn len(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    /// Starts a call. `bound` is the account of the socket, if it has one.
    pub(crate) fn start(&mut self, bound: Option<&Id>, call: CallFrame, wants_answer: bool) {
        let index = self.free.pop().unwrap_or_else(|| self.add_slot());
        let slot = &mut self.slots[index];
        slot.wants_answer = wants_answer;
        slot.call.insert(self.call_handler.begin(bound, call)).wake_on_progress(&slot.waker);
    }

    fn add_slot(&mut self) -> usize {
        let index = self.slots.len();
        let waker = Arc::new(SlotWaker { index, woken: self.woken.clone() }).into();
        self.slots.push(Slot { call: None, wants_answer: false, waker });
        index
    }

    /// Waits until [`Self::take_frames`] may have something. Safe to cancel. It must be awaited whether or not the
    /// caller reads, or answers pile up where nothing counts them.
    pub(crate) fn ready(&self) -> impl Future<Output = ()> {
        let woken = &*self.woken;
        let is_idle = self.len() == 0;
        // The budget makes the session yield now and then, which a call that has used it up is waiting for.
        tokio::task::coop::cooperative(std::future::poll_fn(move |cx| {
            // Only `start` ends this, and the session asks anew after that.
            if is_idle {
                return Poll::Pending;
            }
            let mut woken = woken.lock();
            if !woken.indexes.is_empty() {
                return Poll::Ready(());
            }
            woken.session.get_or_insert_with(|| cx.waker().clone()).clone_from(cx.waker());
            Poll::Pending
        }))
    }

    /// Gives `send` every frame that is ready, in the order in which the answers came.
    pub(crate) fn take_frames(&mut self, mut send: impl FnMut(Bytes)) {
        mem::swap(&mut self.polling, &mut self.woken.lock().indexes);
        for index in self.polling.drain(..) {
            let slot = &mut self.slots[index];
            let mut cx = Context::from_waker(&slot.waker);
            while let Some(call) = &mut slot.call
                && let Poll::Ready(next) = call.poll_frame(&mut cx, &self.call_handler, Some(&self.unread))
            {
                match next {
                    Some(frame) if slot.wants_answer => send(frame),
                    Some(_) => {}
                    None => {
                        slot.call = None;
                        self.free.push(index);
                    }
                }
            }
        }
    }
}
