//! Takes events in: routes them, appends them to the journal, and offers them to the consumers.
//!
//! Events that came together go through each of those steps together, as a *burst*, so that the clock is read and each
//! lock is taken once for all of them. A lone event is a burst of one.

use super::{
    Consumer, Pipeline,
    accounts::Accounts,
    events::{
        last_events::LastEvents,
        route::{Interception, Subject, Verdict},
    },
    guards::{
        announce,
        loops::{self, Loops, Seen},
    },
    trace::{Route, Trace, Traced, TracedEvent, TracedGuard},
};
use crate::{
    activity::Activity,
    journal::{Appended, Checkpoint, Cursor, Extent, Journal, Label},
};
use botferry_adapters::port::{EventId, Record, unix_millis};
use botferry_codecs::Event;
use std::{collections::BTreeMap, mem, ops::Range, sync::Arc};
use tokio::sync::oneshot;

/// More events than this are split into several bursts, which keeps [`Burst`] small.
const MAX_BURST: usize = 64;

/// What routing an event reads and changes.
#[derive(Default)]
pub(super) struct Intake {
    /// How many events have been published, which is also the sequence number of the last.
    sequence: u64,
    /// The highest priority first.
    pub(super) consumers: Vec<Arc<Consumer>>,
    /// The cursors of downstreams that are switched off, by name.
    pub(super) disabled_cursors: BTreeMap<String, Cursor>,
    pub(super) last_checkpoint: Option<Checkpoint>,
    pub(super) last_events: LastEvents,
    /// The chats that are known, and their latest counts.
    pub(super) activity: Activity,
    pub(super) loops: Loops,
    /// The [`Accounts::roster_version`] as of which `loops` knows our own accounts.
    roster_version: u64,
    burst: Burst,
}

/// The events that are being taken in. It is empty between bursts, and kept only so that its lists are used again.
#[derive(Default)]
struct Burst {
    /// The events, until they move to `shared`.
    records: Vec<Record>,
    shared: Vec<Arc<Record>>,
    /// One for each event.
    routings: Vec<Routed>,
    /// Event by event: the verdict of each consumer.
    verdicts: Vec<Verdict>,
    /// Event by event: the targets of the consumers that it passes to.
    targets: Vec<u32>,
    /// Event by event: a line `NAME RULE` for each consumer that it is kept from. The journal stores that, so that a
    /// conversation can show it after the rules have changed.
    kept_back: String,
}

/// How one event of a burst was routed. The ranges are its parts of the burst's lists.
struct Routed {
    verdicts: Range<usize>,
    targets: Range<usize>,
    kept_back: Range<usize>,
    /// What the loop breaker did on seeing it.
    news: Vec<TracedGuard>,
}

/// An event as an upstream hands it in.
pub(super) enum Incoming {
    /// This gateway is the first to see it, and gives it its id.
    New {
        event: Event,
        /// Becomes [`Record::watcher`].
        watcher: Option<Arc<oneshot::Sender<()>>>,
    },
    /// Another gateway saw it first. It keeps the id and the time that it got there.
    Relayed(Record),
}

/// What an upstream may want to know of the events that it handed in.
pub(super) struct Published {
    /// For a watched event: whether a consumer got it that may still react after settling it.
    pub(super) reacts_later: bool,
    /// Whether the journal's writer is falling behind.
    pub(super) is_congested: bool,
    /// When they reached this gateway, in Unix milliseconds.
    pub(super) arrived: u64,
}

impl Pipeline {
    /// Routes an event, appends it to the journal, and offers it to every consumer. It never waits for one of them.
    pub(super) fn publish(&self, upstream: &str, incoming: Incoming) -> Published {
        let arrived = unix_millis();
        // Before the intake is locked, because a mute ends the calls that wait.
        match &incoming {
            Incoming::New { event, .. } => self.mute_watch.note(event, arrived),
            Incoming::Relayed(record) if record.replayed => {}
            Incoming::Relayed(record) => self.mute_watch.note(&record.event, record.received),
        }
        let intake = &mut *self.intake.lock();
        intake.sequence += 1;
        let mut record = match incoming {
            Incoming::New { event, watcher } => {
                let id = EventId { run: self.instance, sequence: intake.sequence };
                Record { watcher, ..Record::new(event, id, arrived) }
            }
            Incoming::Relayed(record) => record,
        };
        // Mailboxes need rising places. With a journal, appending replaces this one with the real one.
        record.place = intake.sequence;
        intake.burst.records.push(record);
        self.take_burst_in(intake, upstream, arrived)
    }

    /// [`Self::publish`] for new events that came together. It leaves `events` empty.
    pub(super) fn publish_all(&self, upstream: &str, events: &mut Vec<Event>) -> Published {
        let arrived = unix_millis();
        for event in events.iter() {
            self.mute_watch.note(event, arrived);
        }
        let intake = &mut *self.intake.lock();
        let mut events = events.drain(..);
        let mut is_congested = false;
        while events.len() > 0 {
            intake.burst.records.extend(events.by_ref().take(MAX_BURST).map(|event| {
                intake.sequence += 1;
                Record::new(event, EventId { run: self.instance, sequence: intake.sequence }, arrived)
            }));
            is_congested |= self.take_burst_in(intake, upstream, arrived).is_congested;
        }
        Published { reacts_later: false, is_congested, arrived }
    }

    /// Takes the records in the intake's burst through every step.
    fn take_burst_in(&self, intake: &mut Intake, upstream: &str, arrived: u64) -> Published {
        intake.route(upstream, &self.accounts, arrived);
        let Appended { extent, is_congested } = match &self.journal {
            Some(journal) => intake.burst.append_to(journal, upstream),
            None => Appended::default(),
        };
        intake.note(upstream, &self.trace, arrived);
        let reacts_later = intake.offer(extent);
        intake.burst.clear();
        Published { reacts_later, is_congested, arrived }
    }
}

impl Burst {
    /// Gives each record its place.
    fn append_to(&mut self, journal: &Journal, upstream: &str) -> Appended {
        let labels = self.routings.iter().map(|routed| Label {
            targets: &self.targets[routed.targets.clone()],
            upstream,
            note: &self.kept_back[routed.kept_back.clone()],
        });
        journal.append_all(self.records.iter_mut().zip(labels))
    }

    /// Notes the routing of the next event, whose verdicts are those from `first_verdict` on.
    #[inline]
    fn add_routing(&mut self, consumers: &[Arc<Consumer>], first_verdict: usize, news: Vec<TracedGuard>) {
        let first_target = self.targets.len();
        let first_kept_back = self.kept_back.len();
        for (consumer, verdict) in consumers.iter().zip(&self.verdicts[first_verdict..]) {
            match verdict {
                Ok(_) => self.targets.push(consumer.target),
                Err(rule) => self.kept_back.extend([&*consumer.name, " ", *rule, "\n"]),
            }
        }
        self.routings.push(Routed {
            verdicts: first_verdict..self.verdicts.len(),
            targets: first_target..self.targets.len(),
            kept_back: first_kept_back..self.kept_back.len(),
            news,
        });
    }

    fn clear(&mut self) {
        self.shared.clear();
        self.routings.clear();
        self.verdicts.clear();
        self.targets.clear();
        self.kept_back.clear();
    }
}

impl Intake {
    /// Decides which consumers get each event of the burst.
    fn route(&mut self, upstream: &str, accounts: &Accounts, now: u64) {
        let Self { consumers, loops, burst, .. } = self;
        let roster_version = accounts.roster_version();
        if self.roster_version != roster_version {
            self.roster_version = roster_version;
            loops.set_own_accounts(accounts.send_logs());
        }
        for index in 0..burst.records.len() {
            let record = &burst.records[index];
            let first_verdict = burst.verdicts.len();
            ask_consumers(consumers, upstream, record, &mut burst.verdicts);
            break_loop(loops, upstream, record, &mut burst.verdicts[first_verdict..], now);
            burst.add_routing(consumers, first_verdict, mem::take(&mut loops.news));
        }
    }

    /// Notes each event of the burst in the trace and the counts. After that its record is final, and can be shared.
    fn note(&mut self, upstream: &str, trace: &Trace, now: u64) {
        let burst = &mut self.burst;
        for of_account in burst.records.chunk_by(Record::has_account_of) {
            self.last_events.note(&of_account[0].event.header().account, now);
        }
        for (record, routed) in burst.records.iter_mut().zip(&mut burst.routings) {
            if !routed.news.is_empty() {
                announce(trace, mem::take(&mut routed.news));
            }
            record.traced = trace.note(now, || {
                let decisions = self.consumers.iter().zip(&burst.verdicts[routed.verdicts.clone()]);
                let routes = decisions.map(|(consumer, verdict)| Route::new(consumer.name.clone(), *verdict));
                Traced::Event(TracedEvent::new(record, upstream, routes.collect()))
            });
            self.activity.note_event(record, &burst.targets[routed.targets.clone()], now);
        }
        burst.shared.extend(burst.records.drain(..).map(Arc::new));
    }

    /// Offers the burst to every consumer. Gives [`Published::reacts_later`].
    fn offer(&self, extent: Extent) -> bool {
        let Burst { shared, verdicts, .. } = &self.burst;
        // A watched event always comes alone.
        if let [record] = shared.as_slice()
            && record.watcher.is_some()
        {
            return self.offer_watched(record, extent);
        }
        for (index, consumer) in self.consumers.iter().enumerate() {
            let own_verdicts = verdicts.chunks_exact(self.consumers.len()).map(|of_event| of_event[index]);
            consumer.offer_all(shared.iter().zip(own_verdicts), extent);
        }
        false
    }

    /// Offers an event whose upstream waits for a reaction. A consumer that is away gets a copy that nobody waits for.
    /// Tells whether one that is there may still react after settling it.
    fn offer_watched(&self, record: &Arc<Record>, extent: Extent) -> bool {
        let mut reacts_later = false;
        for (consumer, &verdict) in self.consumers.iter().zip(&self.burst.verdicts) {
            if verdict.is_ok() && !consumer.is_present(&record.event.header().account) {
                let unwatched = Record { watcher: None, ..record.with_event(record.event.detached()) };
                consumer.offer(&Arc::new(unwatched), verdict, extent);
            } else {
                reacts_later |= verdict.is_ok() && !consumer.reacts_before_settling;
                consumer.offer(record, verdict, extent);
            }
        }
        reacts_later
    }
}

/// Appends each consumer's verdict on an event to `verdicts`.
#[inline]
fn ask_consumers(consumers: &[Arc<Consumer>], upstream: &str, record: &Record, verdicts: &mut Vec<Verdict>) {
    let subject = Subject::new(upstream, &record.event);
    let mut interception = Interception::default();
    for consumer in consumers {
        // Before the check for a copy, so that a copy is intercepted like its original.
        let mut verdict = interception.apply(consumer.routing.priority, consumer.decide(&subject));
        if verdict.is_ok() && consumer.is_copy(upstream, record) {
            verdict = Err("dedupe");
        }
        verdicts.push(verdict);
    }
}

/// Shows an event to the loop breaker, and overrules the verdicts on it if it is part of a stopped loop.
#[inline]
fn break_loop(loops: &mut Loops, upstream: &str, record: &Record, verdicts: &mut [Verdict], now: u64) {
    let header = record.event.header();
    let (Some(chat), Some(sender)) = (&header.chat, &header.sender) else { return };
    if !header.kind.is_message() || record.replayed {
        return;
    }
    let is_passed = verdicts.iter().any(Result::is_ok);
    if loops.keeps_back(&Seen { upstream, account: &header.account, chat, sender, is_passed }, now) {
        for verdict in verdicts.iter_mut().filter(|verdict| verdict.is_ok()) {
            *verdict = Err(loops::RULE);
        }
    }
}
