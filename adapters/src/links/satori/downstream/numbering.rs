//! Gives events their `sn`, and knows after a restart which of them a client has had.
//!
//! Numbers are reserved on disk before they are used, so they rise even if the clock is set back. They start no lower
//! than the time in milliseconds, so they also rise if the data directory is lost.
//!
//! After a restart the journal brings back the events that were not settled, though a client may have them. So each
//! event's number is stored before it is sent, and is compared with the `sn` from which the client resumes.

use crate::{
    id_book::Notes,
    monitor::Monitor,
    port::{Link, Record, unix_millis},
};
use botferry_locale::{io_error, problem};
use std::{ops::Range, sync::Arc};

/// How many numbers are reserved at a time.
const RESERVATION: u64 = 100_000;
/// How many events' numbers all Satori downstreams together keep. It must be more than their mailboxes hand out at once.
const REMEMBERED_EVENTS: usize = 32_768;
/// How many runs' missed numbers are kept.
const REMEMBERED_GAPS: usize = 16;
/// The highest reservation of any downstream. One note for all cannot be pushed out while its own link is idle.
const RESERVED_KEY: &str = "reserved";

/// What has become of an event before.
#[derive(Debug, PartialEq)]
pub(super) enum Earlier {
    /// It has this number in the ring of this run.
    Numbered(u64),
    /// The client got it in an earlier run.
    Received,
    /// The client has not had it.
    Nothing,
}

pub(super) struct Numbering {
    notes: Arc<Notes>,
    monitor: Arc<Monitor>,
    /// The first number of this run.
    first: u64,
    next: u64,
    /// The numbers below this one are reserved.
    reserved: u64,
    /// Numbers of earlier runs that the client never got, oldest first.
    gaps: Vec<Range<u64>>,
    gaps_key: String,
    has_had_client: bool,
}

impl Numbering {
    pub(super) async fn open(link: &Link) -> Self {
        let notes = link.ids.notes("satori-bot-numbers", REMEMBERED_EVENTS).await;
        Self::new(notes, link.monitor.clone(), unix_millis())
    }

    fn new(notes: Arc<Notes>, monitor: Arc<Monitor>, now: u64) -> Self {
        let reserved = highest_reservation(&notes);
        let gaps_key = format!("{} gaps", monitor.name());
        let gaps = notes.get(&gaps_key).and_then(|gaps| serde_json::from_str(&gaps).ok()).unwrap_or_default();
        let first = now.max(reserved).max(1);
        Self { notes, monitor, first, next: first, reserved, gaps, gaps_key, has_had_client: false }
    }

    pub(super) fn first(&self) -> u64 {
        self.first
    }

    /// Notes where a client resumes. The first of a run tells how much of the earlier runs arrived.
    pub(super) fn note_client(&mut self, resume_after: Option<u64>) {
        if std::mem::replace(&mut self.has_had_client, true) {
            return;
        }
        let last_received = resume_after.filter(|&sn| sn < self.first).unwrap_or(0);
        self.gaps.retain(|gap| gap.start <= last_received);
        self.gaps.push(last_received + 1..self.first);
        self.gaps.drain(..self.gaps.len().saturating_sub(REMEMBERED_GAPS));
        self.store(&self.gaps_key, &serde_json::to_string(&self.gaps).unwrap_or_default());
    }

    pub(super) fn earlier(&self, record: &Record) -> Earlier {
        match self.notes.get(&self.key_of(record)).and_then(|sn| sn.parse().ok()) {
            Some(sn) if sn >= self.first => Earlier::Numbered(sn),
            Some(sn) if !self.gaps.iter().any(|gap| gap.contains(&sn)) => Earlier::Received,
            _ => Earlier::Nothing,
        }
    }

    /// A new number. It must not be sent before [`Self::stored`].
    pub(super) fn take(&mut self) -> u64 {
        let sn = self.next;
        self.next += 1;
        if sn >= self.reserved {
            self.reserved = sn + RESERVATION;
            self.store(RESERVED_KEY, &self.reserved.max(highest_reservation(&self.notes)).to_string());
        }
        sn
    }

    /// Notes that `record` goes out as `sn`.
    pub(super) fn assign(&self, record: &Record, sn: u64) {
        self.store(&self.key_of(record), &sn.to_string());
        // Reading these keeps the events' notes from pushing them out.
        for key in [RESERVED_KEY, &self.gaps_key] {
            self.notes.get(key);
        }
    }

    /// Completes when the numbers so far are on disk.
    pub(super) fn stored(&self) -> impl Future<Output = ()> + use<> {
        self.notes.flushed()
    }

    /// An operator's replay has the id of its original, and is meant to be sent again.
    fn key_of(&self, record: &Record) -> String {
        let link = self.monitor.name();
        let Record { id, place, .. } = record;
        if record.replayed { format!("{link} {id}@{place}") } else { format!("{link} {id}") }
    }

    fn store(&self, key: &str, value: &str) {
        if let Err(error) = self.notes.set(key, value) {
            self.monitor.warn(problem!("satori-bot-notes-unwritten", error = io_error(&error)));
        }
    }
}

fn highest_reservation(notes: &Notes) -> u64 {
    notes.get(RESERVED_KEY).and_then(|number| number.parse().ok()).unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{IdBook, port::EventId};
    use botferry_codecs::onebot11;
    use std::path::Path;

    async fn start(directory: &Path, now: u64) -> Numbering {
        let notes = Arc::new(IdBook::new(directory)).notes("sn", 64).await;
        Numbering::new(notes, Monitor::new("bot", Vec::new()), now)
    }

    fn record(sequence: u64) -> Record {
        let frame = r#"{"self_id":1,"post_type":"message","message_type":"private","user_id":2,"message":"a"}"#;
        Record::new(onebot11::decode_event(frame.into()).unwrap(), EventId { run: 1, sequence }, 0)
    }

    fn send(numbering: &mut Numbering, sequence: u64) -> u64 {
        let sn = numbering.take();
        numbering.assign(&record(sequence), sn);
        sn
    }

    #[tokio::test]
    async fn numbers_rise_although_the_clock_is_set_back_and_the_notes_have_turned_over() {
        let directory = tempfile::tempdir().unwrap();
        let mut numbering = start(directory.path(), 5_000_000).await;
        let last = (0..500).map(|sequence| send(&mut numbering, sequence)).last().unwrap();
        drop(numbering);
        assert!(start(directory.path(), 0).await.take() > last);
    }

    #[tokio::test]
    async fn an_event_that_a_client_missed_stays_owed_through_a_second_restart() {
        let directory = tempfile::tempdir().unwrap();
        let mut numbering = start(directory.path(), 0).await;
        let received = send(&mut numbering, 1);
        assert_eq!(received, 1);
        send(&mut numbering, 2);
        drop(numbering);

        let mut numbering = start(directory.path(), 0).await;
        numbering.note_client(Some(received));
        let later = send(&mut numbering, 3);
        drop(numbering);

        let mut numbering = start(directory.path(), 0).await;
        numbering.note_client(Some(later));
        let verdicts = [1, 2, 3].map(|sequence| numbering.earlier(&record(sequence)));
        assert_eq!(verdicts, [Earlier::Received, Earlier::Nothing, Earlier::Received]);
    }
}
