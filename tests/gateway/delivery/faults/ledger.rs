//! What the simulated peers saw, and the promises that it is held against.

use crate::support::Value;
use parking_lot::Mutex;
use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::Arc,
};

pub(super) const CHATS: usize = 64;
pub(super) const BLOCKED_USER: i64 = 666;

pub(super) type Shared = Arc<Mutex<Ledger>>;

pub(super) fn is_filtered(number: usize) -> bool {
    number % 20 == 7
}

pub(super) fn is_refused(number: usize) -> bool {
    number % 499 == 3 && !is_filtered(number)
}

pub(super) fn wants_reply(number: usize) -> bool {
    number.is_multiple_of(10) && !is_refused(number)
}

/// Events and replies carry their number between two `#`.
pub(super) fn number_in(text: &str) -> Option<usize> {
    text.split('#').nth(1)?.parse().ok()
}

pub(super) struct Posted {
    pub(super) chat: usize,
    pub(super) acknowledged: bool,
}

pub(super) struct Consumer {
    seen: HashSet<usize>,
    /// In the order of their first arrival.
    firsts: Vec<usize>,
    duplicates: usize,
    /// It breaks down once in each stretch of this many events.
    stretch: usize,
    pub(super) breakdowns: usize,
    next_breakdown: usize,
    random: fastrand::Rng,
}

impl Consumer {
    fn new(stretch: usize, mut random: fastrand::Rng) -> Self {
        let (seen, firsts, duplicates, breakdowns) = Default::default();
        Self { seen, firsts, duplicates, stretch, breakdowns, next_breakdown: random.usize(1..=stretch), random }
    }

    /// True if the consumer now breaks down.
    pub(super) fn take(&mut self, number: usize) -> bool {
        if self.seen.insert(number) {
            self.firsts.push(number);
        } else {
            self.duplicates += 1;
        }
        let breaks = self.firsts.len() >= self.next_breakdown;
        if breaks {
            self.breakdowns += 1;
            self.next_breakdown = self.breakdowns * self.stretch + self.random.usize(1..=self.stretch);
        }
        breaks
    }
}

#[derive(Default)]
pub(super) struct Ledger {
    /// By number.
    pub(super) posted: Vec<Posted>,
    pub(super) acknowledged: usize,
    consumers: BTreeMap<&'static str, Consumer>,
    /// The `X-Event-ID` of each number.
    pub(super) ids: HashMap<usize, String>,
    /// The numbers that NapCat was asked to reply to.
    pub(super) sends: Vec<usize>,
    faults: BTreeMap<String, usize>,
    /// Broken promises that a peer noticed on the spot.
    pub(super) complaints: Vec<String>,
}

impl Ledger {
    pub(super) fn new(stretch: usize, random: &mut fastrand::Rng) -> Shared {
        let consumers = ["dialling", "dialled", "hook"].map(|name| (name, Consumer::new(stretch, random.fork())));
        Arc::new(Mutex::new(Self { consumers: consumers.into(), ..Self::default() }))
    }

    pub(super) fn consumer(&mut self, name: &str) -> &mut Consumer {
        self.consumers.get_mut(name).unwrap()
    }

    pub(super) fn fault(&mut self, peer: &str, what: &str) {
        *self.faults.entry(format!("{peer} {what}")).or_default() += 1;
    }

    fn acknowledged(&self) -> impl Iterator<Item = usize> {
        (0..self.posted.len()).filter(|number| self.posted[*number].acknowledged)
    }

    pub(super) fn audit(&self, counters: &Value, letters: &Value) {
        println!("posted {}, acknowledged {}\nfaults: {:?}", self.posted.len(), self.acknowledged, self.faults);
        assert_eq!(self.complaints.first(), None);
        let received = counters["hook"]["received"].as_u64().unwrap() as usize;
        assert!((self.acknowledged..=self.posted.len()).contains(&received), "{counters}");
        for (name, events) in counters.as_object().unwrap() {
            println!("{name}: {events}");
            assert_eq!(events["received"], received, "{name}");
            self.assert_counts(&events["filtered"], is_filtered);
        }
        self.assert_counts(&counters["absent"]["expired"], |number| !is_filtered(number));
        for (name, consumer) in &self.consumers {
            println!("{name}: {} duplicates", consumer.duplicates);
            self.audit_consumer(name, consumer);
            self.assert_counts(&counters[name]["delivered"], |n| {
                !(is_filtered(n) || (*name == "hook" && is_refused(n)))
            });
        }
        self.audit_dead_letters(&counters["hook"]["dead_lettered"], letters);
        self.audit_sends();
    }

    /// A post that a kill left unanswered may or may not have been stored.
    #[track_caller]
    fn assert_counts(&self, counter: &Value, counts: impl Fn(usize) -> bool) {
        let least = self.acknowledged().filter(|number| counts(*number)).count();
        let most = (0..self.posted.len()).filter(|number| counts(*number)).count();
        assert!((least..=most).contains(&(counter.as_u64().unwrap() as usize)), "{counter} not in {least}..={most}");
    }

    fn audit_consumer(&self, name: &str, consumer: &Consumer) {
        let missing = self.acknowledged().find(|number| !is_filtered(*number) && !consumer.seen.contains(number));
        assert_eq!(missing, None, "{name} never got an acknowledged event");
        assert_eq!(consumer.firsts.iter().find(|number| is_filtered(**number)), None, "{name} got a filtered event");
        let mut latest = [None; CHATS];
        for &number in consumer.firsts.iter().filter(|number| self.posted[**number].acknowledged) {
            let before = latest[self.posted[number].chat].replace(number);
            assert!(before < Some(number), "{name} got {number} after {before:?} of the same chat");
        }
        assert!(consumer.breakdowns >= 2, "{name} hardly broke down");
    }

    fn audit_dead_letters(&self, counter: &Value, letters: &Value) {
        self.assert_counts(counter, is_refused);
        assert_eq!(&letters["total"], counter);
        let kept: HashSet<_> =
            letters["letters"].as_array().unwrap().iter().map(|letter| letter["id"].as_str().unwrap()).collect();
        let lost = self.acknowledged().find(|number| is_refused(*number) && !kept.contains(&*self.ids[number]));
        assert_eq!(lost, None, "a refused event is no dead letter");
    }

    fn audit_sends(&self) {
        let wanted = self.consumers["hook"].firsts.iter().filter(|number| wants_reply(**number)).count();
        println!("{} of {wanted} quick replies were sent", self.sends.len());
        assert!(!self.sends.is_empty());
        let mut sent = HashSet::new();
        assert_eq!(self.sends.iter().find(|number| !sent.insert(**number)), None, "a send was repeated");
    }
}
