//! The known chats and their latest counts. This is the part that routing touches, for every message.

use super::{
    counts::{Counts, DownstreamCounts, Place, Row},
    hour_of,
};
use botferry_adapters::port::Record;
use botferry_codecs::{Body, Chat, Event, Id, Kind};
use foldhash::HashMap;
use std::{hash::BuildHasher, sync::Arc};

/// How many chats are known at once. Further ones count as their account's "other" until room is made.
pub(super) const MAX_CHATS: usize = 5000;
/// How many of those places are kept free for new chats.
const ROOM_FOR_NEW_CHATS: usize = 500;
/// How many accounts can have an "other" row beyond [`MAX_CHATS`].
const MAX_OTHER_ROWS: usize = 256;
/// An account or chat with a longer id counts as "other".
const MAX_ID_BYTES: usize = 128;
const MAX_NAME_CHARS: usize = 64;
/// How many rows of past hours may wait to be taken. It is reached only if nobody takes them.
const MAX_FINISHED_ROWS: usize = 4 * MAX_CHATS;

/// A chat in which something was said lately.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct KnownChat {
    pub(crate) account: Id,
    pub(crate) chat: Chat,
    /// The group's name, or the other person's nickname.
    pub(crate) name: Option<Arc<str>>,
    /// When the last message came or went, in Unix milliseconds.
    pub(crate) last_activity: Option<u64>,
}

/// A send of a downstream that has succeeded or failed.
pub(crate) struct EndedSend<'a> {
    pub(crate) account: &'a Id,
    /// `None` if the send names no chat.
    pub(crate) chat: Option<&'a Chat>,
    /// The number that stands for the downstream, as in the journal.
    pub(crate) target: u32,
    pub(crate) succeeded: bool,
}

/// A row, with the start of the hour that it belongs to.
pub(super) struct DatedRow {
    pub(super) hour: u64,
    pub(super) row: Row,
}

/// The known chats, and what has been counted since the counts were last taken.
#[derive(Default)]
pub(crate) struct Activity {
    /// By a 64-bit hash of the place, so that a look-up copies no id. The hash has a random seed.
    entries: HashMap<u64, Entry>,
    /// The counts of hours that ended before they were taken.
    finished: Vec<DatedRow>,
}

/// What is known of one place.
#[derive(Default)]
struct Entry {
    place: Arc<Place>,
    name: Option<Arc<str>>,
    /// The hour in which a message was last decoded for the name.
    name_read_in: Option<u64>,
    last_activity: Option<u64>,
    /// The hour that `counts` belong to.
    hour: u64,
    counts: Counts,
}

impl Entry {
    fn take_row(&mut self) -> Option<DatedRow> {
        let counts = self.counts.take()?;
        Some(DatedRow { hour: self.hour, row: Row { place: self.place.clone(), counts } })
    }

    fn set_name(&mut self, name: &str) {
        if !name.trim().is_empty() {
            self.name = Some(name.chars().take(MAX_NAME_CHARS).collect::<String>().into());
        }
    }

    /// Takes the chat's name from a message, which means decoding it.
    #[cold]
    fn read_name(&mut self, event: &Event) {
        self.name_read_in = Some(self.hour);
        let Some(chat) = &self.place.chat else { return };
        let Ok(Body::Message(message)) = event.body() else { return };
        let name = match chat {
            Chat::Group(_) => message.group_name,
            Chat::Private(_) => message.sender.nickname,
        };
        if let Some(name) = name {
            self.set_name(&name);
        }
    }
}

impl Activity {
    /// Counts a message that passed to `targets`. The account's own messages only show that the chat is active, and
    /// replays and other events are ignored.
    #[inline]
    pub(crate) fn note_event(&mut self, record: &Record, targets: &[u32], now: u64) {
        let header = record.event.header();
        if !header.kind.is_message() || record.replayed {
            return;
        }
        let is_own = header.kind == Kind::MessageSent || header.sender.as_ref() == Some(&header.account);
        self.update(&header.account, header.chat.as_ref(), now, |entry| {
            entry.last_activity = Some(now);
            if is_own {
                return;
            }
            entry.counts.note_received(targets);
            // The name can wait for a message that is quick to decode.
            if entry.name_read_in != Some(entry.hour) && !record.is_large() {
                entry.read_name(&record.event);
            }
        });
    }

    /// Counts a send.
    pub(crate) fn note_send(&mut self, send: &EndedSend, now: u64) {
        let sent = u32::from(send.succeeded);
        self.update(send.account, send.chat, now, |entry| {
            entry.counts.add_downstream(DownstreamCounts { target: send.target, passed: 0, sent, failed: 1 - sent });
            if send.succeeded {
                entry.last_activity = Some(now);
            }
        });
    }

    /// Names a chat, if it is known.
    pub(crate) fn learn_name(&mut self, account: &Id, chat: &Chat, name: &str) {
        let key = self.key(Some(account), Some(chat));
        if let Some(entry) = self.entries.get_mut(&key) {
            entry.set_name(name);
        }
    }

    /// The group's name, or the other person's nickname.
    pub(crate) fn name_of(&self, account: &Id, chat: &Chat) -> Option<Arc<str>> {
        self.entries.get(&self.key(Some(account), Some(chat)))?.name.clone()
    }

    /// The chats in which something was said, in no order. A send that failed does not show that its chat exists.
    pub(crate) fn chats(&self) -> Vec<KnownChat> {
        let known = |entry: &Entry| {
            Some(KnownChat {
                account: entry.place.account.clone()?,
                chat: entry.place.chat.clone()?,
                name: entry.name.clone(),
                last_activity: Some(entry.last_activity?),
            })
        };
        self.entries.values().filter_map(known).collect()
    }

    /// Takes up the chats of an earlier run.
    pub(super) fn restore(&mut self, chats: &[KnownChat]) {
        for known in chats {
            self.update(&known.account, Some(&known.chat), 0, |entry| {
                entry.last_activity = known.last_activity;
            });
            if let Some(name) = &known.name {
                self.learn_name(&known.account, &known.chat, name);
            }
        }
    }

    /// Gives everything that was counted since the last call. Then it forgets the chats that have been idle since
    /// `idle_since`, and as many more as it takes to leave room for new ones.
    pub(super) fn take_rows(&mut self, idle_since: u64) -> Vec<DatedRow> {
        let mut rows = std::mem::take(&mut self.finished);
        rows.extend(self.entries.values_mut().filter_map(Entry::take_row));
        self.entries.retain(|_, entry| entry.last_activity.is_some_and(|last| last >= idle_since));
        self.make_room();
        rows
    }

    /// Forgets private chats before groups, as a flood is usually of strangers, and among them the longest idle.
    fn make_room(&mut self) {
        let excess = self.entries.len().saturating_sub(MAX_CHATS - ROOM_FOR_NEW_CHATS);
        if excess == 0 {
            return;
        }
        let is_group = |entry: &Entry| matches!(entry.place.chat, Some(Chat::Group(_)));
        let mut ranked: Vec<_> =
            self.entries.iter().map(|(key, entry)| (is_group(entry), entry.last_activity, *key)).collect();
        ranked.select_nth_unstable(excess);
        for (_, _, key) in &ranked[..excess] {
            self.entries.remove(key);
        }
    }

    #[inline]
    fn key(&self, account: Option<&Id>, chat: Option<&Chat>) -> u64 {
        self.entries.hasher().hash_one((account, chat))
    }

    /// Runs `change` on the entry that counts for this chat, with its counts set to the hour of `now`.
    #[inline]
    fn update(&mut self, account: &Id, chat: Option<&Chat>, now: u64, change: impl FnOnce(&mut Entry)) {
        let key = self.key(Some(account), chat);
        let entry = match self.entries.get_mut(&key) {
            Some(entry) => entry,
            None => {
                let place = self.place_for_new(account, chat);
                let key = self.key(place.account.as_ref(), place.chat.as_ref());
                self.entries.entry(key).or_insert_with(|| Entry { place: Arc::new(place), ..Entry::default() })
            }
        };
        let hour = hour_of(now);
        if entry.hour != hour {
            if let Some(row) = entry.take_row()
                && self.finished.len() < MAX_FINISHED_ROWS
            {
                self.finished.push(row);
            }
            entry.hour = hour;
        }
        change(entry);
    }

    /// The most exact place that there is room for.
    #[cold]
    fn place_for_new(&self, account: &Id, chat: Option<&Chat>) -> Place {
        let is_short = |id: &Id| id.as_str().len() <= MAX_ID_BYTES;
        let has_other_row = self.entries.contains_key(&self.key(Some(account), None));
        if !is_short(account) || (self.entries.len() >= MAX_CHATS + MAX_OTHER_ROWS && !has_other_row) {
            return Place::default();
        }
        let chat = chat.filter(|chat| is_short(chat.id()) && self.entries.len() < MAX_CHATS);
        Place { account: Some(account.clone()), chat: chat.cloned() }
    }
}
