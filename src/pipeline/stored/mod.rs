//! Whatever reads the journal back: recovery at a start, a lagging consumer's backlog, history, conversations,
//! replay, dead letters.

mod checkpoint;
pub(crate) mod conversation;
mod dead_letters;
mod history;
pub(super) mod loader;
mod pages;
mod recovery;
mod replay;
