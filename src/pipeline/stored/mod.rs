//! Whatever reads the journal back.

pub(super) mod checkpoint;
mod dead_letters;
pub(super) mod history;
pub(super) mod loader;
pub(super) mod replay;
