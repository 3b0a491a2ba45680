//! The loop breaker: finds bots that answer each other, and keeps their messages back for a while. Plain logic: it is
//! handed the time, in Unix milliseconds.

mod streak;
mod talk;

use super::{ENDED, cause, rounded, send_log::SendLog};
use crate::{
    config::GuardSettings,
    health::{Cause, TroubleKind},
    pipeline::{events::route::Rule, trace::TracedGuard},
};
use botferry_adapters::monitor::Problem;
use botferry_codecs::{Chat, Id};
use botferry_locale::{Text, list, problem, text};
use foldhash::HashMap;
use std::sync::Arc;
use streak::Streak;
use talk::{Loop, Talk};

/// The rule under which a loop's messages are kept back.
pub(in crate::pipeline) const RULE: Rule = "guard.loop";
/// The most talks, the most findings, and the most exchanges of one account, that are followed at once.
const MAX_CHATS: usize = 4096;
/// An exchange with an outside sender is reported after twice `loop_turns`, each within this many milliseconds.
const RAPID_GAP: u64 = 5000;
/// It can be stopped after three times `loop_turns`, each within this many milliseconds. A player does not keep that up.
const MACHINE_GAP: u64 = 2000;
/// An exchange that is only reported is over when it has not been rapid for this many milliseconds.
const CALM_TIME: u64 = 30_000;

/// One account's report of a message.
pub(in crate::pipeline) struct Seen<'a> {
    pub(in crate::pipeline) upstream: &'a str,
    pub(in crate::pipeline) account: &'a Id,
    pub(in crate::pipeline) chat: &'a Chat,
    pub(in crate::pipeline) sender: &'a Id,
    /// Whether the rules pass it to any consumer.
    pub(in crate::pipeline) is_passed: bool,
}

/// A chat, named alike by every account in it.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    Group(Id),
    /// The two sides of a private chat, in order.
    Private(Id, Id),
}

impl Place {
    fn of(seen: &Seen) -> Self {
        match seen.chat {
            Chat::Group(group) => Self::Group(group.clone()),
            Chat::Private(other) if other.as_str() < seen.account.as_str() => {
                Self::Private(other.clone(), seen.account.clone())
            }
            Chat::Private(other) => Self::Private(seen.account.clone(), other.clone()),
        }
    }
}

/// What the last outside sender in a chat has had from one account.
#[derive(Default)]
struct Exchange {
    sender: Id,
    rapid: Streak,
    machine_like: Streak,
}

/// An account that is connected to this gateway.
struct OwnAccount {
    sends: Arc<SendLog>,
    exchanges: HashMap<Chat, Exchange>,
}

/// A loop that has been found.
struct Finding {
    /// The account that saw it, and the chat as that account names it.
    account: Id,
    chat: Chat,
    /// Whose messages are kept back. Empty if it is only reported.
    stopped: Vec<Id>,
    until: u64,
    problem: Problem,
}

impl Finding {
    fn line(&self, change: &'static str, text: Text) -> TracedGuard {
        let chat = Some(self.chat.clone());
        let code = (change != ENDED).then(|| self.problem.code.clone());
        TracedGuard { rule: RULE, code, change, account: self.account.clone(), chat, downstream: None, text }
    }

    fn last_line(&self) -> TracedGuard {
        let Self { account, chat, .. } = self;
        let text = if self.stopped.is_empty() {
            text!("loop-ended", account, chat)
        } else {
            text!("loop-pause-ended", account, chat)
        };
        self.line(ENDED, text)
    }
}

/// The loops in all chats.
#[derive(Default)]
pub(in crate::pipeline) struct Loops {
    settings: GuardSettings,
    own: HashMap<Id, OwnAccount>,
    talks: HashMap<Place, Talk>,
    findings: HashMap<Place, Finding>,
    /// How many loops have been stopped.
    pub(in crate::pipeline) stopped: u64,
    /// How many messages have been kept back.
    pub(in crate::pipeline) kept_back: u64,
    /// What the operator has yet to be told.
    pub(in crate::pipeline) news: Vec<TracedGuard>,
}

impl Loops {
    /// Takes up new settings. A stop that they do not allow ends at once.
    pub(in crate::pipeline) fn configure(&mut self, settings: &GuardSettings, now: u64) {
        self.settings = settings.clone();
        for finding in self.findings.values_mut() {
            let stops_outsider = finding.stopped.iter().any(|sender| !self.own.contains_key(sender));
            if !settings.loops || (stops_outsider && !settings.loop_outsiders) {
                finding.until = now;
            } else if !finding.stopped.is_empty() {
                finding.until = finding.until.min(now + settings.loop_pause.0.as_millis() as u64);
            }
        }
        self.sweep(now);
    }

    /// Says which accounts are ours, each with its sends.
    pub(in crate::pipeline) fn set_own_accounts(&mut self, accounts: Vec<(Id, Arc<SendLog>)>) {
        let mut before = std::mem::take(&mut self.own);
        for (id, sends) in accounts {
            let same = before.remove(&id).filter(|own| Arc::ptr_eq(&own.sends, &sends));
            self.own.insert(id, same.unwrap_or(OwnAccount { sends, exchanges: HashMap::default() }));
        }
    }

    /// Notes a message, and tells whether it must be kept back.
    pub(in crate::pipeline) fn keeps_back(&mut self, seen: &Seen, now: u64) -> bool {
        if !self.settings.loops {
            return false;
        }
        if !self.is_stopped(seen, now) {
            if self.own.contains_key(seen.sender) {
                self.note_own(seen, now);
            } else {
                self.note_outsider(seen, now);
            }
            // The message that completes a loop is the first to be kept back.
            if !self.is_stopped(seen, now) {
                return false;
            }
        }
        self.kept_back += u64::from(seen.is_passed);
        true
    }

    #[inline]
    fn is_stopped(&self, seen: &Seen, now: u64) -> bool {
        let stops = |finding: &Finding| now < finding.until && finding.stopped.contains(seen.sender);
        !self.findings.is_empty() && self.findings.get(&Place::of(seen)).is_some_and(stops)
    }

    fn note_own(&mut self, seen: &Seen, now: u64) {
        let Some(own) = self.own.get(seen.sender) else { return };
        let place = Place::of(seen);
        if self.talks.len() >= MAX_CHATS && !self.talks.contains_key(&place) {
            return;
        }
        let turns = self.settings.loop_turns;
        let talk = self.talks.entry(place.clone()).or_default();
        let Some(found) = talk.note(seen, &own.sends, turns, now) else { return };
        let speakers = std::mem::take(talk).into_speakers();
        let Seen { chat, sender, .. } = seen;
        let pause = rounded(self.settings.loop_pause.0);
        let problem = match found {
            Loop::Mutual => {
                let accounts = list(speakers.iter().map(Id::as_str));
                problem!("loop-own-accounts", accounts, turns, chat, pause)
            }
            Loop::Echo => problem!("loop-echo", sender, chat, pause),
        };
        self.stop(seen, speakers, problem, now);
    }

    fn note_outsider(&mut self, seen: &Seen, now: u64) {
        if !self.talks.is_empty() {
            self.talks.remove(&Place::of(seen));
        }
        // An account that has never sent anything is in no exchange.
        let Some(own) = self.own.get_mut(seen.account).filter(|own| own.sends.count() > 0) else { return };
        let has_room = own.exchanges.len() < MAX_CHATS;
        let exchange = match own.exchanges.get_mut(seen.chat) {
            Some(exchange) => exchange,
            None if has_room => own.exchanges.entry(seen.chat.clone()).or_default(),
            None => return,
        };
        if exchange.sender != *seen.sender {
            *exchange = Exchange { sender: seen.sender.clone(), ..Exchange::default() };
        }
        if !seen.is_passed {
            return;
        }
        exchange.rapid.advance(seen.chat, &own.sends, RAPID_GAP, now);
        if self.settings.loop_outsiders {
            exchange.machine_like.advance(seen.chat, &own.sends, MACHINE_GAP, now);
        }
        if exchange.machine_like.turns >= 3 * self.settings.loop_turns {
            *exchange = Exchange::default();
            let Seen { account, chat, sender, .. } = seen;
            let pause = rounded(self.settings.loop_pause.0);
            let problem = problem!("loop-outsider-stopped", account, sender, chat, pause);
            self.stop(seen, vec![seen.sender.clone()], problem, now);
        } else if exchange.rapid.turns >= 2 * self.settings.loop_turns {
            self.report(seen, now);
        }
    }

    /// Keeps back the messages of `senders` in the chat, besides any that are kept back already.
    fn stop(&mut self, seen: &Seen, mut senders: Vec<Id>, problem: Problem, now: u64) {
        let place = Place::of(seen);
        if let Some(earlier) = self.findings.remove(&place).filter(|earlier| now < earlier.until) {
            senders.extend(earlier.stopped);
        }
        if self.findings.len() >= MAX_CHATS {
            return;
        }
        let until = now + self.settings.loop_pause.0.as_millis() as u64;
        let finding =
            Finding { account: seen.account.clone(), chat: seen.chat.clone(), stopped: senders, until, problem };
        self.stopped += 1;
        self.news.push(finding.line("stopped", Text::of(&finding.problem)));
        self.findings.insert(place, finding);
    }

    /// Raises the trouble for an exchange with an outside sender, or makes it last.
    fn report(&mut self, seen: &Seen, now: u64) {
        let place = Place::of(seen);
        let until = now + CALM_TIME;
        if let Some(finding) = self.findings.get_mut(&place) {
            if finding.stopped.is_empty() {
                finding.until = until;
            }
        } else if self.findings.len() < MAX_CHATS {
            let Seen { account, chat, sender, .. } = *seen;
            let problem = problem!("loop-outsider-noticed", account, sender, chat);
            let finding = Finding { account: account.clone(), chat: chat.clone(), stopped: Vec::new(), until, problem };
            self.news.push(finding.line("noticed", Text::of(&finding.problem)));
            self.findings.insert(place, finding);
        }
    }

    /// Ends the pauses that are over, and forgets the chats that have gone quiet.
    pub(in crate::pipeline) fn sweep(&mut self, now: u64) {
        for (_, finding) in self.findings.extract_if(|_, finding| now >= finding.until) {
            self.news.push(finding.last_line());
        }
        for own in self.own.values_mut() {
            own.exchanges.retain(|_, exchange| now.saturating_sub(exchange.rapid.last) <= RAPID_GAP);
            own.sends.set_watched(own.exchanges.values().any(|exchange| exchange.rapid.is_suspect()));
        }
        self.talks.retain(|_, talk| now.saturating_sub(talk.last) <= talk::LONGEST_GAP);
        for talk in self.talks.values() {
            talk.watch_sends();
        }
    }

    /// The loops that are stopped or going on.
    pub(in crate::pipeline) fn causes(&self, now: u64) -> Vec<Cause> {
        let current = self.findings.values().filter(|finding| now < finding.until);
        current.map(|found| cause(TroubleKind::Loop, &found.account, &found.chat, found.problem.clone())).collect()
    }
}

#[cfg(test)]
mod tests;
