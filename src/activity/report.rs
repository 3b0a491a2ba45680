//! Adds up the history for one range and filter: in all, and by hour, account, chat and downstream.

use super::{
    counts::{Counts, DownstreamCounts, Place},
    history::History,
};
use botferry_codecs::{Chat, Id};
use foldhash::HashMap;
use serde::Serialize;
use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};

/// How many accounts and chats a report ranks. The rest are added up in one last row.
const MAX_RANKED: usize = 100;

/// What to report on. An hour is in the range if it starts in it.
#[derive(Debug, Default)]
pub(crate) struct Query {
    /// In Unix milliseconds.
    pub(crate) since: u64,
    /// In Unix milliseconds, and not included.
    pub(crate) until: u64,
    pub(crate) account: Option<Id>,
    pub(crate) chat: Option<Chat>,
    pub(crate) downstream: Option<String>,
}

impl Query {
    fn covers(&self, place: &Place) -> bool {
        (self.account.is_none() || self.account == place.account) && (self.chat.is_none() || self.chat == place.chat)
    }
}

/// The figures of any row of a report. For a downstream, `received` is what passed to it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub(crate) struct Figures {
    pub(crate) received: u64,
    pub(crate) sent: u64,
    pub(crate) failed: u64,
}

impl Figures {
    fn of_downstream(counts: &DownstreamCounts) -> Self {
        Self { received: counts.passed.into(), sent: counts.sent.into(), failed: counts.failed.into() }
    }

    fn add(&mut self, more: Self) {
        self.received += more.received;
        self.sent += more.sent;
        self.failed += more.failed;
    }

    fn messages(&self) -> u64 {
        self.received + self.sent + self.failed
    }
}

/// The answer of `/api/stats`. Hours with no message are left out, and rankings have the busiest first.
#[derive(Debug, Serialize)]
pub(crate) struct Report {
    pub(crate) totals: Figures,
    pub(crate) hours: Vec<HourFigures>,
    pub(crate) accounts: Vec<PlaceFigures>,
    pub(crate) chats: Vec<PlaceFigures>,
    pub(crate) downstreams: Vec<DownstreamFigures>,
}

/// One hour of a report.
#[derive(Debug, Serialize)]
pub(crate) struct HourFigures {
    /// Its start, in Unix milliseconds.
    pub(crate) time: u64,
    #[serde(flatten)]
    pub(crate) figures: Figures,
}

/// One account or chat of a report. The row for all others has no account.
#[derive(Debug, Serialize)]
pub(crate) struct PlaceFigures {
    account: Option<String>,
    #[serde(flatten)]
    chat: Option<NamedChat>,
    #[serde(flatten)]
    pub(crate) figures: Figures,
}

#[derive(Debug, Serialize)]
struct NamedChat {
    #[serde(rename = "type")]
    kind: &'static str,
    id: String,
    name: Option<String>,
}

/// One downstream of a report.
#[derive(Debug, Serialize)]
pub(crate) struct DownstreamFigures {
    name: String,
    #[serde(flatten)]
    pub(crate) figures: Figures,
}

/// Gives the name of an account's chat.
type NameOf<'a> = &'a dyn Fn(&Id, &Chat) -> Option<Arc<str>>;

/// The report for `query`.
pub(super) fn report(history: &History, query: &Query, name_of: NameOf) -> Report {
    let name_of_target = |target| history.downstreams.get(&target).map(|name| &**name);
    let is_wanted = |target| query.downstream.is_none() || query.downstream.as_deref() == name_of_target(target);
    let mut totals = Figures::default();
    let mut hours = Vec::new();
    let mut places = HashMap::<&Place, Figures>::default();
    let mut targets = BTreeMap::<u32, Figures>::new();
    for (&time, rows) in history.hours.range(query.since..query.until.max(query.since)) {
        let mut in_hour = Figures::default();
        for row in rows.iter().filter(|row| query.covers(&row.place)) {
            let Counts { received, downstreams } = &row.counts;
            let mut in_row = Figures::default();
            for counts in downstreams.iter().filter(|counts| is_wanted(counts.target)) {
                in_row.add(Figures::of_downstream(counts));
                targets.entry(counts.target).or_default().add(Figures::of_downstream(counts));
            }
            if query.downstream.is_none() {
                // A message counts once, however many downstreams got it.
                in_row.received = (*received).into();
            }
            in_hour.add(in_row);
            places.entry(&row.place).or_default().add(in_row);
        }
        if in_hour.messages() > 0 {
            totals.add(in_hour);
            hours.push(HourFigures { time, figures: in_hour });
        }
    }

    let named = |(target, figures)| {
        let name = name_of_target(target).map_or_else(|| format!("{target:08x}"), str::to_owned);
        DownstreamFigures { name, figures }
    };
    let mut downstreams: Vec<_> = targets.into_iter().map(named).collect();
    downstreams.sort_by_key(|row| Reverse(row.figures.messages()));
    let chat_or_other = |place: &Place| if place.chat.is_some() { place.clone() } else { Place::default() };
    let accounts = ranking(&places, Place::without_chat, name_of);
    let chats = ranking(&places, chat_or_other, name_of);
    Report { totals, hours, accounts, chats, downstreams }
}

/// Adds up the places that `group` makes equal. Gives the busiest, and then a row for all others if there are any.
fn ranking(places: &HashMap<&Place, Figures>, group: fn(&Place) -> Place, name_of: NameOf) -> Vec<PlaceFigures> {
    let mut groups = HashMap::<Place, Figures>::default();
    for (place, figures) in places.iter().filter(|(_, figures)| figures.messages() > 0) {
        groups.entry(group(place)).or_default().add(*figures);
    }
    let mut others = groups.remove(&Place::default()).unwrap_or_default();
    let mut ranked: Vec<_> = groups.into_iter().collect();
    // The ids settle ties, so that rows do not change places from one report to the next.
    ranked.sort_by_cached_key(|(place, figures)| (Reverse(figures.messages()), format!("{place:?}")));
    for (_, figures) in ranked.drain(MAX_RANKED.min(ranked.len())..) {
        others.add(figures);
    }
    if others.messages() > 0 {
        ranked.push((Place::default(), others));
    }
    let row = |(place, figures): (Place, Figures)| {
        let chat = place.account.as_ref().zip(place.chat.as_ref()).map(|(account, chat)| NamedChat {
            kind: chat.kind(),
            id: chat.id().as_str().to_owned(),
            name: name_of(account, chat).map(|name| name.to_string()),
        });
        PlaceFigures { account: place.account.map(|id| id.as_str().to_owned()), chat, figures }
    };
    ranked.into_iter().map(row).collect()
}
