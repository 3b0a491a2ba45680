//! Reads the matches in one of the journal's logs a page at a time, and merges two such pages by time. Everything here
//! blocks on the disk.

use crate::journal::{Entry, Journal, LogKind, segment_of, start_of};
use std::{collections::VecDeque, io, ops::ControlFlow};

/// One page reads no further segment after this many bytes: a quiet chat must not cost a pass over everything at once.
const STEP_BYTES: u64 = 32 << 20;

/// An entry that matched, and what was made of it.
pub(crate) struct Found<T> {
    pub(crate) log: LogKind,
    pub(crate) place: u64,
    /// In Unix milliseconds.
    pub(crate) time: u64,
    pub(crate) what: T,
}

/// The latest matches before some place.
pub(super) struct Older<T> {
    newest_first: VecDeque<Found<T>>,
    /// Nothing is known of the entries before this place. 0 if there are none.
    read_from: u64,
    /// The time of the entry there.
    read_since: u64,
}

impl<T> Older<T> {
    /// Reads back from `before`, until it has `limit` matches or has read enough for one step.
    pub(super) fn read(
        journal: &Journal,
        log: LogKind,
        before: u64,
        limit: usize,
        mut pick: impl FnMut(u64, &Entry) -> Option<T>,
    ) -> io::Result<Self> {
        let mut older = Self { newest_first: VecDeque::new(), read_from: before, read_since: u64::MAX };
        let mut read_bytes = 0;
        for segment in journal.segments(log).into_iter().rev().filter(|segment| start_of(*segment) < before) {
            let room = limit - older.newest_first.len();
            if room == 0 || read_bytes >= STEP_BYTES {
                return Ok(older);
            }
            // A segment can only be read forwards, so its earlier matches make way for later ones.
            let mut latest = VecDeque::new();
            journal.scan(log, start_of(segment), |place, entry| {
                if place >= before {
                    return ControlFlow::Break(());
                }
                read_bytes += entry.size();
                older.read_since = older.read_since.min(entry.received);
                if let Some(what) = pick(place, entry) {
                    latest.push_front(Found { log, place, time: entry.received, what });
                }
                latest.truncate(room + 1);
                ControlFlow::Continue(())
            })?;
            older.read_from = start_of(segment);
            let left_out = if latest.len() > room { latest.pop_back() } else { None };
            older.newest_first.append(&mut latest);
            if let Some(left_out) = left_out {
                older.read_from = left_out.place + 1;
                older.read_since = left_out.time;
                return Ok(older);
            }
        }
        older.read_from = 0;
        Ok(older)
    }

    /// The time of its next match, or the latest that an unread one can have. `None` if there is none left.
    fn next_time(&self) -> Option<u64> {
        let unread = (self.read_from > 0).then_some(self.read_since);
        self.newest_first.front().map(|found| found.time).or(unread)
    }

    /// The place before which the next page goes on. 0 if there is nothing left.
    pub(super) fn rest(&self) -> u64 {
        self.newest_first.front().map_or(self.read_from, |found| found.place + 1)
    }

    /// Takes the latest `limit` matches of both, oldest first. It stops early where either has an unread part. In the
    /// same millisecond, those of `later` come last.
    pub(super) fn merge(earlier: &mut Self, later: &mut Self, limit: usize) -> Vec<Found<T>> {
        let mut merged = Vec::new();
        while merged.len() < limit {
            let side = if later.next_time() >= earlier.next_time() { &mut *later } else { &mut *earlier };
            let Some(found) = side.newest_first.pop_front() else { break };
            merged.push(found);
        }
        merged.reverse();
        merged
    }
}

/// Adds up to `limit` matches from the place `from` on to `found`, oldest first. Gives the place to go on from.
pub(super) fn read_newer<T>(
    journal: &Journal,
    log: LogKind,
    from: u64,
    limit: usize,
    found: &mut Vec<Found<T>>,
    mut pick: impl FnMut(u64, &Entry) -> Option<T>,
) -> io::Result<u64> {
    let end = journal.end_of(log);
    // A log that was empty at a restart counts from the start again.
    let from = if from > end { 0 } else { from };
    let full = found.len() + limit;
    let mut read_bytes = 0;
    for segment in journal.segments(log).into_iter().filter(|segment| *segment >= segment_of(from)) {
        let mut stopped_at = None;
        journal.scan(log, from.max(start_of(segment)), |place, entry| {
            if place >= end || found.len() >= full || read_bytes >= STEP_BYTES {
                stopped_at = Some(place.min(end));
                return ControlFlow::Break(());
            }
            read_bytes += entry.size();
            found.extend(pick(place, entry).map(|what| Found { log, place, time: entry.received, what }));
            ControlFlow::Continue(())
        })?;
        if let Some(place) = stopped_at {
            return Ok(place);
        }
    }
    Ok(end)
}
