//! Both sides of a chat: its events and its sends, merged by time. Everything here blocks on the disk.

pub(crate) use super::pages::Found;
pub(crate) use crate::pipeline::sends::StoredSend;

use super::pages::{Older, read_newer};
use crate::{
    journal::{Entry, Journal, LogKind, start_of, target_of},
    pipeline::{
        Consumer, Pipeline,
        events::route::{self, Subject},
        sends::words_of,
    },
};
use botferry_adapters::port::EventId;
use botferry_codecs::{Body, Chat, Event, Header, Id, Kind, describe::describe_notice};
use std::{
    collections::{HashMap, HashSet},
    io,
    ops::ControlFlow,
    sync::Arc,
};

/// How far apart a send's end and the upstream's report of that message can be.
const REPORT_MILLIS: u64 = 120_000;
/// A look into another log, for the sends or the dead letters that belong to a page, ends after this many bytes.
const SIDE_LOOK_BYTES: u64 = 16 << 20;

/// A place in each of the two logs.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub(crate) events: u64,
    pub(crate) sends: u64,
}

/// Which part of a conversation is wanted.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Latest,
    Before(Position),
    After(Position),
}

/// What is asked for.
pub(crate) struct Query {
    pub(crate) account: Id,
    pub(crate) chat: Chat,
    pub(crate) part: Part,
    /// Only lines with this in their text or a name, in lower case.
    pub(crate) search: Option<String>,
    pub(crate) limit: usize,
}

/// A page of a conversation.
pub(crate) struct Page {
    /// Oldest first.
    pub(crate) lines: Vec<Found<Line>>,
    /// Where the page before this one ends, if there may be one.
    pub(crate) older: Option<Position>,
    /// From where to ask for what comes later.
    pub(crate) newer: Position,
}

/// One thing in a conversation.
pub(crate) enum Line {
    Heard(Box<Heard>),
    Sent(Box<StoredSend>),
}

/// A message or a notice from the upstream.
pub(crate) struct Heard {
    pub(crate) id: EventId,
    pub(crate) header: Header,
    pub(crate) sender_name: Option<String>,
    pub(crate) text: String,
    /// What became of it for each downstream. Only for other people's messages.
    pub(crate) fates: Vec<Fate>,
}

impl Heard {
    /// Whether it is a message of the account itself.
    pub(crate) fn is_own(&self) -> bool {
        let Header { kind, sender, account, .. } = &self.header;
        *kind == Kind::MessageSent || (*kind == Kind::Message && sender.as_ref() == Some(account))
    }
}

/// What became of a message for one downstream.
pub(crate) struct Fate {
    pub(crate) downstream: String,
    /// The rule that kept it back, if one did.
    pub(crate) kept_by: Option<String>,
    /// Whether the entry does not name that rule, so that it comes from the rules as they are now.
    pub(crate) is_judged_now: bool,
    /// Why it is a dead letter, if it is one.
    pub(crate) dead_letter: Option<String>,
}

impl Query {
    /// Whether this is the chat. A downstream may know it by its id's alias.
    fn is_about(&self, chat_type: &str, id: &Id) -> bool {
        let wanted = self.chat.id();
        self.chat.kind() == chat_type && (id.answers_to(wanted) || wanted.answers_to(id))
    }

    fn finds(&self, texts: &[&str]) -> bool {
        self.search.as_ref().is_none_or(|search| texts.iter().any(|text| text.to_lowercase().contains(search)))
    }

    /// The entry's send, if it is in this chat.
    fn send_in(&self, entry: &Entry) -> Option<StoredSend> {
        if entry.account != self.account.as_str() {
            return None;
        }
        let send: StoredSend = serde_json::from_slice(entry.payload).ok()?;
        self.is_about(&send.chat_type, &send.chat.as_str().into()).then_some(send)
    }
}

impl Pipeline {
    /// A page of a chat's conversation.
    pub(crate) fn conversation(&self, mut query: Query) -> io::Result<Page> {
        let journal = self.require_journal()?;
        query.account = self.accounts.canonical(&query.account);
        if matches!(query.part, Part::Latest) {
            self.record_sends();
            // With a failing disk, what is there can still be read.
            _ = journal.flush_blocking();
        }
        let consumers = self.consumers();
        let heard = |place, entry: &Entry| self.heard(&query, &consumers, place, entry).map(Line::Heard);
        let sent = |_, entry: &Entry| {
            query
                .send_in(entry)
                .filter(|send| query.finds(&[&send.text, &send.downstream]))
                .map(Box::new)
                .map(Line::Sent)
        };

        let end = Position { events: journal.end_of(LogKind::Events), sends: journal.end_of(LogKind::Sends) };
        let read_before = |before: Position| -> io::Result<Page> {
            let mut events = Older::read(journal, LogKind::Events, before.events, query.limit, heard)?;
            let mut sends = Older::read(journal, LogKind::Sends, before.sends, query.limit, sent)?;
            let lines = Older::merge(&mut events, &mut sends, query.limit);
            let rest = Position { events: events.rest(), sends: sends.rest() };
            Ok(Page { lines, older: (rest.events > 0 || rest.sends > 0).then_some(rest), newer: end })
        };
        let mut page = match query.part {
            Part::Latest => read_before(end)?,
            Part::Before(position) => read_before(position)?,
            Part::After(position) => {
                let mut lines = Vec::new();
                let events = read_newer(journal, LogKind::Events, position.events, query.limit, &mut lines, heard)?;
                let sends = read_newer(journal, LogKind::Sends, position.sends, query.limit, &mut lines, sent)?;
                lines.sort_by_key(|line| line.time);
                Page { lines, older: None, newer: Position { events, sends } }
            }
        };
        leave_out_reported_sends(journal, &query, &mut page.lines)?;
        mark_dead_letters(journal, &mut page.lines)?;
        Ok(page)
    }

    /// The entry's message or notice, if the query wants it.
    fn heard(&self, query: &Query, consumers: &[Arc<Consumer>], place: u64, entry: &Entry) -> Option<Box<Heard>> {
        if entry.account != query.account.as_str() || entry.replayed {
            return None;
        }
        let event = entry.record(place).ok()?.event;
        let header = event.header();
        header.chat.as_ref().filter(|chat| query.is_about(chat.kind(), chat.id()))?;
        let mut sender_name = None;
        let text = match event.body().ok()? {
            Body::Message(message) => {
                sender_name = message.sender.known_name().map(ToString::to_string);
                words_of(message)
            }
            Body::Notice(notice) => describe_notice(&notice)?,
            _ => return None,
        };
        let sender = header.sender.as_ref().map_or("", Id::as_str);
        if !query.finds(&[&text, sender, sender_name.as_deref().unwrap_or_default()]) {
            return None;
        }
        let mut heard = Heard { id: entry.id, header: header.clone(), sender_name, text, fates: Vec::new() };
        if header.kind.is_message() && !heard.is_own() {
            heard.fates = self.fates(consumers, entry, &event);
        }
        Some(Box::new(heard))
    }

    /// Who got an event, and which rule kept it from each of the others.
    fn fates(&self, consumers: &[Arc<Consumer>], entry: &Entry, event: &Event) -> Vec<Fate> {
        let fate = |downstream: &str, kept_by: Option<&str>, is_judged_now| Fate {
            downstream: downstream.to_owned(),
            kept_by: kept_by.map(str::to_owned),
            is_judged_now,
            dead_letter: None,
        };
        let mut fates = Vec::new();
        for consumer in consumers {
            if entry.is_for(consumer.target) {
                fates.push(fate(&consumer.name, None, false));
            } else if entry.note.is_empty() {
                // Either an earlier version stored it, or this consumer came later.
                let rule =
                    match route::decide(&consumer.routing, &Subject::new(entry.upstream, event), &self.own_messages) {
                        Err(rule) => rule,
                        Ok(_) if consumer.would_get(consumers, entry.upstream, event) => "unknown",
                        Ok(_) => "intercept",
                    };
                fates.push(fate(&consumer.name, Some(rule), true));
            }
        }
        for (downstream, rule) in entry.note.lines().filter_map(|line| line.rsplit_once(' ')) {
            fates.push(fate(downstream, Some(rule), false));
        }
        fates
    }
}

/// Visits the entries of a log's segments that were written at `since` or later, as far as [`SIDE_LOOK_BYTES`] go.
fn look_since(journal: &Journal, log: LogKind, since: u64, mut visit: impl FnMut(&Entry)) -> io::Result<()> {
    let mut read_bytes = 0;
    for segment in journal.segments_written_since(log, since) {
        journal.scan(log, start_of(segment), |_, entry| {
            read_bytes += entry.size();
            visit(entry);
            ControlFlow::Continue(())
        })?;
        if read_bytes >= SIDE_LOOK_BYTES {
            break;
        }
    }
    Ok(())
}

/// Removes the account's own messages that are stored as sends too, on this page or another.
fn leave_out_reported_sends(journal: &Journal, query: &Query, lines: &mut Vec<Found<Line>>) -> io::Result<()> {
    let own_id = |line: &Found<Line>| match &line.what {
        Line::Heard(heard) if heard.is_own() => heard.header.message_id.clone(),
        _ => None,
    };
    let Some(first) = lines.iter().find(|line| own_id(line).is_some()) else { return Ok(()) };
    let mut sent_ids = HashSet::new();
    look_since(journal, LogKind::Sends, first.time.saturating_sub(REPORT_MILLIS), |entry| {
        sent_ids.extend(query.send_in(entry).into_iter().flat_map(|send| send.ids));
    })?;
    lines.retain(|line| own_id(line).is_none_or(|id| !sent_ids.contains(id.as_str())));
    Ok(())
}

/// Notes which of the messages are dead letters of a downstream that they passed to.
fn mark_dead_letters(journal: &Journal, lines: &mut [Found<Line>]) -> io::Result<()> {
    let Some(since) = lines.first().map(|line| line.time) else { return Ok(()) };
    let mut fates = HashMap::new();
    for line in lines {
        if let Line::Heard(heard) = &mut line.what {
            let id = heard.id;
            fates.extend(heard.fates.iter_mut().map(|fate| ((id, Some(target_of(&fate.downstream))), fate)));
        }
    }
    look_since(journal, LogKind::DeadLetters, since, |entry| {
        if let Some(fate) = fates.get_mut(&(entry.id, entry.first_target())) {
            fate.dead_letter = Some(entry.note.to_owned());
        }
    })
}
