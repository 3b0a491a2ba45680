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
/// A message has QQ's time, but a notice has the time of the machine that saw it.
const CLOCK_SLACK_SECONDS: u64 = 2;
const MAX_SIGHTINGS: usize = 32_768;

struct Sighting {
    time: i64,
    accounts: Vec<Id>,
}

#[derive(Default)]
pub(in crate::pipeline) struct Dedupe {
    by_content: HashMap<u64, VecDeque<Sighting>>,
    /// Oldest first.
    arrivals: VecDeque<(u64, u64)>,
}

impl Dedupe {
    pub(in crate::pipeline) fn is_copy(&mut self, event: &Event, now: u64) -> bool {
        let Some(content) = fingerprint(event) else { return false };
        let crowded = self.arrivals.len() >= MAX_SIGHTINGS;
        self.forget_while(|first, arrived| (first && crowded) || now.saturating_sub(arrived) > WINDOW_MILLIS);
        let (header, sightings) = (event.header(), self.by_content.entry(content).or_default());
        let same = |seen: &&mut Sighting| {
            seen.time.abs_diff(header.time) <= CLOCK_SLACK_SECONDS && !seen.accounts.contains(&header.account)
        };
        if let Some(original) = sightings.iter_mut().find(same) {
            original.accounts.push(header.account.clone());
            return true;
        }
        sightings.push_back(Sighting { time: header.time, accounts: vec![header.account.clone()] });
        self.arrivals.push_back((now, content));
        false
    }

    fn forget_while(&mut self, is_due: impl Fn(bool, u64) -> bool) {
        let mut first = true;
        while let Some((_, content)) =
            self.arrivals.pop_front_if(|(arrived, _)| is_due(std::mem::take(&mut first), *arrived))
        {
            let sightings = self.by_content.entry(content).or_default();
            sightings.pop_front();
            if sightings.is_empty() {
                self.by_content.remove(&content);
            }
        }
    }
}

fn fingerprint(event: &Event) -> Option<u64> {
    let (header, mut hasher) = (event.header(), DefaultHasher::new());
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
        // Each account is asked for itself.
        _ => return None,
    }
    Some(hasher.finish())
}
