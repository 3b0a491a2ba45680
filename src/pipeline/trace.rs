//! The latest events and actions, for `tail` and the console.
//!
//! It is always on, so that a look can come after the fact. It takes only so many a second and readers copy from it,
//! so neither a flood nor a reader slows delivery.

use super::{
    events::route::{Rule, Verdict},
    sends::Content,
};
use botferry_adapters::port::{EventId, Outcome, Record};
use botferry_codecs::{Chat, Event, Header, Id};
use botferry_locale::Text;
use bytes::Bytes;
use parking_lot::Mutex;
use std::{
    borrow::Cow,
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

/// How many items are taken in one second. The rest are only counted.
const PER_SECOND: u64 = 200;
/// Beyond this many items, or this many bytes, the oldest are forgotten.
const MAX_ITEMS: usize = 1000;
const MAX_BYTES: usize = 4 << 20;
/// Of anything larger only this much is kept.
const LARGEST_COPY: usize = 32 << 10;

/// The start of some bytes, in a buffer of its own.
#[derive(Clone)]
pub(crate) struct Excerpt {
    /// At most [`LARGEST_COPY`] bytes.
    pub(crate) bytes: Bytes,
    /// The size of the whole.
    pub(crate) size: usize,
}

impl Excerpt {
    pub(super) fn of(bytes: &[u8]) -> Self {
        Self { bytes: Bytes::copy_from_slice(&bytes[..bytes.len().min(LARGEST_COPY)]), size: bytes.len() }
    }
}

/// How an event fared with one downstream.
#[derive(Clone)]
pub(crate) struct Route {
    /// The downstream's name.
    pub(crate) downstream: Arc<str>,
    /// For an event that passed, the trigger that matched if one did. Otherwise the rule that kept it back.
    pub(crate) verdict: Result<Option<Rule>, Rule>,
    /// How the downstream settled it, if it has.
    pub(crate) outcome: Option<Outcome>,
    /// What the downstream sent for it, if it has.
    pub(crate) sent: Option<Excerpt>,
}

impl Route {
    pub(super) fn new(downstream: Arc<str>, verdict: Verdict) -> Self {
        Self { downstream, verdict: verdict.map(|pass| pass.trigger), outcome: None, sent: None }
    }
}

/// An event, and what became of it.
#[derive(Clone)]
pub(crate) struct TracedEvent {
    /// The record's id.
    pub(crate) id: EventId,
    /// The record's place.
    pub(crate) place: u64,
    /// The name of the upstream that it came through.
    pub(crate) upstream: String,
    /// What it was routed by.
    pub(crate) header: Header,
    /// The event as it arrived.
    pub(crate) content: Excerpt,
    /// The code of the content's format.
    format: u8,
    /// One for each consumer that there was.
    pub(crate) routes: Vec<Route>,
}

impl TracedEvent {
    pub(super) fn new(record: &Record, upstream: &str, routes: Vec<Route>) -> Self {
        let Record { event, id, .. } = record;
        Self {
            id: *id,
            place: record.place,
            upstream: upstream.to_owned(),
            header: event.header().clone(),
            content: Excerpt::of(event.bytes()),
            format: event.format().code(),
            routes,
        }
    }

    /// Decodes the event again. `None` if it was too large to keep whole.
    pub(crate) fn event(&self) -> Option<Event> {
        Event::restore(self.format, &self.header.account, self.content.bytes.clone()).ok()
    }
}

/// A call that has ended.
#[derive(Clone)]
pub(crate) struct TracedAction {
    /// The name of the downstream that made it.
    pub(crate) caller: Arc<str>,
    /// The account that it was for.
    pub(crate) account: Id,
    /// The action's name.
    pub(crate) name: String,
    /// Its chat and its words, if it is a send.
    pub(crate) content: Option<Arc<Content>>,
    /// Why it failed, if it did.
    pub(crate) failure: Option<Text>,
    /// The time until its answer.
    pub(crate) took: Duration,
}

/// Something that a guard has done.
#[derive(Clone)]
pub(crate) struct TracedGuard {
    /// The key that switches the guard, such as `guard.mute`.
    pub(crate) rule: Rule,
    /// What happened, in one word for programs: such as `began`, `ended`, `stopped`, `folded` or `sent`.
    pub(crate) change: &'static str,
    pub(crate) account: Id,
    pub(crate) chat: Option<Chat>,
    /// The downstream whose call it acted on, if it was one call.
    pub(crate) downstream: Option<Arc<str>>,
    /// What happened, as a sentence with no chat text.
    pub(crate) text: Text,
    /// The code of the problem that it tells of, if it does.
    pub(crate) code: Option<Cow<'static, str>>,
}

/// What an item is about.
#[derive(Clone)]
pub(crate) enum Traced {
    /// Noted when it is routed, and updated as downstreams deal with it.
    Event(TracedEvent),
    /// Noted when it has ended.
    Action(TracedAction),
    /// Noted when the guard acts.
    Guard(TracedGuard),
}

impl Traced {
    /// The size of the parts whose length a peer decides.
    fn size(&self) -> usize {
        match self {
            Self::Event(event) => {
                let Header { account, chat, sender, .. } = &event.header;
                let ids = chat.iter().map(|chat| chat.id()).chain(sender).chain([account]);
                let id_bytes: usize = ids.map(|id| id.as_str().len()).sum();
                id_bytes + event.content.bytes.len() + event.routes.len() * size_of::<Route>()
            }
            Self::Action(action) => {
                action.account.as_str().len() + action.content.as_ref().map_or(0, |content| content.lasting_size())
            }
            Self::Guard(guard) => {
                let chat_bytes = guard.chat.as_ref().map_or(0, |chat| chat.id().as_str().len());
                guard.account.as_str().len() + chat_bytes + guard.text.size()
            }
        }
    }
}

/// One thing that happened.
#[derive(Clone)]
pub(crate) struct Item {
    /// Counts from 1, with no gaps.
    pub(crate) number: u64,
    /// When it was noted, in Unix milliseconds.
    pub(crate) time: u64,
    /// What happened.
    pub(crate) what: Traced,
    /// What it counts towards [`MAX_BYTES`].
    size: usize,
}

/// The latest items, oldest first. Their numbers are consecutive, so a number gives an item's index.
#[derive(Default)]
struct Ring {
    items: VecDeque<Item>,
    bytes: usize,
    last_number: u64,
    /// The numbers of the events among the items.
    numbers: foldhash::HashMap<EventId, u64>,
}

/// The ring, and the limit on how fast it is filled.
#[derive(Default)]
pub(crate) struct Trace {
    ring: Mutex<Ring>,
    /// The current Unix second.
    second: AtomicU64,
    /// How many items that second has had.
    taken: AtomicU64,
    /// How many items were over the limit, since the start.
    left_out: AtomicU64,
}

impl Trace {
    /// Adds an item if there is room in this second, and tells whether there was. Only then does `make` run.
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
        let what = make();
        self.ring.lock().push(now, what);
        true
    }

    /// Adds what a guard has done, even in a second that is full: a flood is when it matters.
    pub(crate) fn note_guard(&self, now: u64, guard: TracedGuard) {
        self.ring.lock().push(now, Traced::Guard(guard));
    }

    /// Notes how a downstream settled an event.
    #[inline]
    pub(super) fn settled(&self, record: &Record, downstream: &str, outcome: &Outcome) {
        if record.traced {
            self.ring.lock().update(record.id, downstream, |route, _| {
                route.outcome = Some(outcome.clone());
                0
            });
        }
    }

    /// Notes the bytes that a downstream sent for an event.
    #[inline]
    pub(super) fn sent(&self, record: &Record, downstream: &str, frame: &[u8]) {
        if record.traced {
            self.ring.lock().update(record.id, downstream, |route, content| {
                let is_unchanged = frame.len() == content.size && frame.starts_with(&content.bytes);
                if is_unchanged {
                    // This shares the content's buffer.
                    route.sent = Some(content.clone());
                    0
                } else {
                    route.sent.insert(Excerpt::of(frame)).bytes.len()
                }
            });
        }
    }

    /// The item with this number, if it is still kept.
    pub(crate) fn item(&self, number: u64) -> Option<Item> {
        self.ring.lock().find(number).cloned()
    }

    /// The event with this id, if it is still kept.
    pub(crate) fn event(&self, id: EventId) -> Option<TracedEvent> {
        let mut ring = self.ring.lock();
        let number = *ring.numbers.get(&id)?;
        match &ring.find(number)?.what {
            Traced::Event(event) => Some(event.clone()),
            _ => None,
        }
    }

    /// The newest `limit` items after the one numbered `after`.
    pub(crate) fn since(&self, after: u64, limit: usize) -> Page {
        let ring = self.ring.lock();
        let first_new = ring.items.partition_point(|item| item.number <= after);
        let first = first_new.max(ring.items.len().saturating_sub(limit));
        Page {
            items: ring.items.range(first..).cloned().collect(),
            last: ring.last_number,
            left_out: self.left_out.load(Relaxed),
        }
    }
}

/// Some of the trace, for a reader that polls.
pub(crate) struct Page {
    pub(crate) items: Vec<Item>,
    /// The number of the newest item, after which the next poll starts.
    pub(crate) last: u64,
    /// How many items were left out of the trace in all.
    pub(crate) left_out: u64,
}

impl Ring {
    fn push(&mut self, time: u64, what: Traced) {
        self.last_number += 1;
        if let Traced::Event(event) = &what {
            self.numbers.insert(event.id, self.last_number);
        }
        let size = what.size();
        self.bytes += size;
        self.items.push_back(Item { number: self.last_number, time, what, size });
        self.trim();
    }

    fn find(&mut self, number: u64) -> Option<&mut Item> {
        let index = number.checked_sub(self.items.front()?.number)?;
        self.items.get_mut(usize::try_from(index).ok()?)
    }

    /// Changes an event's route to one downstream, if it is still kept. `change` also gets the event's content, and
    /// gives the number of bytes that it added.
    fn update(&mut self, id: EventId, downstream: &str, change: impl FnOnce(&mut Route, &Excerpt) -> usize) {
        let Some(&number) = self.numbers.get(&id) else { return };
        let Some(Item { what: Traced::Event(event), size, .. }) = self.find(number) else { return };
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
