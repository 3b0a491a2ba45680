//! What our own accounts have said in one chat since anyone else spoke.

use super::{Seen, streak::Streak};
use crate::pipeline::guards::send_log::SendLog;
use botferry_codecs::{Chat, Id};
use std::sync::Arc;

/// After a silence of this many milliseconds a message is no answer. A language model may take a minute.
pub(super) const LONGEST_GAP: u64 = 120_000;
/// The same for an account that follows its own message. It is short, so that a regular feed of posts is no loop.
const LONGEST_ECHO_GAP: u64 = 10_000;
const MAX_VIEWS: usize = 64;

/// How many of a speaker's messages one account has reported through one upstream.
struct View {
    account: Id,
    upstream: String,
    messages: u64,
}

/// One of our accounts that has spoken.
struct Speaker {
    account: Id,
    /// The chat as this account names it.
    chat: Chat,
    sends: Arc<SendLog>,
    /// The number of its latest send when it first spoke.
    sends_before: u64,
    views: Vec<View>,
    /// The reports of its own messages that its consumers were passed.
    echoes: Streak,
}

impl Speaker {
    /// Counts a report, and tells whether it is the first of its message. Each account has its own message ids, so a
    /// copy is known by its view being behind another.
    fn is_first_report(&mut self, seen: &Seen) -> bool {
        let most = self.views.iter().map(|view| view.messages).max().unwrap_or(0);
        let is_same = |view: &&mut View| view.account == *seen.account && view.upstream == seen.upstream;
        if let Some(view) = self.views.iter_mut().find(is_same) {
            view.messages += 1;
            return view.messages > most;
        }
        if self.views.len() < MAX_VIEWS {
            self.views.push(View { account: seen.account.clone(), upstream: seen.upstream.to_owned(), messages: 1 });
        }
        most == 0
    }
}

/// What a talk has turned out to be.
pub(super) enum Loop {
    /// Accounts answer each other.
    Mutual,
    /// One account answers the reports of its own messages.
    Echo,
}

#[derive(Default)]
pub(super) struct Talk {
    speakers: Vec<Speaker>,
    /// The index of the one who spoke last.
    last_speaker: usize,
    /// Whether a consumer was passed something that the last speaker said. If not, nothing can answer it.
    was_heard: bool,
    answers: u32,
    /// When the last message came, in Unix milliseconds.
    pub(super) last: u64,
}

impl Talk {
    /// Notes a message of the own account whose sends are in `sends`, and tells whether that makes a loop.
    pub(super) fn note(&mut self, seen: &Seen, sends: &Arc<SendLog>, turns: u32, now: u64) -> Option<Loop> {
        if now.saturating_sub(self.last) > LONGEST_GAP {
            *self = Self::default();
        }
        self.last = now;
        let index = self.speaker_index(seen, sends);
        let speaker = &mut self.speakers[index];
        if speaker.is_first_report(seen) && index != self.last_speaker {
            self.answers = if self.was_heard { self.answers + 1 } else { 0 };
            self.last_speaker = index;
            self.was_heard = false;
        }
        self.was_heard |= seen.is_passed && index == self.last_speaker;
        if seen.is_passed && seen.account == seen.sender {
            speaker.echoes.advance(seen.chat, sends, LONGEST_ECHO_GAP, now);
        }
        // A bot that posts a list line by line looks just like an echo, so an echo is given half as long again.
        if speaker.echoes.turns >= turns + turns / 2 {
            return Some(Loop::Echo);
        }
        (self.answers >= turns && !self.has_person()).then_some(Loop::Mutual)
    }

    fn speaker_index(&mut self, seen: &Seen, sends: &Arc<SendLog>) -> usize {
        if let Some(index) = self.speakers.iter().position(|speaker| speaker.account == *seen.sender) {
            return index;
        }
        let chat = match seen.chat {
            Chat::Private(_) if seen.sender != seen.account => Chat::Private(seen.account.clone()),
            chat => chat.clone(),
        };
        self.speakers.push(Speaker {
            account: seen.sender.clone(),
            chat,
            sends: sends.clone(),
            sends_before: sends.count(),
            views: Vec::new(),
            echoes: Streak::default(),
        });
        self.watch_sends();
        self.speakers.len() - 1
    }

    /// Whether only one side speaks through this gateway. The other is then a person, typing on a connected account.
    fn has_person(&self) -> bool {
        let is_bot = |speaker: &&Speaker| speaker.sends.has_sent_to(&speaker.chat, speaker.sends_before);
        self.speakers.iter().filter(is_bot).count() == 1
    }

    /// Has the sends watched that this talk must know the chats of.
    pub(super) fn watch_sends(&self) {
        for speaker in &self.speakers {
            if self.speakers.len() > 1 || speaker.echoes.is_suspect() {
                speaker.sends.set_watched(true);
            }
        }
    }

    pub(super) fn into_speakers(self) -> Vec<Id> {
        self.speakers.into_iter().map(|speaker| speaker.account).collect()
    }
}
