//! Calls that wait a moment for the adapter's report. Many adapters never send one, so silence is success.

use crate::port::Responder;
use botferry_codecs::{Answer, Id, Text};
use std::{collections::VecDeque, time::Duration};
use tokio::time::Instant;

/// How long after a command a response might still be about it.
const COMMAND_MEMORY: Duration = Duration::from_secs(30);
const REMEMBERED_COMMANDS: usize = 1024;

#[derive(Debug, PartialEq)]
pub(super) enum Awaited {
    /// Of the message with this id of ours.
    Echo(Id),
    Command(&'static str),
}

struct Waiting {
    awaited: Awaited,
    responder: Responder,
    aliases: bool,
    deadline: Instant,
}

impl Waiting {
    fn end_with_id(self, id: &Id) {
        self.responder.end(Ok(Answer::of_sent(&if self.aliases { id.alias() } else { id.clone() })));
    }

    fn give_up(self) {
        match &self.awaited {
            Awaited::Echo(ours) => {
                let ours = ours.clone();
                self.end_with_id(&ours);
            }
            Awaited::Command(_) => self.responder.end(Ok(Answer::ok("null"))),
        }
    }
}

#[derive(Default)]
pub(super) struct Waits {
    /// By deadline.
    waiting: VecDeque<Waiting>,
    /// Whether the adapter echoes, once that has shown.
    echoes: Option<bool>,
    /// Commands with no response yet. A response names only the command, so it is used only if just one can be meant.
    commands: VecDeque<(&'static str, Instant)>,
}

impl Waits {
    pub(super) fn len(&self) -> usize {
        self.waiting.len()
    }

    pub(super) fn add(
        &mut self,
        awaited: Awaited,
        responder: Responder,
        aliases: bool,
        now: Instant,
        patience: Duration,
    ) {
        let waiting = Waiting { awaited, responder, aliases, deadline: now + patience };
        match waiting.awaited {
            Awaited::Echo(_) if self.echoes == Some(false) => return waiting.give_up(),
            Awaited::Echo(_) => {}
            Awaited::Command(name) => {
                self.commands.push_front((name, now));
                self.commands.truncate(REMEMBERED_COMMANDS);
            }
        }
        self.waiting.push_back(waiting);
    }

    fn take(&mut self, is_it: impl Fn(&Awaited) -> bool) -> Option<Waiting> {
        self.waiting.remove(self.waiting.iter().position(|waiting| is_it(&waiting.awaited))?)
    }

    pub(super) fn echo(&mut self, ours: &Id, actual: &Id) {
        self.echoes = Some(true);
        if let Some(waiting) = self.take(|awaited| matches!(awaited, Awaited::Echo(id) if id == ours)) {
            waiting.end_with_id(actual);
        }
    }

    /// False if no caller could be told.
    pub(super) fn response(&mut self, name: &str, outcome: &Result<Text, Text>, now: Instant) -> bool {
        self.commands.retain(|(_, sent)| now - *sent < COMMAND_MEMORY);
        let candidates = self.commands.iter().filter(|(sent, _)| *sent == name).count();
        if let Some(oldest) = self.commands.iter().rposition(|(sent, _)| *sent == name) {
            self.commands.remove(oldest);
        }
        let only = self
            .waiting
            .iter()
            .filter(|waiting| matches!(waiting.awaited, Awaited::Command(sent) if sent == name))
            .count()
            == 1;
        let Some(waiting) =
            self.take(|awaited| candidates == 1 && only && matches!(awaited, Awaited::Command(sent) if *sent == name))
        else {
            return false;
        };
        // 1200 is NapCat's code for an action that was tried and failed.
        waiting
            .responder
            .end(Ok(outcome.as_ref().map_or_else(|reason| Answer::failed(1200, reason), |data| Answer::ok(data))));
        true
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.waiting.front().map(|waiting| waiting.deadline)
    }

    pub(super) fn expire(&mut self, now: Instant) {
        while let Some(waiting) = self.waiting.pop_front_if(|waiting| waiting.deadline <= now) {
            if matches!(waiting.awaited, Awaited::Echo(_)) {
                self.echoes.get_or_insert(false);
            }
            waiting.give_up();
        }
    }
}
