//! Numbered events, how many are on their way, and how long they took.

use crate::subject::Subject;
use std::{
    cell::{Cell, RefCell},
    ops::Range,
    rc::Rc,
    time::{Duration, Instant},
};
use tokio::{sync::Notify, time::timeout};

pub(crate) const IN_FLIGHT: u64 = 512;
pub(crate) const FIRST_ACCOUNT: u64 = 3_100_000_001;
const MARK: &str = "#0000000000#";
const FIRST_GROUP: u64 = 720_000_001;
const GROUPS: u64 = 64;
/// A slow event may be overtaken by many, so this is far more than are in flight.
const STAMPS: usize = 1 << 16;

/// A 600-byte group message with a mention of the bot.
pub(crate) struct Template {
    bytes: Vec<u8>,
    number: Range<usize>,
    account: Range<usize>,
    group: Range<usize>,
}

fn put(digits: &mut [u8], mut number: u64) {
    for digit in digits.iter_mut().rev() {
        (*digit, number) = (b'0' + (number % 10) as u8, number / 10);
    }
}

impl Template {
    pub(crate) fn new() -> Self {
        let sample = include_str!("../../fixtures/onebot11/events.jsonl").lines().nth(2).unwrap();
        let (before, after) = sample.rsplit_once('🍜').unwrap();
        let text = format!("{before}{MARK}{}{after}", ".".repeat(600 - MARK.len() - before.len() - after.len()));
        let digits =
            |prefix: &str, length| text.find(prefix).map(|at| at + prefix.len()..at + prefix.len() + length).unwrap();
        Self {
            number: digits("#", 10),
            account: digits(r#""self_id":"#, 10),
            group: digits(r#""group_id":"#, 9),
            bytes: text.into(),
        }
    }

    pub(crate) fn event(&mut self, number: u64, accounts: u64) -> &[u8] {
        put(&mut self.bytes[self.number.clone()], number);
        put(&mut self.bytes[self.group.clone()], FIRST_GROUP + number % GROUPS);
        if accounts > 1 {
            put(&mut self.bytes[self.account.clone()], FIRST_ACCOUNT + number % accounts);
        }
        &self.bytes
    }
}

/// The number in a frame. Lifecycle events and heartbeats have none.
pub(crate) fn number_in(frame: &[u8]) -> Option<u64> {
    let digits = frame.get(memchr::memchr(b'#', frame)? + 1..)?.get(..10)?;
    Some(digits.iter().fold(0, |number, digit| number * 10 + u64::from(digit - b'0')))
}

#[derive(Clone)]
pub(crate) struct Figures {
    pub(crate) rate: f64,
    pub(crate) cpu_micros: f64,
    pub(crate) p50_micros: f64,
    pub(crate) p99_micros: f64,
    pub(crate) idle_mebibytes: f64,
    pub(crate) peak_mebibytes: f64,
}

pub(crate) struct Flow {
    /// How many times each event must arrive.
    copies: u64,
    sent: Cell<u64>,
    arrivals: Cell<u64>,
    /// The sum of the numbers that arrived, which tells a missing one from one that came twice.
    checksum: Cell<u64>,
    stamps: Vec<Cell<Instant>>,
    latencies: RefCell<Vec<f32>>,
    progress: Notify,
}

impl Flow {
    pub(crate) fn new(copies: u64) -> Rc<Self> {
        let (sent, arrivals, checksum, latencies, progress) = Default::default();
        Rc::new(Self {
            copies,
            sent,
            arrivals,
            checksum,
            stamps: vec![Cell::new(Instant::now()); STAMPS],
            latencies,
            progress,
        })
    }

    pub(crate) fn in_flight(&self) -> u64 {
        self.sent.get() - self.arrivals.get() / self.copies
    }

    pub(crate) fn send(&self, now: Instant) -> u64 {
        let number = self.sent.replace(self.sent.get() + 1);
        self.stamps[number as usize % STAMPS].set(now);
        number
    }

    pub(crate) fn arrive(&self, number: u64, now: Instant) {
        let count = self.arrivals.replace(self.arrivals.get() + 1);
        self.checksum.set(self.checksum.get() + number);
        if count < 4096 || count.is_multiple_of(61) {
            self.latencies.borrow_mut().push((now - self.stamps[number as usize % STAMPS].get()).as_secs_f32() * 1e6);
        }
    }

    pub(crate) fn tell_progress(&self) {
        self.progress.notify_one();
    }

    pub(crate) async fn progress(&self) {
        timeout(Duration::from_secs(10), self.progress.notified()).await.expect("events stopped arriving");
    }

    /// Runs `sending`, waits for all that it sent, and checks that each arrived as often as it should.
    pub(crate) async fn measure(&self, subject: &Subject, sending: impl Future<Output = ()>) -> Figures {
        let (idle_mebibytes, cpu_before, started) = (subject.peak_mebibytes(), subject.cpu_time(), Instant::now());
        sending.await;
        while self.in_flight() > 0 {
            self.progress().await;
        }
        let (elapsed, cpu, sent) = (started.elapsed(), subject.cpu_time() - cpu_before, self.sent.get());
        assert_eq!(
            (self.arrivals.get(), self.checksum.get()),
            (sent * self.copies, sent * (sent - 1) / 2 * self.copies)
        );
        let mut latencies = self.latencies.take();
        latencies.sort_by(f32::total_cmp);
        let percentile = |share: usize| f64::from(latencies[latencies.len() * share / 100]);
        Figures {
            rate: sent as f64 / elapsed.as_secs_f64(),
            cpu_micros: cpu.as_secs_f64() * 1e6 / sent as f64,
            p50_micros: percentile(50),
            p99_micros: percentile(99),
            idle_mebibytes,
            peak_mebibytes: subject.peak_mebibytes(),
        }
    }
}
