//! What a `RawMessage` leaves to the live QQ core, as far as earlier messages tell it.

use super::number;
use crate::{
    DecodeError, Id,
    json::{self, Edit, Json},
};
use bytes::Bytes;
use lru::LruCache;
use std::num::NonZeroUsize;

/// The member that holds what was filled in. It travels with the message, so a stored one reads the same later.
pub(super) const ANNEX: &str = "botferry";
const REMEMBERED: NonZeroUsize = NonZeroUsize::new(16_384).unwrap();
const LONGEST_ID: usize = 64;
const MAX_LOOK_UPS: usize = 64;

#[derive(Debug)]
pub struct Memory {
    /// By uid.
    numbers: LruCache<Id, Id>,
    /// QQ's message ids, by chat and sequence number.
    messages: LruCache<(Id, Id), Id>,
}

impl Default for Memory {
    fn default() -> Self {
        Self { numbers: LruCache::sparse(REMEMBERED), messages: LruCache::sparse(REMEMBERED) }
    }
}

fn id(json: Json) -> Option<Id> {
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
        for (uid, number) in people().filter_map(|[uid, known]| id(uid).zip(number(known))) {
            self.numbers.put(uid, number);
        }
        if let Some((key, long_id)) = id(peer_uid).zip(id(sequence)).zip(id(long_id)) {
            self.messages.put(key, long_id);
        }

        let reply = elements.items().map(|element| element.get("replyElement")).find(|reply| reply.is_object());
        let quoted =
            reply.and_then(|reply| self.messages.peek(&(id(peer_uid)?, id(reply.get("replayMsgSeq"))?)).cloned());
        let unnamed = people().filter(|[_, known]| number(*known).is_none()).filter_map(|[uid, _]| id(uid));
        // In a tip, uids stand in several places, some of them JSON inside a string.
        let tips = elements.items().map(|element| element.get("grayTipElement").raw());
        let in_tips = tips.flat_map(|tip| tip.split(['"', '\\'])).filter(|word| word.starts_with("u_")).map(Id::from);
        let known =
            unnamed.chain(in_tips).take(MAX_LOOK_UPS).filter_map(|uid| Some((self.numbers.get(&uid)?.clone(), uid)));
        let mut known: Vec<_> = known.collect();
        known.sort_by(|a, b| a.1.as_str().cmp(b.1.as_str()));
        known.dedup();
        if quoted.is_none() && known.is_empty() {
            return Ok(raw.raw_text().into_bytes());
        }
        let completed = json::object_text(|target| {
            json::rewrite(target, raw, |_, key, _| if key == ANNEX { Edit::Drop } else { Edit::Keep });
            target.object(ANNEX, |annex| {
                annex.optional("quoted", quoted).object("numbers", |numbers| {
                    known.iter().for_each(|(number, uid)| json::Emit::emit(number, numbers.any_key(uid.as_str())));
                });
            });
        });
        Ok(completed.into_bytes())
    }
}
