//! Fills in what a `RawMessage` lacks from earlier messages. NapCat would ask the running QQ client for it.

use super::qq_number;
use crate::{
    DecodeError, Id,
    json::{self, Edit, Emit, Json},
};
use bytes::Bytes;
use lru::LruCache;
use std::num::NonZeroUsize;

/// The member that holds what was filled in. It travels with the message, so a stored one reads the same later.
pub(super) const COMPLETIONS_KEY: &str = "botferry";
/// The most entries in each cache.
const CAPACITY: NonZeroUsize = NonZeroUsize::new(16_384).unwrap();
/// The longest id that is remembered, in bytes.
const LONGEST_ID: usize = 64;
/// The most uids that are looked up for one message.
const MAX_LOOK_UPS: usize = 64;

/// The QQ numbers and message ids seen in recent messages.
#[derive(Debug)]
pub struct Memory {
    /// QQ numbers, by uid.
    numbers: LruCache<Id, Id>,
    /// QQ's message ids, by chat and sequence number.
    messages: LruCache<MessageKey, Id>,
}

/// How a quote names a message.
#[derive(Debug, PartialEq, Eq, Hash)]
struct MessageKey {
    peer_uid: Id,
    sequence: Id,
}

impl MessageKey {
    fn read(peer_uid: Json, sequence: Json) -> Option<Self> {
        Some(Self { peer_uid: bounded_id(peer_uid)?, sequence: bounded_id(sequence)? })
    }
}

/// A uid whose QQ number is known.
#[derive(PartialEq)]
struct Resolved {
    uid: Id,
    number: Id,
}

impl Default for Memory {
    fn default() -> Self {
        Self { numbers: LruCache::sparse(CAPACITY), messages: LruCache::sparse(CAPACITY) }
    }
}

/// An id that is short enough to remember.
fn bounded_id(json: Json) -> Option<Id> {
    json.id().filter(|id| id.as_str().len() <= LONGEST_ID)
}

impl Memory {
    /// Learns from a `RawMessage`, or from the `raw` of a OneBot event, and gives it back with the numbers of its uids
    /// and the id of the message that it quotes, where it lacks them and they are known.
    pub fn complete(&mut self, bytes: &Bytes) -> Result<Bytes, DecodeError> {
        let text = json::share(bytes)?;
        let root = Json::parse_shared(&text)?;
        let raw = if root.get("post_type").exists() { root.get("raw").or(root) } else { root };
        let [sender_uid, sender, peer_uid, peer, sequence, long_id, elements] =
            raw.fields(["senderUid", "senderUin", "peerUid", "peerUin", "msgSeq", "msgId", "elements"]);
        let mentions = || elements.items().map(|element| element.get("textElement").fields(["atNtUid", "atUid"]));
        let people = || mentions().chain([[sender_uid, sender], [peer_uid, peer]]);
        for (uid, number) in people().filter_map(|[uid, known]| bounded_id(uid).zip(qq_number(known))) {
            self.numbers.put(uid, number);
        }
        if let Some(key) = MessageKey::read(peer_uid, sequence)
            && let Some(long_id) = bounded_id(long_id)
        {
            self.messages.put(key, long_id);
        }

        let reply = elements.items().map(|element| element.get("replyElement")).find(|reply| reply.is_object());
        let quoted_key = reply.and_then(|reply| MessageKey::read(peer_uid, reply.get("replayMsgSeq")));
        let quoted = quoted_key.and_then(|key| self.messages.peek(&key).cloned());
        let without_number =
            people().filter(|[_, known]| qq_number(*known).is_none()).filter_map(|[uid, _]| bounded_id(uid));
        // In a tip, uids stand in several places, some of them JSON inside a string.
        let tips = elements.items().map(|element| element.get("grayTipElement").raw());
        let in_tips = tips.flat_map(|tip| tip.split(['"', '\\'])).filter(|word| word.starts_with("u_")).map(Id::from);
        let resolve = |uid: Id| Some(Resolved { number: self.numbers.get(&uid)?.clone(), uid });
        let mut known: Vec<_> = without_number.chain(in_tips).take(MAX_LOOK_UPS).filter_map(resolve).collect();
        known.sort_by(|left, right| left.uid.as_str().cmp(right.uid.as_str()));
        known.dedup();
        if quoted.is_none() && known.is_empty() {
            return Ok(raw.raw_text().into_bytes());
        }
        let completed = json::object_text(|target| {
            json::rewrite(target, raw, |_, key, _| if key == COMPLETIONS_KEY { Edit::Drop } else { Edit::Keep });
            target.object(COMPLETIONS_KEY, |completions| {
                completions.optional("quoted", quoted).object("numbers", |numbers| {
                    for Resolved { uid, number } in &known {
                        number.emit(numbers.any_key(uid.as_str()));
                    }
                });
            });
        });
        Ok(completed.into_bytes())
    }
}
