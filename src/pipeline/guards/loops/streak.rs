//! Counts the messages that follow an answer of the account, in quick succession.

use crate::pipeline::guards::send_log::SendLog;
use botferry_codecs::Chat;

/// Up to this many turns any send counts as an answer. By then the account's [`SendLog`] is watched, and knows chats.
const UNCHECKED_TURNS: u32 = 2;

/// A sender's messages in one chat, with a send of the account between each and the next.
#[derive(Default)]
pub(super) struct Streak {
    pub(super) turns: u32,
    /// When the last message came, in Unix milliseconds.
    pub(super) last: u64,
    /// The number of the account's latest send at that time.
    sends_seen: u64,
}

impl Streak {
    /// Notes a message. After more than `longest_gap` milliseconds the count starts again.
    pub(super) fn advance(&mut self, chat: &Chat, sends: &SendLog, longest_gap: u64, now: u64) {
        let count = sends.count();
        if now.saturating_sub(self.last) > longest_gap {
            self.turns = 0;
        } else if count > self.sends_seen && (self.turns < UNCHECKED_TURNS || sends.has_sent_to(chat, self.sends_seen))
        {
            self.turns += 1;
        }
        if self.is_suspect() {
            sends.set_watched(true);
        }
        self.last = now;
        self.sends_seen = count;
    }

    /// Whether it needs the account's sends to be watched.
    pub(super) fn is_suspect(&self) -> bool {
        self.turns >= UNCHECKED_TURNS
    }
}
