//! Numbered events, how many are on their way, and how long they took.

use crate::subject::Subject;
use std::{
    cell::{Cell, RefCell},
    ops::Range,
    rc::Rc,
    time::{Duration, Instant},
};
use tokio::{sync::Notify, time::timeout};

/// The window: the most events that may be on their way at once.
pub(crate) const IN_FLIGHT: u64 = 512;
/// The account of the sample event. Further accounts count up from it.
pub(crate) const FIRST_ACCOUNT: u64 = 3_100_000_001;
/// Stands in the message's text, and holds the event's number.
const MARK: &str = "#0000000000#";
const FIRST_GROUP: u64 = 720_000_001;
const GROUPS: u64 = 64;
/// How many send times are kept. A slow event may be overtaken by many, so this is far more than are in flight.
const SEND_TIMES: usize = 1 << 16;
/// The latency of this many arrivals is recorded, and after them that of one in [`SAMPLE_EVERY`].
const SAMPLE_FIRST: u64 = 4096;
/// A prime, so that samples do not keep falling on the same group or consumer.
const SAMPLE_EVERY: u64 = 61;

/// A 600-byte group message with a mention of the bot, and where in it the digits that change are.
pub(crate) struct Template {
    bytes: Vec<u8>,
    number: Range<usize>,
    account: Range<usize>,
    group: Range<usize>,
}

/// Fills `digits` with `number` in decimal, with leading zeros.
fn write_digits(digits: &mut [u8], mut number: u64) {
    for digit in digits.iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
}

impl Template {
    pub(crate) fn new() -> Self {
        let sample = include_str!("../../fixtures/onebot11/events.jsonl").lines().nth(2).unwrap();
        let (before, after) = sample.rsplit_once('🍜').unwrap();
        let text = format!("{before}{MARK}{}{after}", ".".repeat(600 - MARK.len() - before.len() - after.len()));
        let digits = |prefix: &str, length| {
            let start = text.find(prefix).unwrap() + prefix.len();
            start..start + length
        };
        Self {
            number: digits("#", 10),
            account: digits(r#""self_id":"#, 10),
            group: digits(r#""group_id":"#, 9),
            bytes: text.into(),
        }
    }

    /// The event with this number. Groups and accounts take turns.
    pub(crate) fn event(&mut self, number: u64, accounts: u64) -> &[u8] {
        write_digits(&mut self.bytes[self.number.clone()], number);
        write_digits(&mut self.bytes[self.group.clone()], FIRST_GROUP + number % GROUPS);
        if accounts > 1 {
            write_digits(&mut self.bytes[self.account.clone()], FIRST_ACCOUNT + number % accounts);
        }
        &self.bytes
    }
}

/// The number in a frame. Lifecycle events and heartbeats have none.
pub(crate) fn number_in(frame: &[u8]) -> Option<u64> {
    let digits = frame.get(memchr::memchr(b'#', frame)? + 1..)?.get(..10)?;
    Some(digits.iter().fold(0, |number, digit| number * 10 + u64::from(digit - b'0')))
}

/// The result of one run.
pub(crate) struct Figures {
    /// Events a second.
    pub(crate) rate: f64,
    /// CPU time for each event.
    pub(crate) cpu_micros: f64,
    pub(crate) p50_micros: f64,
    pub(crate) p99_micros: f64,
    /// The longest latency among the samples.
    pub(crate) longest_micros: f64,
    /// Memory with the peers connected, before the first event.
    pub(crate) idle_mebibytes: f64,
    pub(crate) peak_mebibytes: f64,
}

/// The count of one run, which its senders and receivers share.
pub(crate) struct Flow {
    /// How many times each event must arrive.
    copies: u64,
    sent: Cell<u64>,
    arrivals: Cell<u64>,
    /// The sum of the numbers that arrived, which tells a missing one from one that came twice.
    checksum: Cell<u64>,
    /// When each event was sent, at its number modulo the length.
    send_times: Vec<Cell<Instant>>,
    /// In microseconds.
    latencies: RefCell<Vec<f32>>,
    progress: Notify,
}

impl Flow {
    pub(crate) fn new(copies: u64) -> Rc<Self> {
        Rc::new(Self {
            copies,
            sent: Cell::new(0),
            arrivals: Cell::new(0),
            checksum: Cell::new(0),
            send_times: vec![Cell::new(Instant::now()); SEND_TIMES],
            latencies: RefCell::default(),
            progress: Notify::new(),
        })
    }

    /// How many events have been sent and have not arrived.
    pub(crate) fn in_flight(&self) -> u64 {
        self.sent.get() - self.arrivals.get() / self.copies
    }

    /// Counts an event as sent, and gives its number.
    pub(crate) fn send(&self, now: Instant) -> u64 {
        let number = self.sent.replace(self.sent.get() + 1);
        self.send_times[number as usize % SEND_TIMES].set(now);
        number
    }

    /// Counts one arrival of the event with this number.
    pub(crate) fn arrive(&self, number: u64, now: Instant) {
        let count = self.arrivals.replace(self.arrivals.get() + 1);
        self.checksum.set(self.checksum.get() + number);
        if count < SAMPLE_FIRST || count.is_multiple_of(SAMPLE_EVERY) {
            let latency = now - self.send_times[number as usize % SEND_TIMES].get();
            self.latencies.borrow_mut().push(latency.as_secs_f32() * 1e6);
        }
    }

    /// Wakes a sender that waits in [`Self::progress`].
    pub(crate) fn tell_progress(&self) {
        self.progress.notify_one();
    }

    /// Waits until more has arrived.
    pub(crate) async fn progress(&self) {
        timeout(Duration::from_secs(10), self.progress.notified()).await.expect("events stopped arriving");
    }

    /// Runs `sending`, waits for all that it sent, and checks that each arrived as often as it should.
    pub(crate) async fn measure(&self, subject: &Subject, sending: impl Future<Output = ()>) -> Figures {
        let idle_mebibytes = subject.peak_mebibytes();
        let cpu_before = subject.cpu_time();
        let started = Instant::now();
        sending.await;
        while self.in_flight() > 0 {
            self.progress().await;
        }
        let elapsed = started.elapsed();
        let cpu = subject.cpu_time() - cpu_before;
        let sent = self.sent.get();
        assert_eq!(self.arrivals.get(), sent * self.copies, "too many events arrived");
        assert_eq!(self.checksum.get(), sent * (sent - 1) / 2 * self.copies, "an event arrived in place of another");
        let mut latencies = self.latencies.take();
        latencies.sort_by(f32::total_cmp);
        let percentile = |share: usize| f64::from(latencies[latencies.len() * share / 100]);
        Figures {
            rate: sent as f64 / elapsed.as_secs_f64(),
            cpu_micros: cpu.as_secs_f64() * 1e6 / sent as f64,
            p50_micros: percentile(50),
            p99_micros: percentile(99),
            longest_micros: f64::from(latencies[latencies.len() - 1]),
            idle_mebibytes,
            peak_mebibytes: subject.peak_mebibytes(),
        }
    }
}
