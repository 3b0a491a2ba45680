//! What becomes of an event when consumers are away and things fail.

mod data_directory;
mod dead_letters;
mod faults;
mod isolation;
mod journal;
mod journal_damage;
mod journal_files;
mod reload;
mod reload_keeps;
mod replay;
