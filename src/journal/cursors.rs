//! What each downstream still has to get, as of one place in the journal.
//!
//! It is written several times a second, in place, into one of four files. The newest one and the last one known to be
//! on the disk are never overwritten, so a crash at any moment leaves a whole one.

use botferry_adapters::private_files;
use serde::{Deserialize, Serialize};
use std::{
    borrow::Cow,
    collections::BTreeMap,
    fs::{self, File},
    io::{self, Write},
    path::PathBuf,
    sync::Arc,
};

const SLOTS: usize = 4;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cursors {
    /// Everything before this place is accounted for.
    pub(crate) place: u64,
    pub(crate) downstreams: BTreeMap<String, Cursor>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cursor {
    pub(crate) tally: Tally,
    /// By account, oldest first.
    pub(crate) owed: BTreeMap<String, Vec<Run>>,
}

/// All of one account's events for one downstream between two places of one segment.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Run {
    pub(crate) first: u64,
    pub(crate) last: u64,
    pub(crate) count: u64,
    /// When the first and the last reached us.
    pub(crate) oldest: u64,
    pub(crate) newest: u64,
}

/// Each event that is received ends up in exactly one other figure.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Tally {
    pub(crate) received: u64,
    pub(crate) delivered: u64,
    /// By the rule that decided, or the adapter's reason.
    pub(crate) filtered: BTreeMap<Cow<'static, str>, u64>,
    pub(crate) expired: u64,
    pub(crate) dead_lettered: u64,
    /// Turned down by the consumer, with no journal to keep them in.
    pub(crate) refused: u64,
    /// Lost for want of room, or to a damaged file.
    pub(crate) overflowed: u64,
    pub(crate) pending: u64,
    /// Apart from the sum: events that one client of this downstream got, and a slower one lost.
    pub(crate) missed_by_slow_client: u64,
}

pub(super) struct Slots {
    directory: PathBuf,
    generation: u64,
    newest: usize,
    durable: usize,
    syncing: usize,
    unsynced: Option<Arc<File>>,
}

/// A line with the CRC-32 of the next line, which is the JSON of a generation and the cursors.
pub(crate) fn decode(content: &[u8]) -> Option<(u64, Cursors)> {
    let mut lines = content.split(|byte| *byte == b'\n');
    let (checksum, json) = (lines.next()?, lines.next()?);
    (format!("{:08x}", crc32fast::hash(json)).as_bytes() == checksum).then(|| serde_json::from_slice(json).ok())?
}

impl Slots {
    pub(super) fn open(directory: PathBuf) -> (Self, Option<Cursors>) {
        let mut slots = Self { directory, generation: 0, newest: 0, durable: 0, syncing: 0, unsynced: None };
        let read = |slot| Some((slot, decode(&fs::read(slots.path(slot)).ok()?)?));
        let best = (0..SLOTS).filter_map(read).max_by_key(|(_, (generation, _))| *generation);
        let Some((slot, (generation, cursors))) = best else { return (slots, None) };
        (slots.generation, slots.newest, slots.durable) = (generation, slot, slot);
        (slots, Some(cursors))
    }

    fn path(&self, slot: usize) -> PathBuf {
        self.directory.join(format!("cursors.{slot}"))
    }

    pub(super) fn write(&mut self, cursors: &Cursors) -> io::Result<()> {
        let slot = (0..SLOTS).find(|slot| ![self.newest, self.durable, self.syncing].contains(slot)).unwrap_or(0);
        self.generation += 1;
        let json = serde_json::to_string(&(self.generation, cursors))?;
        private_files::create_directory(&self.directory)?;
        // Not truncated first, so that it needs no new space on a full disk.
        let mut file = private_files::options().write(true).open(self.path(slot))?;
        let content = format!("{:08x}\n{json}\n", crc32fast::hash(json.as_bytes()));
        file.write_all(content.as_bytes())?;
        file.set_len(content.len() as u64)?;
        (self.newest, self.unsynced) = (slot, Some(Arc::new(file)));
        Ok(())
    }

    /// The file to sync, if one changed. Call [`Self::synced`] afterwards.
    pub(super) fn take_unsynced(&mut self) -> Option<Arc<File>> {
        self.unsynced.take().inspect(|_| self.syncing = self.newest)
    }

    pub(super) fn synced(&mut self) {
        self.durable = self.syncing;
    }
}
