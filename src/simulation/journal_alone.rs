//! The journal by itself on the simulated disk: the response to each kind of fault.

use super::disk::{Fault, MemoryDisk};
use crate::{
    config::JournalSettings,
    journal::{
        Checkpoint, Claims, Cursor, Cursors, Journal, Label, LogKind, Run, Stepper, disk::Disk, disk::IfPresent,
    },
};
use botferry_adapters::{
    port::{EventId, Record, simulated_clock, unix_millis},
    settings::Period,
};
use botferry_codecs::event_json;
use std::{ops::ControlFlow, path::Path, sync::Arc, time::Duration};

const SMALL: usize = 10 << 10;

struct Rig {
    disk: MemoryDisk,
    journal: Journal,
    stepper: Stepper,
}

impl Rig {
    fn new() -> Self {
        simulated_clock::start(1_800_000_000_000);
        let disk = MemoryDisk::default();
        let settings = JournalSettings { retention: Period::seconds(160), ..JournalSettings::default() };
        let (journal, _, stepper) = Journal::open_stepped(Arc::new(disk.clone()), Path::new(""), &settings).unwrap();
        Self { disk, journal, stepper }
    }

    /// Queues an event, and gives its place.
    fn append(&self, sequence: u64, size: usize) -> u64 {
        let mut record = record(sequence, size);
        self.journal.append(&mut record, Label::default());
        record.place
    }

    /// Runs the writer, and tells whether it stored all that was queued.
    async fn flush(&mut self) -> bool {
        let flushed = self.journal.flushed();
        self.stepper.write();
        flushed.await
    }

    async fn wait(&mut self, seconds: u64) {
        tokio::time::sleep(Duration::from_secs(seconds)).await;
        self.stepper.write();
        self.stepper.upkeep();
    }

    /// Hands in cursors by which only the events at these places are owed. With an age, they become dead letters then.
    fn owe(&self, places: &[u64], dead_letter_age: Option<u64>) {
        let runs = places.iter().map(|place| Run::of_one(*place, unix_millis())).collect();
        let cursor = Cursor { owed: [("1".to_owned(), runs)].into(), ..Cursor::default() };
        let place = self.journal.appended_until();
        let mut claims = Claims::until(place);
        claims.add(&cursor, dead_letter_age);
        self.journal.save(Checkpoint { cursors: Cursors { place, ..Cursors::default() }, claims });
    }

    /// The sequence numbers in a log.
    fn stored(&self, log: LogKind) -> Vec<u64> {
        let mut found = Vec::new();
        let visit = |_, entry: &crate::journal::Entry| {
            found.push(entry.id.sequence);
            Ok(())
        };
        self.journal.scan_since(log, 0, visit).unwrap();
        found
    }

    fn hint(&self) -> String {
        self.journal.monitor().health().fault.unwrap().hint.to_string()
    }
}

fn record(sequence: u64, size: usize) -> Record {
    let frame = format!(r#"{{"version":1,"account":1,"kind":"notice","pad":"{}"}}"#, "x".repeat(size));
    Record::new(event_json::decode(frame.into()).unwrap(), EventId { run: 0, sequence }, unix_millis())
}

#[tokio::test(start_paused = true)]
async fn a_full_disk_costs_delivered_events_and_neither_owed_nor_new_ones() {
    let mut rig = Rig::new();
    rig.disk.set_fault(Some(Fault::Full { capacity: 1 << 20 }));
    let owed = rig.append(0, SMALL);
    for sequence in 1..300 {
        rig.append(sequence, SMALL);
        rig.owe(&[owed], None);
        assert!(rig.flush().await, "event {sequence}");
    }
    let stored = rig.stored(LogKind::Events);
    assert_eq!((stored.first(), stored.last()), (Some(&0), Some(&299)));
}

#[tokio::test(start_paused = true)]
async fn a_full_disk_keeps_an_event_whose_dead_letter_it_has_no_room_for() {
    let mut rig = Rig::new();
    let place = rig.append(0, SMALL);
    assert!(rig.flush().await);
    rig.disk.set_fault(Some(Fault::Full { capacity: 0 }));
    assert!(rig.journal.append_dead_letter(&Record { place, ..record(0, SMALL) }, 1, "refused"));
    rig.owe(&[], None);
    assert!(!rig.flush().await);
    rig.wait(1).await;
    assert_eq!(rig.stored(LogKind::Events), [0]);
}

#[tokio::test(start_paused = true)]
async fn each_outage_has_its_own_hint_and_what_it_kept_is_written_when_it_ends() {
    for (fault, hint) in [
        (Fault::Full { capacity: 15 << 10 }, "Free some space"),
        (Fault::SizeLimit { bytes: 0 }, "ulimit -f"),
        (Fault::NoDescriptors, "ulimit -n"),
        (Fault::Unwritable, "Check the disk"),
    ] {
        let mut rig = Rig::new();
        rig.disk.set_fault(Some(fault));
        let mut places = vec![rig.append(0, SMALL)];
        for sequence in 1..10 {
            places.push(rig.append(sequence, SMALL));
            assert!(!rig.flush().await, "{fault:?}");
            rig.wait(1).await;
        }
        assert!(rig.journal.append_dead_letter(&record(77, 0), 1, "refused"));
        assert!(rig.hint().contains(hint), "{}", rig.hint());

        rig.disk.set_fault(None);
        rig.wait(1).await;
        assert!(places.iter().all(|place| rig.journal.extent().is_stored(*place)), "{fault:?}");
        assert_eq!(rig.stored(LogKind::Events), Vec::from_iter(0..10), "{fault:?}");
        assert_eq!(rig.stored(LogKind::DeadLetters), [77]);
        assert_eq!(rig.journal.health().fault, None);
    }
}

#[tokio::test(start_paused = true)]
async fn a_long_outage_keeps_the_newest_events_within_its_budget() {
    let mut rig = Rig::new();
    rig.journal.keep_during_faults(10 * SMALL);
    let before = rig.append(0, SMALL);
    assert!(rig.flush().await);
    rig.disk.set_fault(Some(Fault::Unwritable));
    let mut places = vec![before];
    for sequence in 1..50 {
        places.push(rig.append(sequence, SMALL));
        rig.flush().await;
        assert!(rig.stepper.unwritten_event_bytes() <= 10 * SMALL);
    }
    rig.disk.set_fault(None);
    rig.wait(1).await;
    let expected = Vec::from_iter([0].into_iter().chain(41..50));
    assert_eq!(rig.stored(LogKind::Events), expected);
    let extent = rig.journal.extent();
    assert_eq!(Vec::from_iter((0..50).filter(|index| extent.is_stored(places[*index as usize]))), expected);
}

#[tokio::test(start_paused = true)]
async fn an_event_that_can_never_be_written_does_not_block_the_rest() {
    for fault in [Fault::SizeLimit { bytes: 500 << 10 }, Fault::Full { capacity: 500 << 10 }] {
        let mut rig = Rig::new();
        rig.disk.set_fault(Some(fault));
        let too_large = rig.append(0, 1 << 20);
        assert!(!rig.flush().await);
        rig.append(1, SMALL);
        for _ in 0..3 {
            rig.wait(1).await;
        }
        rig.append(2, SMALL);
        assert!(rig.flush().await, "{fault:?}");
        assert_eq!(rig.stored(LogKind::Events), [1, 2]);
        assert!(!rig.journal.extent().is_stored(too_large));
    }
}

#[tokio::test(start_paused = true)]
async fn a_burst_of_large_events_holds_upstreams_back_and_is_no_fault() {
    let rig = Rig::new();
    let mut large = record(0, 1 << 20);
    for _ in 0..480 {
        rig.journal.append(&mut large, Label::default());
    }
    let appended = rig.journal.append(&mut record(1, 0), Label::default());
    assert!(appended.is_congested && appended.extent.is_writable);
}

#[tokio::test(start_paused = true)]
async fn a_file_that_cannot_be_deleted_is_no_fault_and_goes_later() {
    let mut rig = Rig::new();
    rig.disk.set_fault(Some(Fault::Undeletable));
    rig.append(0, SMALL);
    rig.owe(&[], None);
    assert!(rig.flush().await);
    rig.wait(200).await;
    rig.append(1, SMALL);
    assert!(rig.flush().await);
    assert_eq!((rig.stored(LogKind::Events), rig.disk.logs("journal").len()), (vec![1], 2));
    rig.disk.set_fault(None);
    rig.wait(1).await;
    assert_eq!(rig.disk.logs("journal").len(), 1);
}

#[tokio::test(start_paused = true)]
async fn retention_waits_for_expired_events_to_become_dead_letters() {
    let mut rig = Rig::new();
    let place = rig.append(0, SMALL);
    rig.owe(&[place], Some(160_000));
    assert!(rig.flush().await);
    rig.wait(1000).await;
    assert_eq!(rig.stored(LogKind::Events), [0]);
    rig.owe(&[], None);
    rig.wait(1).await;
    assert!(rig.disk.logs("journal").is_empty());
}

#[tokio::test(start_paused = true)]
async fn an_entry_that_is_being_written_is_not_damage() {
    let mut rig = Rig::new();
    let place = rig.append(0, SMALL);
    assert!(rig.flush().await);
    let file = rig.disk.create(&rig.disk.logs("journal")[0], IfPresent::Open).unwrap();
    file.write_at(file.size().unwrap(), b"\xffBF\x01\x00\x01").unwrap();
    assert_eq!(rig.journal.scan(LogKind::Events, place, |_, _| ControlFlow::Continue(())).unwrap(), 0);
}

#[tokio::test(start_paused = true)]
async fn one_large_event_holds_back_only_the_upstream_that_brought_it() {
    let rig = Rig::new();
    let is_held_back = |size| rig.journal.append(&mut record(0, size), Label::default()).is_congested;
    assert_eq!([4 << 20, SMALL, 4 << 20, SMALL].map(is_held_back), [true, false, true, true]);
}

#[tokio::test(start_paused = true)]
async fn a_large_dead_letter_is_stored_whole() {
    let mut rig = Rig::new();
    for (sequence, size) in [(1, SMALL), (2, 1 << 20), (3, SMALL)] {
        assert!(rig.journal.append_dead_letter(&record(sequence, size), 7, "refused"));
    }
    assert!(rig.flush().await);
    assert_eq!(rig.stored(LogKind::DeadLetters), [1, 2, 3]);
}
