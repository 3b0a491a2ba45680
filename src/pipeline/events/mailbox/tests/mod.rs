//! The mailbox, driven by a clock that the test sets. The tests in this file have no journal.

mod breaks;
mod stored;

use super::*;
use botferry_adapters::port::{EventId, Outcome};
use botferry_codecs::event_json;

fn record(account: u8, sequence: u64) -> Arc<Record> {
    let frame = format!(r#"{{"version":1,"account":{account},"kind":"notice","pad":"{:1000}"}}"#, "");
    let event = event_json::decode(frame.into()).unwrap();
    Arc::new(Record::new(event, EventId { run: 0, sequence }, 0))
}

fn mailbox(room_for: usize) -> Mailbox {
    Mailbox::new(Limits {
        queue_bytes: room_for * record(1, 0).size(),
        max_age_millis: 1000,
        max_attempts: 2,
        ..Limits::default()
    })
}

/// Takes all that there is, and settles what `settles` picks.
fn read(mailbox: &mut Mailbox, reader: usize, settles: impl Fn(u64) -> bool) -> Vec<u64> {
    let records: Vec<_> = std::iter::from_fn(|| mailbox.next(reader, Waker::noop(), || 0)).collect();
    for record in records.iter().filter(|record| settles(record.id.sequence)) {
        mailbox.settle(reader, record, &Outcome::Delivered);
    }
    records.iter().map(|record| record.id.sequence).collect()
}

#[test]
fn accounts_interleave_as_they_arrived_and_only_the_unsettled_come_again() {
    let mut mailbox = mailbox(100);
    for (account, sequence) in [(1, 1), (2, 2), (2, 3), (1, 4)] {
        mailbox.push(&record(account, sequence), Extent::default());
    }
    let first = mailbox.subscribe(None);
    assert_eq!(read(&mut mailbox, first, |n| n % 2 == 0), [1, 2, 3, 4]);
    mailbox.unsubscribe(first);
    let second = mailbox.subscribe(Some(2.into()));
    assert_eq!(read(&mut mailbox, second, |_| true), [3]);
    assert_eq!(mailbox.tally, Tally { received: 4, delivered: 3, pending: 1, ..Tally::default() });
}

#[test]
fn a_client_that_returns_before_its_dead_connection_is_noticed_misses_nothing() {
    let mut mailbox = mailbox(100);
    let dead = mailbox.subscribe(None);
    for n in 1..=3 {
        mailbox.push(&record(1, n), Extent::default());
    }
    read(&mut mailbox, dead, |n| n == 1);
    let alive = mailbox.subscribe(None);
    assert_eq!(read(&mut mailbox, alive, |_| true), [2, 3]);
    mailbox.unsubscribe(dead);
    assert_eq!(mailbox.tally, Tally { received: 3, delivered: 3, ..Tally::default() });
    assert_eq!(mailbox.unstored_bytes, 0);
}

#[test]
fn a_stalled_client_costs_another_nothing_and_stays_bounded() {
    let mut mailbox = mailbox(10);
    let _stalled = mailbox.subscribe(None);
    let healthy = mailbox.subscribe(None);
    for n in 1..=100 {
        mailbox.push(&record(1, n), Extent::default());
        assert_eq!(read(&mut mailbox, healthy, |_| true), [n]);
    }
    assert!(mailbox.unstored_bytes <= 11 * record(1, 0).size());
    assert_eq!(mailbox.tally.delivered + mailbox.tally.overflowed, 100);
    assert_eq!(mailbox.tally.overflowed, 0);
    assert_eq!(mailbox.tally.missed_by_slow_client, 90);
}

#[test]
fn old_events_expire() {
    let mut mailbox = mailbox(10);
    mailbox.push(&record(1, 1), Extent::default());
    mailbox.sweep(1000, Extent::default());
    assert_eq!(mailbox.tally.pending, 1);
    mailbox.sweep(1001, Extent::default());
    assert_eq!(mailbox.tally, Tally { received: 1, expired: 1, ..Tally::default() });
}
