//! The cursors: what each downstream still has to get, as of one place in the journal, and the files that hold them.
//!
//! They are written several times a second, in place, into one of four files, the slots. The newest slot and the last
//! one known to be on the disk are never overwritten, so a crash at any moment leaves a whole one.
//!
//! The field names here are the stored format. A fuzz target includes this file by path, so it uses no module but
//! `disk`.

use super::disk::{Disk, DiskFile, IfPresent};
use serde::{Deserialize, Serialize};
use std::{
    borrow::Cow,
    collections::BTreeMap,
    io::{self, Read},
    path::PathBuf,
    sync::Arc,
};

/// One more than the slots that may have to be left alone: the newest, the durable one and the one being synced.
const SLOTS: usize = 4;

/// Every downstream's cursor, all taken at the same moment.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cursors {
    /// The cursors account for every event before this place, and for none from it on.
    pub(crate) place: u64,
    /// By the downstream's name.
    pub(crate) downstreams: BTreeMap<String, Cursor>,
}

/// One downstream's state.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cursor {
    /// How its events have ended so far.
    pub(crate) tally: Tally,
    /// The events that it has not settled: by account, oldest first.
    pub(crate) owed: BTreeMap<String, Vec<Run>>,
}

/// A stretch of events on disk: every entry from `first` to `last` that is of one account and for one downstream.
/// Other entries may lie between them. A run never spans two segments.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Run {
    /// Where to start reading: the place of the first event, or once a part has been read, the end of that part.
    pub(crate) first: u64,
    /// The place of the last event.
    pub(crate) last: u64,
    /// How many events it has.
    pub(crate) count: u64,
    /// When its oldest event reached us, in Unix milliseconds. Once a part has been read, the time of that part's last.
    pub(crate) oldest: u64,
    /// When its newest event reached us, in Unix milliseconds.
    pub(crate) newest: u64,
}

impl Run {
    /// The run of one event.
    pub(crate) fn of_one(place: u64, received: u64) -> Self {
        Self { first: place, last: place, count: 1, oldest: received, newest: received }
    }
}

/// A downstream's events, counted by how they ended. Each one in `received` is in exactly one of the figures from
/// `delivered` to `pending`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Tally {
    /// Every event that was offered to the downstream.
    pub(crate) received: u64,
    /// Taken by the consumer.
    pub(crate) delivered: u64,
    /// Kept back, by the rule that decided or the adapter's reason.
    pub(crate) filtered: BTreeMap<Cow<'static, str>, u64>,
    /// Older than `max_age` before they were taken, and not kept as dead letters.
    pub(crate) expired: u64,
    /// Expired or refused, and kept as dead letters.
    pub(crate) dead_lettered: u64,
    /// Turned down by the consumer, and not kept as dead letters.
    pub(crate) refused: u64,
    /// Lost for want of room, or to a damaged file.
    pub(crate) overflowed: u64,
    /// Not settled yet.
    pub(crate) pending: u64,
    /// Apart from the sum: events that one client of this downstream got, and a slower one lost.
    pub(crate) missed_by_slow_client: u64,
    /// Apart from the sum: delivered events whose quick actions are still to be carried out.
    #[serde(skip_serializing_if = "is_zero")]
    pub(crate) quick_actions_pending: u64,
    /// Apart from the sum: delivered events whose quick actions a kill or a stop cut short.
    #[serde(skip_serializing_if = "is_zero")]
    pub(crate) quick_actions_lost: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// The cursor files, and which of them may be overwritten.
pub(super) struct Slots {
    disk: Arc<dyn Disk>,
    directory: PathBuf,
    /// The slots' files stay open, so that they can be written when the process has no descriptor left.
    files: [Option<Arc<dyn DiskFile>>; SLOTS],
    /// Rises with each write. At a start, the whole file with the highest generation counts.
    generation: u64,
    /// The slot that was written last, which survives a kill.
    newest: usize,
    /// The slot that was synced last, which survives a power cut.
    durable: usize,
    /// The slot that is being synced, and then becomes `durable`.
    syncing: usize,
    /// The file of `newest`, until it is taken to be synced.
    unsynced: Option<Arc<dyn DiskFile>>,
}

/// Reads a cursor file, or gives `None` if it is torn or damaged. Its first line is the CRC-32 of the second, which is
/// the JSON array `[generation, cursors]`. The end of an older, longer file may follow.
pub(crate) fn decode(content: &[u8]) -> Option<(u64, Cursors)> {
    let mut lines = content.split(|byte| *byte == b'\n');
    let checksum = lines.next()?;
    let json = lines.next()?;
    if checksum != checksum_of(json).as_bytes() {
        return None;
    }
    serde_json::from_slice(json).ok()
}

fn checksum_of(json: &[u8]) -> String {
    format!("{:08x}", crc32fast::hash(json))
}

impl Slots {
    /// Call [`Self::load`] before the first write.
    pub(super) fn new(disk: Arc<dyn Disk>, directory: PathBuf) -> Self {
        let files = Default::default();
        Self { disk, directory, files, generation: 0, newest: 0, durable: 0, syncing: 0, unsynced: None }
    }

    /// Reads the newest whole cursors, if there are any, and protects their slot.
    pub(super) fn load(&mut self) -> Option<Cursors> {
        let read = |slot| {
            let mut content = Vec::new();
            self.disk.read(&self.path(slot), 0).ok()?.read_to_end(&mut content).ok()?;
            let (generation, cursors) = decode(&content)?;
            Some((generation, slot, cursors))
        };
        let (generation, slot, cursors) = (0..SLOTS).filter_map(read).max_by_key(|(generation, ..)| *generation)?;
        self.generation = generation;
        self.newest = slot;
        self.durable = slot;
        Some(cursors)
    }

    fn path(&self, slot: usize) -> PathBuf {
        self.directory.join(format!("cursors.{slot}"))
    }

    /// Writes the cursors into a slot that a crash would not need.
    pub(super) fn write(&mut self, cursors: &Cursors) -> io::Result<()> {
        let protected = [self.newest, self.durable, self.syncing];
        let slot = (0..SLOTS).find(|slot| !protected.contains(slot)).unwrap_or(0);
        self.generation += 1;
        let json = serde_json::to_string(&(self.generation, cursors))?;
        let content = format!("{}\n{json}\n", checksum_of(json.as_bytes()));
        let file = match self.files[slot].take() {
            Some(file) if !self.is_deleted(slot) => file,
            _ => self.disk.create(&self.path(slot), IfPresent::Open)?,
        };
        // Not truncated first, so that it needs no new space on a full disk.
        file.write_at(0, content.as_bytes())?;
        file.set_size(content.len() as u64)?;
        self.files[slot] = Some(file.clone());
        self.newest = slot;
        self.unsynced = Some(file);
        Ok(())
    }

    fn is_deleted(&self, slot: usize) -> bool {
        matches!(self.disk.info(&self.path(slot)), Ok(None))
    }

    /// Whether something else has deleted the cursors that were written last.
    pub(super) fn is_newest_deleted(&self) -> bool {
        self.files[self.newest].is_some() && self.is_deleted(self.newest)
    }

    /// The file to sync, if one changed. Call [`Self::synced`] afterwards.
    pub(super) fn take_unsynced(&mut self) -> Option<Arc<dyn DiskFile>> {
        let file = self.unsynced.take()?;
        self.syncing = self.newest;
        Some(file)
    }

    /// Notes that the file from [`Self::take_unsynced`] is on the disk.
    pub(super) fn synced(&mut self) {
        self.durable = self.syncing;
    }
}
