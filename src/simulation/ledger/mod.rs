//! The simulation's own record of every event and action, against which the gateway's promises are checked.
//!
//! This file checks what is handed out and sent, as it happens. [`audit`] has the checks that follow each step.

mod audit;

pub(super) use audit::PeerState;

use super::scenario::{BOT, DOWNSTREAMS, Scenario};
use botferry_adapters::port::{Outcome, Record, unix_millis};
use botferry_codecs::Id;
use parking_lot::Mutex;
use std::{
    cell::RefCell,
    collections::{BTreeMap, BTreeSet},
    fmt,
    ops::Range,
    path::PathBuf,
    rc::Rc,
    sync::Arc,
};

/// What was settled this long before a kill, on a working disk, is in the cursors.
const CURSOR_MILLIS: u64 = 1000;
/// An outage with no more events than this fits into the journal's memory, whatever `queue_size` is.
const SMALL_OUTAGE_BYTES: usize = 64 << 10;
/// The bot's own actions count from here. A quick action has the number of its event.
const FIRST_OWN_ACTION: u64 = 1_000_000;

/// All that has happened in one run, a line each. It outlasts a panic.
pub(super) type Trace = Rc<RefCell<Vec<String>>>;

/// How the peers take an event.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Nature {
    Plain,
    /// The receiver answers it with a quick action.
    Answered,
    /// The bot crashes on it.
    Crashes,
    /// The bot closes the connection, and says that it is too large.
    TooLarge,
    /// The receiver refuses it for good.
    Refused,
    /// The receiver keeps failing on it.
    Fails,
}

/// An event. Its index in the ledger is its number, with which its payload starts.
#[derive(Debug)]
pub(super) struct Published {
    pub(super) account: Id,
    pub(super) chat: u64,
    pub(super) nature: Nature,
    pub(super) size: usize,
    pub(super) place: u64,
    /// In Unix milliseconds.
    pub(super) time: u64,
}

/// What has become of one event at one downstream.
#[derive(Debug, Default, Clone)]
struct Delivery {
    /// Whether it must outlast a kill: it was acknowledged, or still waited when an outage ended.
    is_promised: bool,
    /// How often it has been handed out since the gateway started, and how many repeats were no fault of its own.
    handouts: u32,
    excused_repeats: u32,
    /// When the peer settled it, unless a kill may have made the gateway forget that.
    settled_at: Option<u64>,
    /// Whether the mailbox had it after the last step.
    is_held: bool,
    is_delivered: bool,
    is_dead_letter: bool,
    /// Whether it has been seen to go for a cause that allows that.
    is_lost: bool,
}

/// The record of one downstream.
#[derive(Default)]
struct Book {
    /// By the event's number.
    deliveries: Vec<Delivery>,
    /// The events that the gateway may still owe.
    open: Vec<usize>,
    /// How many promised events have left the gateway undelivered, and are no dead letters on the disk.
    undelivered: u64,
    /// By account, since when events that should move have not.
    waiting_since: BTreeMap<String, u64>,
    /// The last event that was delivered in each chat.
    last_in_chat: BTreeMap<(String, u64), usize>,
}

pub(super) struct Ledger {
    pub(super) scenario: Scenario,
    /// The time of this step, in Unix milliseconds.
    pub(super) now: u64,
    started: u64,
    trace: Trace,
    events: Vec<Published>,
    books: [Book; 2],
    /// The events that were refused since the last acknowledgement.
    outage: Vec<usize>,
    /// Whether the journal may have given some of those up, because no file could take them.
    pub(super) has_met_size_limit: bool,
    /// When the journal was last seen to fail.
    last_fault: u64,
    /// Whether the journal's memory for dead letters has ever been full.
    had_no_room_for_letters: bool,
    /// The segments that a cleaner has deleted for good.
    pub(super) cleaned_segments: BTreeSet<PathBuf>,
    /// How far each file of dead letters has been read.
    read_dead_letters: BTreeMap<PathBuf, usize>,
    own_actions: u64,
    sent_actions: BTreeSet<u64>,
    /// Quick actions that were carried out while no cursor could be stored, so that a kill may repeat them.
    pub(super) unprotected_actions: Arc<Mutex<BTreeSet<u64>>>,
}

/// The number of the event with this payload.
fn number_in(payload: &[u8]) -> usize {
    let digits = payload[r#"{"message_id":"#.len()..].iter().take_while(|byte| byte.is_ascii_digit());
    digits.fold(0, |number, digit| number * 10 + usize::from(digit - b'0'))
}

impl Ledger {
    pub(super) fn new(scenario: Scenario, trace: Trace) -> Self {
        trace.borrow_mut().push(format!("{scenario:?}"));
        Self {
            scenario,
            now: unix_millis(),
            started: unix_millis(),
            trace,
            events: Vec::new(),
            books: Default::default(),
            outage: Vec::new(),
            has_met_size_limit: false,
            last_fault: 0,
            had_no_room_for_letters: false,
            cleaned_segments: BTreeSet::new(),
            read_dead_letters: BTreeMap::new(),
            own_actions: 0,
            sent_actions: BTreeSet::new(),
            unprotected_actions: Arc::default(),
        }
    }

    /// Adds a line to the trace.
    pub(super) fn note(&self, what: fmt::Arguments) {
        self.trace.borrow_mut().push(format!("{} ms: {what}", self.now - self.started));
    }

    pub(super) fn event_count(&self) -> usize {
        self.events.len()
    }

    pub(super) fn nature_of(&self, number: usize) -> Nature {
        self.events[number].nature
    }

    pub(super) fn published(&mut self, event: Published) {
        let number = self.events.len();
        let Published { account, chat, nature, place, .. } = &event;
        self.note(format_args!("event {number} in chat {account}/{chat} at {place:x}: {nature:?}"));
        self.events.push(event);
        for book in &mut self.books {
            book.deliveries.push(Delivery::default());
            book.open.push(number);
        }
    }

    /// Notes the answer to a post. An acknowledgement also ends an outage, whose events must then be stored.
    pub(super) fn answered(&mut self, numbers: Range<usize>, is_acknowledged: bool) {
        if !is_acknowledged {
            self.note(format_args!("events {numbers:?} are not acknowledged"));
            self.outage.extend(numbers);
            return;
        }
        self.note(format_args!("events {numbers:?} are acknowledged"));
        let mut outage = std::mem::take(&mut self.outage);
        let outage_bytes: usize = outage.iter().map(|number| self.events[*number].size).sum();
        if outage_bytes > SMALL_OUTAGE_BYTES || self.has_met_size_limit {
            outage.clear();
        }
        for (downstream, name) in DOWNSTREAMS.into_iter().enumerate() {
            let waits = |delivery: &Delivery| delivery.is_held && !delivery.is_delivered;
            let deliveries = &self.books[downstream].deliveries;
            let kept: Vec<usize> = outage.iter().copied().filter(|number| waits(&deliveries[*number])).collect();
            if !kept.is_empty() {
                self.note(format_args!("what waits for {name} is stored after all: {kept:?}"));
            }
            let book = &mut self.books[downstream];
            for number in numbers.clone().chain(kept) {
                book.deliveries[number].is_promised = true;
                // It may have left between its post and this answer, and is looked at again.
                if !book.open.contains(&number) {
                    book.open.push(number);
                }
            }
        }
    }

    /// Checks that an event may be handed out, and gives its number.
    pub(super) fn handed_out(&mut self, downstream: usize, record: &Record) -> usize {
        let name = DOWNSTREAMS[downstream];
        let number = number_in(record.event.bytes());
        self.note(format_args!("{name} is handed event {number}"));
        let event = &self.events[number];
        assert_eq!(record.event.bytes().len(), event.size, "event {number} has changed");
        let age = self.now - event.time;
        assert!(age <= self.scenario.max_age_millis[downstream], "{name} is handed event {number} after max_age");

        let delivery = &mut self.books[downstream].deliveries[number];
        assert!(delivery.settled_at.is_none(), "{name} is handed event {number}, which it has settled");
        delivery.handouts += 1;
        // The first break only makes suspects.
        let attempts = if downstream == BOT { self.scenario.max_attempts + 1 } else { 1 };
        let bound = attempts + delivery.excused_repeats;
        assert!(delivery.handouts <= bound, "{name} is handed event {number} more than {bound} times");
        number
    }

    pub(super) fn excuse_repeat(&mut self, downstream: usize, number: usize) {
        self.books[downstream].deliveries[number].excused_repeats += 1;
    }

    /// Notes how a peer settled an event, and checks the order within its chat.
    pub(super) fn settled(&mut self, downstream: usize, number: usize, outcome: &Outcome) {
        let name = DOWNSTREAMS[downstream];
        self.note(format_args!("{name} settles event {number}: {outcome:?}"));
        self.progressed(downstream, number);
        let event = &self.events[number];
        let book = &mut self.books[downstream];
        let delivery = &mut book.deliveries[number];
        delivery.settled_at = Some(self.now);
        if *outcome != Outcome::Delivered {
            return;
        }
        if delivery.is_promised && !delivery.is_delivered {
            let last = book.last_in_chat.insert((event.account.as_str().to_owned(), event.chat), number);
            assert!(last < Some(number), "{name} gets event {number} after {last:?} of the same chat");
        }
        delivery.is_delivered = true;
    }

    /// Notes that an event has moved. The bot has one socket, so its accounts take turns.
    fn progressed(&mut self, downstream: usize, number: usize) {
        let waiting_since = &mut self.books[downstream].waiting_since;
        if downstream == BOT {
            waiting_since.clear();
        } else {
            waiting_since.remove(self.events[number].account.as_str());
        }
    }

    /// Notes that the gateway has ended. `has_saved` is whether it wrote its cursors first.
    pub(super) fn process_ended(&mut self, has_saved: bool) {
        self.outage.clear();
        let has_working_disk = self.last_fault + CURSOR_MILLIS < self.now;
        let is_remembered = |settled_at: &u64| has_saved || has_working_disk && settled_at + CURSOR_MILLIS < self.now;
        for book in &mut self.books {
            book.open.clear();
            book.undelivered = 0;
            book.waiting_since.clear();
            for (number, delivery) in book.deliveries.iter_mut().enumerate() {
                delivery.handouts = 0;
                delivery.excused_repeats = 0;
                delivery.settled_at = delivery.settled_at.filter(is_remembered);
                // The place of an event that was not stored may be given out again.
                if delivery.is_promised && !delivery.is_delivered {
                    book.open.push(number);
                }
            }
        }
    }

    /// A number for an action of the bot's own.
    pub(super) fn new_action(&mut self) -> u64 {
        self.own_actions += 1;
        FIRST_OWN_ACTION + self.own_actions
    }

    /// Checks that an action reaches the upstream for the first time.
    pub(super) fn sent(&mut self, action: u64) {
        self.note(format_args!("action {action} is sent"));
        let is_first = self.sent_actions.insert(action);
        assert!(is_first || self.unprotected_actions.lock().contains(&action), "action {action} is sent twice");
    }

    pub(super) fn was_sent(&self, action: u64) -> bool {
        self.sent_actions.contains(&action)
    }
}
