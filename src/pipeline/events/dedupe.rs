//! Tells a second account's copy of a group event from a real repeat. Plain logic: it is handed the time.
//!
//! Each account has its own message ids, so events are compared by content. A repeat reaches the same account twice,
//! and a copy never does.

use botferry_codecs::{Body, Chat, Event, Id, Segment};
use std::{
    collections::{HashMap, VecDeque},
    hash::{DefaultHasher, Hash, Hasher},
    mem::discriminant,
};

/// How far one account may lag behind another.
const WINDOW_MILLIS: u64 = 60_000;
/// How far the times of two copies may differ. A message has the platform's time, but a notice may have that of the
/// machine that saw it.
const CLOCK_SLACK_SECONDS: u64 = 2;
const MAX_SIGHTINGS: usize = 32_768;

/// One thing that happened in a group, and the accounts that have reported it.
struct Sighting {
    /// The event's own time, in Unix seconds.
    time: i64,
    accounts: Vec<Id>,
}

/// When a sighting was first reported, and where it is filed.
struct Arrival {
    /// In Unix milliseconds.
    received: u64,
    fingerprint: u64,
}

/// The group events that one consumer has had lately.
#[derive(Default)]
pub(in crate::pipeline) struct Dedupe {
    /// By fingerprint, oldest first. No list is empty.
    sightings: HashMap<u64, VecDeque<Sighting>>,
    /// One for each sighting, oldest first.
    arrivals: VecDeque<Arrival>,
}

impl Dedupe {
    /// Notes an event, and tells whether another account has reported it already.
    pub(in crate::pipeline) fn is_copy(&mut self, event: &Event, now: u64) -> bool {
        let Some(fingerprint) = fingerprint(event) else { return false };
        if self.arrivals.len() >= MAX_SIGHTINGS {
            self.forget_oldest();
        }
        while self.arrivals.front().is_some_and(|oldest| now.saturating_sub(oldest.received) > WINDOW_MILLIS) {
            self.forget_oldest();
        }

        let header = event.header();
        let sightings = self.sightings.entry(fingerprint).or_default();
        let original = sightings.iter_mut().find(|seen| {
            seen.time.abs_diff(header.time) <= CLOCK_SLACK_SECONDS && !seen.accounts.contains(&header.account)
        });
        if let Some(original) = original {
            original.accounts.push(header.account.clone());
            return true;
        }
        sightings.push_back(Sighting { time: header.time, accounts: vec![header.account.clone()] });
        self.arrivals.push_back(Arrival { received: now, fingerprint });
        false
    }

    fn forget_oldest(&mut self) {
        let Some(Arrival { fingerprint, .. }) = self.arrivals.pop_front() else { return };
        let sightings = self.sightings.entry(fingerprint).or_default();
        sightings.pop_front();
        if sightings.is_empty() {
            self.sightings.remove(&fingerprint);
        }
    }
}

/// A hash of what every account sees alike in an event. `None` for an event that has no copies.
fn fingerprint(event: &Event) -> Option<u64> {
    let header = event.header();
    let mut hasher = DefaultHasher::new();
    let Some(Chat::Group(group)) = &header.chat else { return None };
    (group, &header.sender, &header.operator).hash(&mut hasher);
    match event.body().ok()? {
        Body::Message(message) => {
            for segment in &message.segments {
                discriminant(segment).hash(&mut hasher);
                match segment {
                    Segment::Text(text) | Segment::Markdown(text) => text.hash(&mut hasher),
                    Segment::Mention { user: id, .. } | Segment::Face { id, .. } => id.hash(&mut hasher),
                    // URLs and the ids of quotes and forwards differ by account.
                    other => other.media().map(|media| media.size).hash(&mut hasher),
                }
            }
        }
        Body::Notice(notice) => {
            (discriminant(&notice.kind), notice.subject.map(|subject| subject.id)).hash(&mut hasher)
        }
        // A request is put to each account separately, and each must answer it.
        _ => return None,
    }
    Some(hasher.finish())
}
