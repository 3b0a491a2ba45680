//! The checks after each step: nothing promised is gone without a cause and a count, healthy chats move, and memory
//! stays within its budget.

use super::{Ledger, Nature, number_in};
use crate::{
    journal::{LogKind, segment_of, segments::scan_reader, target_of},
    simulation::{
        disk::{Fault, MemoryDisk},
        process::Process,
        scenario::{BOT, DOWNSTREAMS, RECEIVER},
    },
};
use std::{ops::ControlFlow, path::PathBuf};

/// How long an account may stand still while a healthy chat of it waits for a peer that is well. It covers a few
/// sweeps, and the crashes that it takes to blame an event.
const PATIENCE_MILLIS: u64 = 4000;
/// An event may stay in memory this long after it came, until a sweep sees that it is stored.
const RELEASE_MILLIS: u64 = 1200;
/// The least that the journal keeps of events in a fault, and of dead letters. No scenario's `queue_size` raises it.
const OUTAGE_BYTES: usize = 128 << 10;
/// What a mailbox's lanes may have in flight, set aside and ready, before it is divided for the scenario.
const MAILBOX_BYTES: usize = (8 + 8 + 2) << 20;
/// What an event takes in memory beyond its payload, at most.
const RECORD_OVERHEAD: usize = 512;

/// What the checks must know of a peer.
pub(in crate::simulation) struct PeerState {
    /// Whether it takes and settles what it can.
    pub(in crate::simulation) is_well: bool,
    pub(in crate::simulation) has_two_connections: bool,
    /// The events that it has been handed, and may still settle.
    pub(in crate::simulation) in_flight: Vec<usize>,
}

impl Ledger {
    /// Runs every check. `peers` is by downstream.
    pub(in crate::simulation) fn audit(&mut self, process: &Process, disk: &MemoryDisk, peers: [PeerState; 2]) {
        if process.is_journal_failing() {
            self.last_fault = self.now;
        }
        self.had_no_room_for_letters |= process.stepper.unwritten_dead_letter_bytes() >= OUTAGE_BYTES;
        self.read_new_dead_letters(disk);
        for (downstream, peer) in peers.iter().enumerate() {
            let owed = self.check_losses(downstream, process, peer);
            self.check_counts(downstream, process);
            // With no descriptors, nothing can be read back.
            let can_move = peer.is_well && disk.fault() != Some(Fault::NoDescriptors);
            self.check_progress(downstream, if can_move { &owed } else { &[] }, peer);
        }
        self.check_memory(process);
    }

    /// Reads the dead letters that have reached the disk, and checks that each has earned it.
    pub(in crate::simulation) fn read_new_dead_letters(&mut self, disk: &MemoryDisk) {
        for path in disk.logs("dead-letters") {
            let offset = self.read_dead_letters.entry(path.clone()).or_default();
            let content = disk.content_from(&path, *offset).unwrap_or_default();
            let mut letters = Vec::new();
            scan_reader(&*content, content.len() as u64, *offset as u64, |place, entry| {
                let downstream = if entry.is_for(target_of(DOWNSTREAMS[BOT])) { BOT } else { RECEIVER };
                letters.push((downstream, number_in(entry.payload)));
                *offset = (place + entry.size()) as usize;
                ControlFlow::Continue(())
            })
            .unwrap();
            for (downstream, number) in letters {
                let name = DOWNSTREAMS[downstream];
                self.note(format_args!("event {number} is a dead letter of {name}"));
                assert!(self.may_be_given_up(downstream, number), "{name} gave up event {number}, which is innocent");
                self.books[downstream].deliveries[number].is_dead_letter = true;
            }
        }
    }

    fn is_too_old(&self, downstream: usize, number: usize) -> bool {
        self.now - self.events[number].time > self.scenario.max_age_millis[downstream]
    }

    /// Whether an event may become a dead letter.
    fn may_be_given_up(&self, downstream: usize, number: usize) -> bool {
        let nature = self.events[number].nature;
        if downstream == RECEIVER {
            return matches!(nature, Nature::Refused | Nature::Fails) || self.is_too_old(downstream, number);
        }
        // The bot may also have gone away each time that it had this event alone.
        let handouts = self.books[BOT].deliveries[number].handouts;
        matches!(nature, Nature::Crashes | Nature::TooLarge) || handouts >= self.scenario.max_attempts
    }

    /// Whether a promised event may be gone without a dead letter.
    fn may_be_lost(&self, downstream: usize, number: usize, process: &Process) -> bool {
        let segment = segment_of(self.events[number].place);
        let path = PathBuf::from("journal").join(format!("{segment:010}.log"));
        let is_pushed_out =
            self.scenario.has_small_journal && !process.journal.segments(LogKind::Events).contains(&segment);
        let letter_had_no_room = self.scenario.has_small_journal || self.had_no_room_for_letters;
        (downstream == BOT && self.is_too_old(downstream, number))
            || self.cleaned_segments.contains(&path)
            || is_pushed_out
            || (letter_had_no_room && self.may_be_given_up(downstream, number))
    }

    /// Checks that each promised event which the gateway no longer owes has a reason. Gives those that it still owes.
    fn check_losses(&mut self, downstream: usize, process: &Process, peer: &PeerState) -> Vec<usize> {
        let name = DOWNSTREAMS[downstream];
        let consumer = &process.downstreams[downstream].consumer;
        let has_unwritten_letters = process.stepper.unwritten_dead_letter_bytes() > 0;
        let mut owed = Vec::new();
        let mut undecided = Vec::new();
        for number in std::mem::take(&mut self.books[downstream].open) {
            let event = &self.events[number];
            let delivery = &mut self.books[downstream].deliveries[number];
            if delivery.is_delivered {
                continue;
            }
            delivery.is_held = consumer.holds(&event.account, event.place);
            if delivery.is_held || peer.in_flight.contains(&number) {
                owed.push(number);
                continue;
            }
            // What one connection has lost, the other may still have. That is decided when one of them ends.
            if peer.has_two_connections {
                undecided.push(number);
                continue;
            }
            let delivery = &self.books[downstream].deliveries[number];
            if delivery.is_promised && !delivery.is_dead_letter {
                if has_unwritten_letters && self.may_be_given_up(downstream, number) {
                    undecided.push(number);
                    continue;
                }
                let has_cause = delivery.is_lost || self.may_be_lost(downstream, number, process);
                assert!(has_cause, "event {number} for {name} has vanished");
                self.note(format_args!("event {number} for {name} is counted as lost"));
                self.books[downstream].deliveries[number].is_lost = true;
                self.books[downstream].undelivered += 1;
            }
            self.progressed(downstream, number);
        }
        self.books[downstream].open = [owed.as_slice(), &undecided].concat();
        owed
    }

    /// Checks that the tally adds up, and has each promised event that left undelivered.
    fn check_counts(&self, downstream: usize, process: &Process) {
        let name = DOWNSTREAMS[downstream];
        let tally = process.downstreams[downstream].consumer.tally();
        let losses = tally.expired + tally.dead_lettered + tally.refused + tally.overflowed;
        let ends = tally.delivered + losses + tally.pending + tally.filtered.values().sum::<u64>();
        assert_eq!(tally.received, ends, "the tally of {name} does not add up: {tally:?}");
        let undelivered = self.books[downstream].undelivered;
        assert!(undelivered <= losses, "{undelivered} events for {name} are gone, and it counts {tally:?}");
    }

    /// Checks that no account stands still while one of its healthy chats waits.
    fn check_progress(&mut self, downstream: usize, owed: &[usize], peer: &PeerState) {
        let events = &self.events;
        let is_same_chat =
            |a: usize, b: usize| events[a].chat == events[b].chat && events[a].account == events[b].account;
        let is_failing = |number: &usize| downstream == RECEIVER && events[*number].nature == Nature::Fails;
        let failing: Vec<usize> = peer.in_flight.iter().copied().filter(is_failing).collect();
        let mut should_move: Vec<&str> = (owed.iter())
            .filter(|number| !failing.iter().any(|failing| is_same_chat(*failing, **number)))
            .map(|number| events[*number].account.as_str())
            .collect();
        should_move.dedup();
        let waiting_since = &mut self.books[downstream].waiting_since;
        waiting_since.retain(|account, _| should_move.contains(&account.as_str()));
        for account in should_move {
            let waited = self.now - *waiting_since.entry(account.to_owned()).or_insert(self.now);
            let name = DOWNSTREAMS[downstream];
            assert!(waited <= PATIENCE_MILLIS, "healthy chats of account {account} stand still for {name}: {owed:?}");
        }
    }

    fn check_memory(&self, process: &Process) {
        let scenario = &self.scenario;
        let recent = self.events.iter().rev().take_while(|event| event.time + RELEASE_MILLIS > self.now);
        let recent_bytes: usize = recent.map(|event| event.size + RECORD_OVERHEAD).sum();
        let unwritten = process.stepper.unwritten_event_bytes();
        assert!(unwritten <= OUTAGE_BYTES + recent_bytes, "the journal has {unwritten} bytes in memory");

        // The event that crosses a limit still passes, and each lane has several limits.
        let overshoot = 8 * scenario.accounts as usize * (scenario.largest_padding + RECORD_OVERHEAD);
        let unstored = if self.last_fault > 0 { scenario.queue_bytes } else { 0 };
        let budget = MAILBOX_BYTES / scenario.budget_divisor + overshoot + unstored + recent_bytes;
        for (downstream, name) in process.downstreams.iter().zip(DOWNSTREAMS) {
            let held = downstream.consumer.bytes_in_memory();
            assert!(held <= budget, "{name} has {held} bytes in memory, and a budget of {budget}");
        }
    }
}
