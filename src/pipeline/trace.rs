//! The latest events and actions, for `tail` and the console.
//!
//! It is always on, so that a look can come after the fact. It takes only so many a second and readers copy from it,
//! so neither a flood nor a reader slows delivery.

use super::events::route::Rule;
use botferry_adapters::port::{EventId, Outcome, Record};
use botferry_codecs::{Event, Header, Id};
use bytes::Bytes;
use parking_lot::Mutex;
use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

const PER_SECOND: u64 = 200;
const MAX_ITEMS: usize = 1000;
const MAX_BYTES: usize = 4 << 20;
/// Of anything larger only this much is kept.
const LARGEST_COPY: usize = 32 << 10;

/// The start of some bytes, in a buffer of its own.
#[derive(Clone)]
pub(crate) struct Excerpt {
    pub(crate) bytes: Bytes,
    pub(crate) size: usize,
}

impl Excerpt {
    pub(super) fn of(bytes: &[u8]) -> Self {
        Self { bytes: Bytes::copy_from_slice(&bytes[..bytes.len().min(LARGEST_COPY)]), size: bytes.len() }
    }
}

#[derive(Clone)]
pub(crate) struct Route {
    pub(crate) downstream: Arc<str>,
    /// The trigger that matched, or the rule that kept the event back.
    pub(crate) verdict: Result<Option<Rule>, Rule>,
    pub(crate) outcome: Option<Outcome>,
    pub(crate) sent: Option<Excerpt>,
}

impl Route {
    pub(super) fn new(downstream: Arc<str>, verdict: Result<Option<Rule>, Rule>) -> Self {
        Self { downstream, verdict, outcome: None, sent: None }
    }
}

#[derive(Clone)]
pub(crate) struct TracedEvent {
    pub(crate) id: EventId,
    pub(crate) place: u64,
    pub(crate) upstream: String,
    pub(crate) header: Header,
    pub(crate) content: Excerpt,
    format: u8,
    pub(crate) routes: Vec<Route>,
}

impl TracedEvent {
    pub(super) fn new(record: &Record, upstream: &str, routes: Vec<Route>) -> Self {
        let Record { event, id, .. } = record;
        let (header, content) = (event.header().clone(), Excerpt::of(event.bytes()));
        Self {
            id: *id,
            place: record.place,
            upstream: upstream.to_owned(),
            header,
            content,
            format: event.format().code(),
            routes,
        }
    }

    /// `None` if it was too large to keep whole.
    pub(crate) fn event(&self) -> Option<Event> {
        Event::restore(self.format, &self.header.account, self.content.bytes.clone()).ok()
    }
}

#[derive(Clone)]
pub(crate) struct TracedAction {
    pub(crate) caller: Arc<str>,
    pub(crate) account: Id,
    pub(crate) name: String,
    pub(crate) failure: Option<String>,
    pub(crate) took: Duration,
}

#[derive(Clone)]
pub(crate) enum Traced {
    Event(TracedEvent),
    Action(TracedAction),
}

#[derive(Clone)]
pub(crate) struct Item {
    pub(crate) number: u64,
    /// Unix milliseconds.
    pub(crate) time: u64,
    pub(crate) what: Traced,
    size: usize,
}

#[derive(Default)]
struct Ring {
    items: VecDeque<Item>,
    bytes: usize,
    last_number: u64,
    /// The numbers of the events among the items.
    numbers: foldhash::HashMap<EventId, u64>,
}

#[derive(Default)]
pub(crate) struct Trace {
    ring: Mutex<Ring>,
    /// The current second, and how many it has had.
    second: AtomicU64,
    taken: AtomicU64,
    left_out: AtomicU64,
}

impl Trace {
    /// `make` runs only if there is room in this second.
    pub(super) fn note(&self, now: u64, make: impl FnOnce() -> Traced) -> bool {
        if self.second.load(Relaxed) != now / 1000 {
            self.second.store(now / 1000, Relaxed);
            self.taken.store(0, Relaxed);
        }
        if self.taken.load(Relaxed) >= PER_SECOND {
            self.left_out.fetch_add(1, Relaxed);
            return false;
        }
        self.taken.fetch_add(1, Relaxed);
        let (what, ring) = (make(), &mut *self.ring.lock());
        let size = match &what {
            Traced::Event(event) => {
                ring.numbers.insert(event.id, ring.last_number + 1);
                let Header { account, chat, sender, .. } = &event.header;
                let ids = chat.iter().map(|chat| chat.id()).chain(sender).chain([account]).map(|id| id.as_str().len());
                ids.sum::<usize>() + event.content.bytes.len() + event.routes.len() * size_of::<Route>()
            }
            Traced::Action(action) => action.account.as_str().len(),
        };
        ring.last_number += 1;
        ring.bytes += size;
        ring.items.push_back(Item { number: ring.last_number, time: now, what, size });
        ring.trim();
        true
    }

    #[inline]
    pub(super) fn settled(&self, record: &Record, downstream: &str, outcome: &Outcome) {
        if record.traced {
            self.ring.lock().update(record.id, downstream, |route, _| {
                route.outcome = Some(outcome.clone());
                0
            });
        }
    }

    #[inline]
    pub(super) fn sent(&self, record: &Record, downstream: &str, frame: &[u8]) {
        if record.traced {
            self.ring.lock().update(record.id, downstream, |route, content| {
                let is_unchanged = frame.len() == content.size && frame.starts_with(&content.bytes);
                let sent = route.sent.insert(if is_unchanged { content.clone() } else { Excerpt::of(frame) });
                if is_unchanged { 0 } else { sent.bytes.len() }
            });
        }
    }

    pub(crate) fn item(&self, number: u64) -> Option<Item> {
        self.ring.lock().find(number).cloned()
    }

    /// The newest `limit` items after the one numbered `after`, the last number, and how many were left out in all.
    pub(crate) fn since(&self, after: u64, limit: usize) -> (Vec<Item>, u64, u64) {
        let ring = self.ring.lock();
        let first = ring.items.partition_point(|item| item.number <= after).max(ring.items.len().saturating_sub(limit));
        (ring.items.range(first..).cloned().collect(), ring.last_number, self.left_out.load(Relaxed))
    }
}

impl Ring {
    fn find(&mut self, number: u64) -> Option<&mut Item> {
        let index = number.checked_sub(self.items.front()?.number)?;
        self.items.get_mut(usize::try_from(index).ok()?)
    }

    /// `change` gives the number of bytes that it added.
    fn update(&mut self, id: EventId, downstream: &str, change: impl FnOnce(&mut Route, &Excerpt) -> usize) {
        let Some(Item { what: Traced::Event(event), size, .. }) =
            self.numbers.get(&id).copied().and_then(|number| self.find(number))
        else {
            return;
        };
        let Some(route) = event.routes.iter_mut().find(|route| &*route.downstream == downstream) else { return };
        let added = change(route, &event.content);
        *size += added;
        self.bytes += added;
        self.trim();
    }

    fn trim(&mut self) {
        while (self.items.len() > MAX_ITEMS || self.bytes > MAX_BYTES)
            && let Some(oldest) = self.items.pop_front()
        {
            self.bytes -= oldest.size;
            if let Traced::Event(event) = oldest.what {
                self.numbers.remove(&event.id);
            }
        }
    }
}
