//! A journal with no threads, whose writing the simulation does one step at a time.

use super::{
    Cursors, Journal,
    disk::Disk,
    state::Shared,
    writer::{Writer, upkeep},
};
use crate::config::JournalSettings;
use std::{io, path::Path, sync::Arc};

/// Stands in for the journal's threads. Dropping it is a kill: nothing more is written.
pub(crate) struct Stepper {
    shared: Arc<Shared>,
    writer: Writer,
}

impl Journal {
    /// [`Self::open`] on any disk, with a [`Stepper`] in place of the threads.
    pub(crate) fn open_stepped(
        disk: Arc<dyn Disk>,
        data_dir: &Path,
        settings: &JournalSettings,
    ) -> io::Result<(Self, Cursors, Stepper)> {
        let (mut journal, cursors) = Self::open_without_threads(disk, data_dir, settings)?;
        journal.is_stepped = true;
        let stepper = Stepper { shared: journal.shared.clone(), writer: Writer::default() };
        Ok((journal, cursors, stepper))
    }
}

impl Stepper {
    /// One round of the writer.
    pub(crate) fn write(&mut self) {
        self.writer.write_round(&self.shared);
    }

    /// One round of the syncer.
    pub(crate) fn upkeep(&self) {
        upkeep(&self.shared);
    }

    /// The size of the events that wait for the writer.
    pub(crate) fn unwritten_event_bytes(&self) -> usize {
        self.shared.state.lock().batch.event_bytes()
    }

    /// The size of the dead letters that wait for the writer.
    pub(crate) fn unwritten_dead_letter_bytes(&self) -> usize {
        self.shared.state.lock().batch.dead_letter_bytes()
    }
}
