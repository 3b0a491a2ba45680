//! Calls that wait a moment for the adapter's report. Many adapters never send one, so silence is success.

use crate::port::Responder;
use botferry_codecs::{ActionResult, Answer, Id, Text};
use std::{collections::VecDeque, time::Duration};
use tokio::time::Instant;

/// How long after a command a response might still be about it.
const COMMAND_MEMORY: Duration = Duration::from_secs(30);
const REMEMBERED_COMMANDS: usize = 1024;

/// The report that a call waits for.
#[derive(Debug, PartialEq)]
pub(super) enum Awaited {
    /// The real id of the message that we sent with this id.
    Echo(Id),
    /// The response to a command of this name.
    Command(&'static str),
}

impl Awaited {
    fn is_command(&self, name: &str) -> bool {
        matches!(self, Self::Command(own) if *own == name)
    }
}

struct Waiting {
    awaited: Awaited,
    responder: Responder,
    deadline: Instant,
}

impl Waiting {
    /// Ends the call as a success, without a report.
    fn give_up(self) {
        let answer = match &self.awaited {
            Awaited::Echo(ours) => Answer::of_sent(ours),
            Awaited::Command(_) => ActionResult::Done.into(),
        };
        self.responder.end(Ok(answer));
    }
}

struct SentCommand {
    name: &'static str,
    at: Instant,
}

/// Whether an adapter echoes the ids of what it sends.
#[derive(Default, PartialEq)]
enum Echoes {
    #[default]
    Unknown,
    Yes,
    /// It let a wait run out, so it is not waited for again until it echoes.
    No,
}

#[derive(Default)]
pub(super) struct Waits {
    /// In the order of their deadlines.
    waiting: VecDeque<Waiting>,
    echoes: Echoes,
    /// Commands with no response yet, newest first. A response names only the command, so it is passed on only if just
    /// one can be meant.
    commands: VecDeque<SentCommand>,
}

impl Waits {
    pub(super) fn len(&self) -> usize {
        self.waiting.len()
    }

    pub(super) fn add(&mut self, awaited: Awaited, responder: Responder, now: Instant, patience: Duration) {
        let waiting = Waiting { awaited, responder, deadline: now + patience };
        match waiting.awaited {
            Awaited::Echo(_) if self.echoes == Echoes::No => return waiting.give_up(),
            Awaited::Echo(_) => {}
            Awaited::Command(name) => {
                self.commands.push_front(SentCommand { name, at: now });
                self.commands.truncate(REMEMBERED_COMMANDS);
            }
        }
        self.waiting.push_back(waiting);
    }

    fn take(&mut self, is_it: impl Fn(&Awaited) -> bool) -> Option<Waiting> {
        self.waiting.remove(self.waiting.iter().position(|waiting| is_it(&waiting.awaited))?)
    }

    /// Ends the send of the message `ours` with its real id.
    pub(super) fn echo(&mut self, ours: &Id, real_id: &Id) {
        self.echoes = Echoes::Yes;
        if let Some(waiting) = self.take(|awaited| matches!(awaited, Awaited::Echo(id) if id == ours)) {
            waiting.responder.end(Ok(Answer::of_sent(real_id)));
        }
    }

    /// Ends the call of the command `name`. False if no one caller could be told.
    pub(super) fn response(&mut self, name: &str, outcome: &Result<Text, Text>, now: Instant) -> bool {
        self.commands.retain(|sent| now - sent.at < COMMAND_MEMORY);
        let unanswered = self.commands.iter().filter(|sent| sent.name == name).count();
        if let Some(oldest) = self.commands.iter().rposition(|sent| sent.name == name) {
            self.commands.remove(oldest);
        }
        let callers = self.waiting.iter().filter(|waiting| waiting.awaited.is_command(name)).count();
        if unanswered != 1 || callers != 1 {
            return false;
        }
        let Some(waiting) = self.take(|awaited| awaited.is_command(name)) else { return false };
        let answer = match outcome {
            // An adapter that has data passes on that of its OneBot implementation.
            Ok(data) if !matches!(&**data, "" | "null") => Answer::ok(data),
            Ok(_) => ActionResult::Done.into(),
            Err(reason) => ActionResult::Failure { reason: reason.clone() }.into(),
        };
        waiting.responder.end(Ok(answer));
        true
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.waiting.front().map(|waiting| waiting.deadline)
    }

    pub(super) fn expire(&mut self, now: Instant) {
        while let Some(waiting) = self.waiting.pop_front_if(|waiting| waiting.deadline <= now) {
            if matches!(waiting.awaited, Awaited::Echo(_)) && self.echoes == Echoes::Unknown {
                self.echoes = Echoes::No;
            }
            waiting.give_up();
        }
    }
}
