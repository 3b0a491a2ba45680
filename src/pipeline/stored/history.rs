//! Looks back into the journal. Everything here blocks on the disk.

use crate::{
    journal::{LogKind, start_of},
    pipeline::{Consumer, Pipeline},
};
use botferry_adapters::port::{EventId, History, Record};
use lru::LruCache;
use std::{collections::HashSet, io, num::NonZeroUsize, ops::ControlFlow};

/// A quiet chat must not cost a pass over the whole journal.
const SEARCHED_SEGMENTS: usize = 64;
const SEARCHED_BYTES: u64 = 256 << 20;
/// Bounds what one answer can hold. Only a message with inline media is larger.
const LARGEST_EVENT: usize = 1 << 20;
const RELAYED_IDS: NonZeroUsize = NonZeroUsize::new(16_384).unwrap();
const RELAYED_BYTES: u64 = 8 << 20;

impl Pipeline {
    pub(in crate::pipeline) fn history(
        &self,
        consumer: &Consumer,
        History { account, chat, limit }: History,
    ) -> io::Result<Vec<Record>> {
        let (journal, consumers, account) = (self.journal()?, self.consumers(), self.accounts.canonical(&account));
        // With a failing disk, what is there can still be read.
        _ = super::replay::stored(journal);
        let (mut found, mut chats, mut searched) = (Vec::new(), HashSet::new(), 0);
        for segment in journal.segments(LogKind::Events, 0).into_iter().rev().take(SEARCHED_SEGMENTS) {
            let mut places = Vec::new();
            journal.scan(LogKind::Events, start_of(segment), |place, entry| {
                searched += entry.size();
                let may_fit =
                    entry.account == account.as_str() && !entry.replayed && entry.payload.len() <= LARGEST_EVENT;
                if let Some(Ok(record)) = may_fit.then(|| entry.record(place))
                    && let header = record.event.header()
                    && let Some(own) = header.chat.as_ref().filter(|_| header.kind.is_message())
                    && chat.as_ref().is_none_or(|chat| chat.kind() == own.kind() && own.id().answers_to(chat.id()))
                    && consumer.would_get(&consumers, entry.upstream, &record.event)
                {
                    places.push((place, own.clone()));
                }
                ControlFlow::Continue(())
            })?;
            let wanted = places.into_iter().rev().filter(|(_, own)| chat.is_some() || chats.insert(own.clone()));
            for (place, _) in wanted.take(limit - found.len()) {
                journal.scan(LogKind::Events, place, |place, entry| {
                    found.extend(entry.record(place));
                    ControlFlow::Break(())
                })?;
            }
            if found.len() >= limit || searched >= SEARCHED_BYTES {
                break;
            }
        }
        found.reverse();
        Ok(found)
    }

    /// The ids at the end of the journal: a gateway that was killed had perhaps not acknowledged them yet.
    pub(in crate::pipeline) fn latest_ids(&self) -> LruCache<EventId, ()> {
        let (mut ids, mut searched) = (LruCache::sparse(RELAYED_IDS), 0);
        let Some(journal) = &self.journal else { return ids };
        for segment in journal.segments(LogKind::Events, 0).into_iter().rev() {
            let mut in_segment = Vec::new();
            _ = journal.scan(LogKind::Events, start_of(segment), |_, entry| {
                searched += entry.size();
                in_segment.push(entry.id);
                ControlFlow::Continue(())
            });
            let room = RELAYED_IDS.get() - ids.len();
            for id in in_segment.into_iter().rev().take(room) {
                ids.put(id, ());
                ids.demote(&id);
            }
            if searched >= RELAYED_BYTES {
                break;
            }
        }
        ids
    }
}
