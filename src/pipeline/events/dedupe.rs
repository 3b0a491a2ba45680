//! Tells a copy of an event from a real repeat. Plain logic: it is handed the time.
//!
//! There are three kinds of copy:
//!
//! - Another account's, of a group event. Each account has its own message ids, so these are compared by content. A
//!   repeat reaches the same account twice, and a copy never does.
//! - Another upstream's, for the same account. It has the same time and message id too.
//! - The same upstream's: a message with the same id, or any other event with the very same bytes.

use botferry_codecs::{Body, Chat, Event, Header, Id, NoticeKind, Segment};
use lru::LruCache;
use std::{
    collections::{HashMap, VecDeque},
    hash::{DefaultHasher, Hash, Hasher},
    mem::discriminant,
    num::NonZeroUsize,
};

/// How far one account or upstream may lag behind another.
const WINDOW_MILLIS: u64 = 60_000;
/// How far the times of two copies may differ. A message has the platform's time, but a notice may have that of the
/// machine that saw it.
const CLOCK_SLACK_SECONDS: u64 = 2;
const MAX_SIGHTINGS: usize = 32_768;
const MAX_TOPICS: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

/// One thing that happened, and who has reported it.
struct Sighting {
    /// Never empty.
    reports: Vec<Report>,
}

/// One account's word of a sighting, through one upstream.
struct Report {
    account: Id,
    /// A hash of the upstream's name.
    upstream: u64,
    message_id: Option<Id>,
    /// The event's own time, in Unix seconds.
    time: i64,
}

impl Report {
    /// Whether both are one account's word of the same event, given that they have the same content.
    fn is_twin_of(&self, other: &Self) -> bool {
        self.account == other.account && self.time == other.time && self.message_id == other.message_id
    }

    fn has_source_of(&self, other: &Self) -> bool {
        self.account == other.account && self.upstream == other.upstream
    }
}

impl Sighting {
    fn has_twin_of(&self, report: &Report) -> bool {
        self.reports.iter().any(|known| known.is_twin_of(report))
    }

    fn has_source_of(&self, report: &Report) -> bool {
        self.reports.iter().any(|known| known.has_source_of(report))
    }

    /// Whether only other accounts have reported it, at about the time of `report`.
    fn awaits_account_of(&self, report: &Report) -> bool {
        self.reports.first().is_some_and(|first| first.time.abs_diff(report.time) <= CLOCK_SLACK_SECONDS)
            && self.reports.iter().all(|known| known.account != report.account)
    }
}

/// When a sighting was first reported, and where it is filed.
struct Arrival {
    /// In Unix milliseconds.
    received: u64,
    fingerprint: u64,
}

/// The events that one consumer has had lately.
pub(in crate::pipeline) struct Dedupe {
    /// By fingerprint, oldest first. No list is empty.
    sightings: HashMap<u64, VecDeque<Sighting>>,
    /// One for each sighting, oldest first.
    arrivals: VecDeque<Arrival>,
    /// A hash of the bytes of the latest event on each [`topic`].
    latest: LruCache<u64, u64>,
}

impl Default for Dedupe {
    fn default() -> Self {
        Self { sightings: HashMap::new(), arrivals: VecDeque::new(), latest: LruCache::sparse(MAX_TOPICS) }
    }
}

impl Dedupe {
    /// Notes an event that came through `upstream`, and tells whether it has been reported already.
    pub(in crate::pipeline) fn is_copy(&mut self, upstream: &str, event: &Event, now: u64) -> bool {
        let Ok(body) = event.body() else { return false };
        if self.is_verbatim_repeat(upstream, event, &body) {
            return true;
        }
        if self.arrivals.len() >= MAX_SIGHTINGS {
            self.forget_oldest();
        }
        while self.arrivals.front().is_some_and(|oldest| now.saturating_sub(oldest.received) > WINDOW_MILLIS) {
            self.forget_oldest();
        }

        let header = event.header();
        let fingerprint = fingerprint(event, &body);
        let report = Report {
            account: header.account.clone(),
            upstream: hash_of(upstream),
            message_id: header.message_id.clone().filter(|id| id.as_str() != "0"),
            time: header.time,
        };
        let sightings = self.sightings.entry(fingerprint).or_default();
        // With no id of its own, what comes twice through one upstream has happened twice.
        let has_own_id = header.kind.is_message() && report.message_id.is_some();
        let twin =
            sightings.iter().position(|seen| seen.has_twin_of(&report) && (has_own_id || !seen.has_source_of(&report)));
        if let Some(index) = twin.or_else(|| sightings.iter().position(|seen| seen.awaits_account_of(&report))) {
            let original = &mut sightings[index];
            if !original.has_source_of(&report) {
                original.reports.push(report);
            }
            return true;
        }
        sightings.push_back(Sighting { reports: vec![report] });
        self.arrivals.push_back(Arrival { received: now, fingerprint });
        false
    }

    /// Whether an event that is no message has the bytes of the last one on its topic.
    fn is_verbatim_repeat(&mut self, upstream: &str, event: &Event, body: &Body) -> bool {
        let header = event.header();
        // With no time in it, the same bytes may as well be tomorrow's poke.
        if header.kind.is_message() || header.time == 0 {
            return false;
        }
        let bytes = hash_of(event.bytes());
        self.latest.put(topic(upstream, event, body), bytes) == Some(bytes)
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

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A hash that a notice shares with the notices that undo it, so that "muted, unmuted, muted" within a second is no
/// repeat. What nothing undoes is a topic of its own.
fn topic(upstream: &str, event: &Event, body: &Body) -> u64 {
    let Header { account, chat, sender, message_id, .. } = event.header();
    let about = |matter: &str| hash_of((upstream, account, chat, sender, message_id, matter));
    let on_its_own = || hash_of((upstream, event.bytes()));
    let Body::Notice(notice) = body else { return on_its_own() };
    match &notice.kind {
        NoticeKind::Ban { .. } | NoticeKind::Unban => about("mute"),
        NoticeKind::Join { .. } | NoticeKind::Leave | NoticeKind::Kick => about("membership"),
        NoticeKind::Admin { .. } => about("admin"),
        NoticeKind::Card { .. } => about("card"),
        NoticeKind::Title { .. } => about("title"),
        NoticeKind::GroupName { .. } => about("group name"),
        NoticeKind::Essence { .. } => about("essence"),
        NoticeKind::Reaction { emoji, .. } => hash_of((about("reaction"), emoji)),
        _ => on_its_own(),
    }
}

/// A hash of what every copy of an event has alike.
fn fingerprint(event: &Event, body: &Body) -> u64 {
    let header = event.header();
    let mut hasher = DefaultHasher::new();
    (&header.chat, &header.sender, &header.operator).hash(&mut hasher);
    // Accounts share only a group's messages and notices. A request is put to each separately, and each must answer it.
    let is_shared = matches!((&header.chat, body), (Some(Chat::Group(_)), Body::Message(_) | Body::Notice(_)));
    if !is_shared {
        header.account.hash(&mut hasher);
    }
    match body {
        Body::Message(message) => {
            for segment in &message.segments {
                hash_segment(segment, &mut hasher);
            }
        }
        Body::Notice(notice) => {
            notice.subject.as_ref().map(|subject| &subject.id).hash(&mut hasher);
            hash_notice_kind(&notice.kind, &mut hasher);
        }
        Body::Request(request) => request.flag.hash(&mut hasher),
        _ => event.bytes().hash(&mut hasher),
    }
    hasher.finish()
}

fn hash_segment(segment: &Segment, hasher: &mut DefaultHasher) {
    let kind = discriminant(segment);
    match segment {
        // An upstream that writes a message as one string may trim it.
        Segment::Text(text) if text.trim().is_empty() => {}
        Segment::Text(text) | Segment::Markdown(text) => (kind, text.trim()).hash(hasher),
        Segment::Mention { user: id, .. } | Segment::Face { id, .. } => (kind, id).hash(hasher),
        // URLs and the ids of quotes and forwards differ by account.
        other => (kind, other.media().map(|media| media.size)).hash(hasher),
    }
}

fn hash_notice_kind(kind: &NoticeKind, hasher: &mut DefaultHasher) {
    discriminant(kind).hash(hasher);
    match kind {
        NoticeKind::Admin { granted: flag } | NoticeKind::Essence { added: flag } => flag.hash(hasher),
        NoticeKind::Reaction { emoji, added } => (emoji, added).hash(hasher),
        NoticeKind::Upload(file) => (file.name.as_deref(), file.size).hash(hasher),
        NoticeKind::Other { name } => name.hash(hasher),
        _ => {}
    }
}
