//! Looks back into the journal, for a chat's messages and for the latest event ids. Everything here blocks on the disk.

use crate::{
    journal::{Entry, Journal, LogKind, start_of},
    pipeline::{Consumer, Pipeline},
};
use botferry_adapters::port::{EventId, History, Record};
use botferry_codecs::Chat;
use lru::LruCache;
use std::{collections::HashSet, io, num::NonZeroUsize, ops::ControlFlow};

/// A search for messages ends after this many segments or bytes: a quiet chat must not cost a pass over everything.
const SEARCHED_SEGMENTS: usize = 64;
const SEARCHED_BYTES: u64 = 256 << 20;
/// Larger events are left out, which bounds what one answer can hold. Only a message with inline media is larger.
const LARGEST_EVENT: usize = 1 << 20;
/// How many ids of relayed events are remembered.
const RELAYED_IDS: NonZeroUsize = NonZeroUsize::new(16_384).unwrap();
/// The search for those ids ends after this many bytes.
const RELAYED_BYTES: u64 = 8 << 20;
/// The search for the accounts' own messages ends after this many bytes.
const OWN_MESSAGE_BYTES: u64 = 8 << 20;

impl Pipeline {
    /// The latest messages of a chat, or with no chat given the latest one of each, oldest first. It has only those that
    /// pass the consumer's rules as they are now.
    pub(in crate::pipeline) fn history(&self, consumer: &Consumer, query: History) -> io::Result<Vec<Record>> {
        let History { account, chat: wanted_chat, limit } = query;
        let journal = self.require_journal()?;
        let consumers = self.consumers();
        let account = self.accounts.canonical(&account);
        // With a failing disk, what is there can still be read.
        _ = journal.flush_blocking();

        let chat_if_match = |place: u64, entry: &Entry| -> Option<Chat> {
            if entry.account != account.as_str() || entry.replayed || entry.payload.len() > LARGEST_EVENT {
                return None;
            }
            let event = entry.record(place).ok()?.event;
            let chat = event.header().chat.as_ref()?;
            let is_match = event.header().kind.is_message()
                && wanted_chat.as_ref().is_none_or(|wanted| is_named_by(chat, wanted))
                && consumer.would_get(&consumers, entry.upstream, &event);
            is_match.then(|| chat.clone())
        };

        let mut newest_first = Vec::new();
        let mut seen_chats = HashSet::new();
        let mut searched_bytes = 0;
        for segment in journal.segments(LogKind::Events).into_iter().rev().take(SEARCHED_SEGMENTS) {
            // A segment can only be read forwards. So note where its matches are, and then fetch the last ones.
            let mut matches = Vec::new();
            journal.scan(LogKind::Events, start_of(segment), |place, entry| {
                searched_bytes += entry.size();
                if let Some(chat) = chat_if_match(place, entry) {
                    matches.push((place, chat));
                }
                ControlFlow::Continue(())
            })?;
            let chosen =
                matches.into_iter().rev().filter(|(_, chat)| wanted_chat.is_some() || seen_chats.insert(chat.clone()));
            for (place, _) in chosen.take(limit - newest_first.len()) {
                journal.scan(LogKind::Events, place, |place, entry| {
                    if let Ok(record) = entry.record(place) {
                        newest_first.push(record);
                    }
                    ControlFlow::Break(())
                })?;
            }
            if newest_first.len() >= limit || searched_bytes >= SEARCHED_BYTES {
                break;
            }
        }
        newest_first.reverse();
        Ok(newest_first)
    }

    /// Notes the accounts' own messages at the end of the journal, for a `trigger.reply` that was off when they came.
    pub(super) fn note_stored_own_messages(&self, journal: &Journal) {
        let mut searched_bytes = 0;
        for segment in journal.segments(LogKind::Events).into_iter().rev() {
            _ = journal.scan(LogKind::Events, start_of(segment), |place, entry| {
                searched_bytes += entry.size();
                if let Ok(record) = entry.record(place) {
                    self.own_messages.note_event(record.event.header());
                }
                ControlFlow::Continue(())
            });
            if searched_bytes >= OWN_MESSAGE_BYTES {
                break;
            }
        }
    }

    /// The ids at the end of the journal. If this gateway was killed before it acknowledged those events, they are
    /// relayed to it again.
    pub(in crate::pipeline) fn latest_ids(&self) -> LruCache<EventId, ()> {
        let mut ids = LruCache::sparse(RELAYED_IDS);
        let Some(journal) = &self.journal else { return ids };
        let mut searched_bytes = 0;
        for segment in journal.segments(LogKind::Events).into_iter().rev() {
            let mut in_segment = Vec::new();
            _ = journal.scan(LogKind::Events, start_of(segment), |_, entry| {
                searched_bytes += entry.size();
                in_segment.push(entry.id);
                ControlFlow::Continue(())
            });
            let room = RELAYED_IDS.get() - ids.len();
            for id in in_segment.into_iter().rev().take(room) {
                // Each is older than all before it, and must be forgotten first.
                ids.put(id, ());
                ids.demote(&id);
            }
            if searched_bytes >= RELAYED_BYTES {
                break;
            }
        }
        ids
    }
}

/// Whether `name` is this chat, by its id or by that id's alias.
fn is_named_by(chat: &Chat, name: &Chat) -> bool {
    chat.kind() == name.kind() && chat.id().answers_to(name.id())
}
