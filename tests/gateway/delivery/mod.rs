//! What becomes of an event when consumers are away and things fail.

pub(crate) mod data_directory;
pub(crate) mod dead_letters;
pub(crate) mod faults;
pub(crate) mod isolation;
pub(crate) mod journal;
pub(crate) mod journal_damage;
pub(crate) mod reload;
pub(crate) mod replay;
