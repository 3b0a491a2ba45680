//! Whatever reads the journal back: recovery at a start, a lagging consumer's backlog, history, replay, dead letters.

mod checkpoint;
mod dead_letters;
mod history;
pub(super) mod loader;
mod recovery;
mod replay;
