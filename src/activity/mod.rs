//! What each chat has had: its name, its last activity, and counts by the hour. No text of a message is kept.
//!
//! The pipeline counts into an [`Activity`] as it routes. At intervals, and before each report, the counts are taken
//! from there into the [`Statistics`], which hold a month of them and write them to the data directory.

mod counts;
mod files;
mod history;
mod live;
mod report;
mod statistics;
#[cfg(test)]
mod tests;

pub(crate) use live::{Activity, EndedSend, KnownChat};
pub(crate) use report::Query;
pub(crate) use statistics::{Source, Statistics};

/// An hour in milliseconds.
const HOUR: u64 = 60 * 60 * 1000;
/// A day in milliseconds.
pub(crate) const DAY: u64 = 24 * HOUR;

/// The start of the UTC hour that holds `time`. Both are Unix milliseconds.
fn hour_of(time: u64) -> u64 {
    time - time % HOUR
}
