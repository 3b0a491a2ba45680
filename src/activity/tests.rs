//! The statistics on a simulated clock.

use super::{
    Activity, DAY, EndedSend, HOUR, Query, Source, Statistics,
    counts::{Counts, Place, Row},
    history::History,
    live::{DatedRow, MAX_CHATS},
    report::report,
};
use botferry_adapters::port::{EventId, Record};
use botferry_codecs::{Chat, Event, Format, Id};
use serde_json::{Value, json};
use std::{cell::RefCell, fs, path::Path, sync::Arc};

/// The start of an hour in 2026.
const START: u64 = 497_000 * HOUR;
const MAI: u32 = 1;
const DICE: u32 = 2;

/// Statistics, and what stands in for their pipeline.
#[derive(Default)]
struct Counter {
    activity: RefCell<Activity>,
    statistics: Statistics,
}

impl Source for Counter {
    fn activity<T>(&self, work: impl FnOnce(&mut Activity) -> T) -> T {
        work(&mut self.activity.borrow_mut())
    }

    fn downstream_names(&self) -> impl Iterator<Item = (u32, Arc<str>)> {
        [(MAI, "mai".into()), (DICE, "dice".into())].into_iter()
    }
}

impl Counter {
    fn stored_in(directory: &Path) -> Self {
        let counter = Self::default();
        counter.statistics.keep_in(directory, true, &counter);
        counter
    }

    fn hear(&self, record: &Record, targets: &[u32], now: u64) {
        self.activity.borrow_mut().note_event(record, targets, now);
    }

    fn save(&self, now: u64) {
        self.statistics.save(self, now);
    }

    fn report(&self, now: u64) -> Value {
        json!(self.statistics.report(self, &all_time(), now))
    }
}

fn all_time() -> Query {
    Query { until: u64::MAX, ..Query::default() }
}

fn message(group: usize, name: &str) -> Record {
    let frame = json!({
        "self_id": 10001, "user_id": 20002, "post_type": "message", "message_type": "group", "message_id": 1,
        "group_id": group, "group_name": name, "message": [], "sender": {"user_id": 20002},
    });
    let event = Event::restore(Format::OneBot11.code(), &Id::from(10001), frame.to_string().into()).unwrap();
    Record::new(event, EventId { run: 1, sequence: 1 }, 0)
}

#[test]
fn counts_stay_in_their_hour_however_late_they_are_taken() {
    let counter = Counter::default();
    counter.hear(&message(1, "a"), &[DICE], START + HOUR - 1);
    counter.hear(&message(1, "a"), &[MAI, DICE], START + HOUR);
    counter.hear(&Record { replayed: true, ..message(1, "a") }, &[MAI], START + HOUR);
    for succeeded in [true, true, false] {
        let send = EndedSend { account: &Id::from(10001), chat: None, target: MAI, succeeded };
        counter.activity.borrow_mut().note_send(&send, START + HOUR);
    }
    let report = counter.report(START + 5 * HOUR);
    let hours = json!([
        {"time": START, "received": 1, "sent": 0, "failed": 0},
        {"time": START + HOUR, "received": 1, "sent": 2, "failed": 1},
    ]);
    assert_eq!(report["hours"], hours);
    let downstreams = json!([
        {"name": "mai", "received": 1, "sent": 2, "failed": 1},
        {"name": "dice", "received": 2, "sent": 0, "failed": 0},
    ]);
    assert_eq!(report["downstreams"], downstreams);
}

#[test]
fn a_name_is_read_once_an_hour() {
    let counter = Counter::default();
    counter.hear(&message(1, "old"), &[], START);
    counter.hear(&message(1, "new"), &[], START + 1);
    assert_eq!(counter.report(START + 1)["chats"][0]["name"], "old");
    counter.hear(&message(1, "new"), &[], START + HOUR);
    assert_eq!(counter.report(START + HOUR)["chats"][0]["name"], "new");
}

#[test]
fn a_large_message_is_counted_and_leaves_the_name_to_the_next() {
    let counter = Counter::default();
    counter.hear(&message(1, &"x".repeat(1 << 20)), &[], START);
    counter.hear(&message(1, "small"), &[], START + 1);
    let report = counter.report(START + 1);
    assert_eq!(report["chats"][0]["name"], "small");
    assert_eq!(report["hours"][0]["received"], 2);
}

#[test]
fn a_flood_of_chats_is_counted_in_full_and_leaves_room() {
    let counter = Counter::default();
    for group in 1..=MAX_CHATS + 1000 {
        counter.hear(&message(group, "flood"), &[MAI], START);
    }
    assert_eq!(counter.activity.borrow().chats().len(), MAX_CHATS);
    counter.save(START);
    for _ in 0..2 {
        counter.hear(&message(999_999, "late"), &[MAI], START + 1);
    }
    let report = counter.report(START + 1);
    assert_eq!(report["accounts"][0]["received"], MAX_CHATS + 1002);
    assert_eq!(report["chats"][0]["name"], "late");
    assert_eq!(report["chats"][100], json!({"account": null, "received": MAX_CHATS + 901, "sent": 0, "failed": 0}));
}

#[test]
fn a_month_of_a_thousand_busy_groups_fits_in_seven_mebibytes_with_true_totals() {
    let row = |group: i64| {
        let mut counts = Counts::default();
        for _ in 0..if group == 500 { 3 } else { 1 } {
            counts.note_received(&[MAI, DICE]);
        }
        Row { place: Arc::new(Place { account: Some(Id::from(1)), chat: Some(Chat::Group(group.into())) }), counts }
    };
    let rows: Vec<_> = (0..1000).map(row).collect();
    let mut history = History::default();
    for hour in (0..30 * 24).map(|index| START + index * HOUR) {
        history.add(rows.iter().map(|row| DatedRow { hour, row: row.clone() }).collect());
        if hour % DAY == 0 {
            history.age(hour);
        }
    }
    history.age(START + 30 * DAY);
    let size: usize = history.hours.values().flatten().map(Row::size).sum();
    assert!(size < 7 << 20, "{size}");
    let report = report(&history, &all_time(), &|_, _| None);
    assert_eq!(report.totals.received, 1002 * 720);
    assert_eq!(report.downstreams[1].figures.received, 1002 * 720);
    assert_eq!(report.chats[0].figures.received, 3 * 720);
}

#[test]
fn old_hours_and_idle_chats_leave_the_disk() {
    let directory = tempfile::tempdir().unwrap();
    let counter = Counter::stored_in(directory.path());
    counter.hear(&message(1, "a"), &[], START);
    for day in 0..=31 {
        counter.save(START + day * DAY);
    }
    assert_eq!(Counter::stored_in(directory.path()).report(START + 31 * DAY)["totals"]["received"], 1);
    counter.save(START + 32 * DAY);
    let restarted = Counter::stored_in(directory.path());
    assert_eq!(restarted.activity.borrow().chats(), []);
    assert_eq!(restarted.report(START)["totals"]["received"], 0);
}

#[test]
fn a_clock_that_is_wrong_for_a_while_loses_nothing() {
    let directory = tempfile::tempdir().unwrap();
    let counter = Counter::stored_in(directory.path());
    counter.hear(&message(1, "a"), &[], START);
    for now in [START, START + 900 * DAY, START + 900 * DAY + HOUR / 2, 0, START + 1] {
        counter.save(now);
    }
    Counter::stored_in(directory.path()).save(START + 900 * DAY);
    let report = Counter::stored_in(directory.path()).report(START + 2);
    assert_eq!(report["totals"]["received"], 1);
    assert_eq!(report["chats"][0]["name"], "a");
}

#[test]
fn a_damaged_file_costs_only_its_own_hour() {
    let directory = tempfile::tempdir().unwrap();
    let counter = Counter::stored_in(directory.path());
    for hour in 0..3 {
        counter.hear(&message(1, "a"), &[MAI], START + hour * HOUR);
    }
    counter.save(START + 2 * HOUR);
    let damaged = directory.path().join(format!("stats/{}.json", START / 1000));
    fs::write(&damaged, r#"{"downstreams":"#).unwrap();
    fs::write(directory.path().join("stats/chats.json"), [0; 9]).unwrap();
    let restarted = Counter::stored_in(directory.path());
    restarted.save(START + 2 * HOUR);
    assert_eq!(restarted.report(START + 2 * HOUR)["totals"]["received"], 2);
    assert!(!damaged.exists());
}

#[test]
fn counts_that_could_not_be_written_are_written_later() {
    let directory = tempfile::tempdir().unwrap();
    let counter = Counter::stored_in(directory.path());
    let obstacle = directory.path().join("stats");
    fs::write(&obstacle, "").unwrap();
    counter.hear(&message(1, "a"), &[MAI], START);
    counter.save(START);
    fs::remove_file(obstacle).unwrap();
    counter.save(START + 1);
    assert_eq!(Counter::stored_in(directory.path()).report(START + 2)["totals"]["received"], 1);
}
