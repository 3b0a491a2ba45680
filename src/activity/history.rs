//! A month of counts by the hour, within a bound in bytes.
//!
//! An hour that is over its budget keeps its busiest chats, and adds up the rest as "other", so totals stay true.

use super::{
    DAY, HOUR,
    counts::{Counts, Place, Row},
    live::DatedRow,
};
use foldhash::HashMap;
use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

/// How long counts are kept: 30 days in any time zone.
const RETENTION: u64 = 31 * DAY;
const MAX_HOURS: usize = (RETENTION / HOUR) as usize + 1;
/// How long an hour has the larger budget, which covers "today" in any time zone.
const RECENT: u64 = 25 * HOUR;
/// The bytes for the chats of a recent hour: 1,100 chats with two downstreams each.
const RECENT_BUDGET: usize = 80 << 10;
/// The bytes for the chats of an older hour: 85 such chats.
const OLD_BUDGET: usize = 6 << 10;
/// How long the clock must run after a jump of over a day, before anything is dropped for its age.
const SETTLING_TIME: u64 = HOUR;

/// The rows of each hour.
#[derive(Default)]
pub(super) struct History {
    /// By the hour's start in Unix milliseconds. A place has at most one row in an hour.
    pub(super) hours: BTreeMap<u64, Vec<Row>>,
    /// The downstreams' names by their targets, including those that have left the config.
    pub(super) downstreams: BTreeMap<u32, Arc<str>>,
    /// The hours that were changed or dropped since their files were written.
    pub(super) unsaved: BTreeSet<u64>,
    /// The time at the last call of [`Self::age`].
    last_seen: Option<u64>,
    /// When the clock was last seen to jump.
    jumped_at: Option<u64>,
}

impl History {
    /// Adds counts to their hours.
    pub(super) fn add(&mut self, rows: Vec<DatedRow>) {
        let mut changed = BTreeSet::new();
        for DatedRow { hour, row } in rows {
            self.hours.entry(hour).or_default().push(row);
            changed.insert(hour);
        }
        for hour in changed {
            let rows = self.hours.entry(hour).or_default();
            *rows = merged(std::mem::take(rows));
            coarsen(rows, RECENT_BUDGET);
            self.unsaved.insert(hour);
        }
    }

    /// Drops the hours that are too old, and coarsens those that are no longer recent. Gives the time before which
    /// nothing is kept.
    pub(super) fn age(&mut self, now: u64) -> u64 {
        let last_seen = self.last_seen.replace(now).or_else(|| self.hours.keys().next_back().copied());
        if last_seen.is_some_and(|last| last.abs_diff(now) > DAY) {
            self.jumped_at = Some(now);
        }
        // A clock that is years ahead for a moment must not wipe the month.
        let is_settled = self.jumped_at.is_none_or(|jump| jump.abs_diff(now) >= SETTLING_TIME);
        let kept_since = if is_settled { now.saturating_sub(RETENTION) } else { 0 };
        while let Some(&hour) = self.hours.keys().next().filter(|hour| **hour < kept_since) {
            self.drop_hour(hour);
        }
        while self.hours.len() > MAX_HOURS
            && let Some(&farthest) = self.hours.keys().max_by_key(|hour| hour.abs_diff(now))
        {
            self.drop_hour(farthest);
        }
        for (hour, rows) in self.hours.iter_mut().filter(|(hour, _)| hour.abs_diff(now) > RECENT) {
            if coarsen(rows, OLD_BUDGET) {
                self.unsaved.insert(*hour);
            }
        }
        kept_since
    }

    fn drop_hour(&mut self, hour: u64) {
        self.hours.remove(&hour);
        self.unsaved.insert(hour);
    }
}

/// The rows with those of the same place added up.
pub(super) fn merged(rows: impl IntoIterator<Item = Row>) -> Vec<Row> {
    let mut by_place = HashMap::<Arc<Place>, Counts>::default();
    for row in rows {
        by_place.entry(row.place).or_default().add(&row.counts);
    }
    let compact = |(place, mut counts): (Arc<Place>, Counts)| {
        counts.downstreams.shrink_to_fit();
        Row { place, counts }
    };
    by_place.into_iter().map(compact).collect()
}

/// Brings the rows of chats within `budget`, and the accounts' "other" rows within as much again. Tells whether
/// anything had to go.
fn coarsen(rows: &mut Vec<Row>, budget: usize) -> bool {
    let is_chat = |place: &Place| place.chat.is_some();
    let is_account = |place: &Place| place.chat.is_none() && place.account.is_some();
    let folded_chats = fold_quietest(rows, budget, is_chat, Place::without_chat);
    let folded_accounts = fold_quietest(rows, budget, is_account, |_| Place::default());
    folded_chats || folded_accounts
}

/// Of the rows that `is_chosen`, moves the quietest to their `wider` place until the rest fit in `budget`. Tells
/// whether there were any to move.
fn fold_quietest(
    rows: &mut Vec<Row>,
    budget: usize,
    is_chosen: fn(&Place) -> bool,
    wider: fn(&Place) -> Place,
) -> bool {
    if rows.iter().filter(|row| is_chosen(&row.place)).map(Row::size).sum::<usize>() <= budget {
        return false;
    }
    rows.sort_by_cached_key(|row| Reverse(row.counts.messages()));
    let mut used = 0;
    for row in rows.iter_mut().filter(|row| is_chosen(&row.place)) {
        used += row.size();
        if used > budget {
            row.place = Arc::new(wider(&row.place));
        }
    }
    *rows = merged(std::mem::take(rows));
    true
}
