//! From an event to the frame for the core.

use super::{dialect::Transport, link::Shared};
use crate::{
    links::maim::content_size,
    net::large::{self, is_large},
    port::Record,
    resolve::Scope,
};
use botferry_codecs::{
    Body, Event, Id, Kind, Segment, Text,
    maim::{self, CoreOptions, Envelope, Inbound},
};
use botferry_locale::problem;
use bytes::Bytes;
use std::{
    borrow::Cow,
    sync::{Arc, atomic::Ordering::Relaxed},
};

/// An event, ready for the socket.
pub(super) struct Outgoing {
    pub(super) frame: Bytes,
    /// Whether it mentions the account. That matters only until the core has answered, and may be false afterwards.
    pub(super) mentions_account: bool,
}

/// The frame, or why the core is not told.
pub(super) type Prepared = Result<Outgoing, &'static str>;

pub(super) enum Start {
    Done(Prepared),
    /// [`Shared::finish`] must do the rest.
    Incomplete(Rest),
}

/// What is left to do for an event.
pub(super) enum Rest {
    /// The look-ups for this body.
    LookUps(Box<Body>),
    /// All of it, since the event is too large to be read on the link thread.
    Everything,
}

/// The frame of an event that had to wait.
pub(super) enum Encoding {
    Done(Prepared),
    /// It is large, and this is to write it off the link thread.
    Large(Box<dyn FnOnce() -> Prepared + Send>),
}

/// What reading an event showed.
#[allow(clippy::large_enum_variant, reason = "nearly every event has a body, and none is stored")]
enum Reading {
    /// The core can take the bytes as they came.
    Unchanged {
        mentions_account: bool,
    },
    Body(Body),
}

fn mentions(body: &Body, account: &Id) -> bool {
    let is_mention = |segment: &Segment| matches!(segment, Segment::Mention { user, .. } if user == account);
    matches!(body, Body::Message(message) if message.segments.iter().any(is_mention))
}

/// Whether the bot's names may have to be masked. A plain message is spared the look-up of the account's name.
fn may_mask_names(body: &Body, account: &Id) -> bool {
    let Body::Message(message) = body else { return true };
    !message.segments.iter().all(|segment| match segment {
        Segment::Text(_) => true,
        Segment::Mention { user, .. } => user == account,
        _ => false,
    })
}

impl Shared {
    /// Prepares an event, as far as that needs no waiting.
    pub(super) fn start(&self, record: &Record, transport: Transport) -> Start {
        if maim::is_withheld_own_message(record.event.header()) {
            return Start::Done(Err("own_message"));
        }
        if is_large(record.event.bytes().len()) {
            return Start::Incomplete(Rest::Everything);
        }
        let mut reading = self.read(&record.event);
        match (self.admit(record, &mut reading), reading) {
            (Err(reason), _) => Start::Done(Err(reason)),
            (Ok(false), Reading::Body(body)) => Start::Incomplete(Rest::LookUps(Box::new(body))),
            (Ok(_), reading) => Start::Done(self.frame(record, &reading, None, transport)),
        }
    }

    /// Does what [`Self::start`] left.
    pub(super) async fn finish(
        self: &Arc<Self>,
        record: Arc<Record>,
        rest: Rest,
        transport: Transport,
    ) -> (Arc<Record>, Encoding) {
        let encoding = self.try_finish(&record, rest, transport).await;
        (record, encoding.unwrap_or_else(|reason| Encoding::Done(Err(reason))))
    }

    async fn try_finish(
        self: &Arc<Self>,
        record: &Arc<Record>,
        rest: Rest,
        transport: Transport,
    ) -> Result<Encoding, &'static str> {
        let mut size = record.event.bytes().len();
        let mut is_complete = false;
        let mut reading = match rest {
            Rest::LookUps(body) => Reading::Body(*body),
            Rest::Everything => {
                let shared = self.clone();
                let to_read = record.clone();
                let mut reading = large::run(size, move || shared.read(&to_read.event)).await;
                is_complete = self.admit(record, &mut reading)?;
                reading
            }
        };
        let mut group_name = None;
        if !is_complete && let Reading::Body(body) = &mut reading {
            let scope = Scope { egress: &*self.egress, monitor: &self.link.monitor, header: record.event.header() };
            let resolver = &self.link.resolver;
            if self.screens_robots(record) && resolver.is_robot(scope).await {
                return Err("official_bot");
            }
            group_name = resolver.complete(scope, body, self.settings.forward_images).await;
            if let Body::Message(message) = body {
                size = size.max(content_size(&mut message.segments));
            }
        }
        if !is_large(size) {
            return Ok(Encoding::Done(self.frame(record, &reading, group_name, transport)));
        }
        let shared = self.clone();
        let record = record.clone();
        Ok(Encoding::Large(Box::new(move || shared.frame(&record, &reading, group_name, transport))))
    }

    /// Decodes as much of an event as the core needs. It changes nothing, so any thread may do it.
    fn read(&self, event: &Event) -> Reading {
        if self.api_key.is_some() || !maim::passes_unchanged(event, &self.platform) {
            return Reading::Body(event.body().unwrap_or(Body::Other));
        }
        let mentions_account =
            !self.has_answered.load(Relaxed) && event.body().is_ok_and(|body| mentions(&body, &event.header().account));
        Reading::Unchanged { mentions_account }
    }

    /// Notes what an event tells, and fills in what is known. True if it needs no look-up; an error if it is skipped.
    fn admit(&self, record: &Record, reading: &mut Reading) -> Result<bool, &'static str> {
        let header = record.event.header();
        let resolver = &self.link.resolver;
        let Reading::Body(body) = reading else {
            self.remember(header, &Body::Other);
            return Ok(true);
        };
        if let Body::Notice(notice) = body {
            resolver.note_notice(header, notice);
            if !self.settings.notices.wants(&notice.kind) {
                return Err("notice_off");
            }
        }
        if !matches!(body, Body::Message(_) | Body::Notice(_)) || header.chat.is_none() {
            return Err("not_for_maibot");
        }
        self.remember(header, body);
        let is_complete = resolver.complete_now(header, body);
        match if self.screens_robots(record) { resolver.known_robot(header) } else { Some(false) } {
            Some(true) => Err("official_bot"),
            Some(false) => Ok(is_complete),
            None => Ok(false),
        }
    }

    fn screens_robots(&self, record: &Record) -> bool {
        self.settings.ignore_official_bots && record.event.header().kind == Kind::Message
    }

    fn frame(&self, record: &Record, reading: &Reading, group_name: Option<Text>, transport: Transport) -> Prepared {
        let (json, mentions_account) = match reading {
            Reading::Unchanged { mentions_account } => (record.event.bytes().clone(), *mentions_account),
            Reading::Body(body) => {
                (self.encode(record, body, group_name)?, mentions(body, &record.event.header().account))
            }
        };
        // The core would close the link, and the same frame would then be sent again for ever.
        if json.len() + 32 > self.settings.max_frame_size.bytes() {
            self.link.monitor.dropped("too_large", problem!("maim-message-too-large"));
            return Err("too_large");
        }
        Ok(Outgoing { frame: large::freed_elsewhere(transport.frame(json)), mentions_account })
    }

    fn encode(&self, record: &Record, body: &Body, group_name: Option<Text>) -> Result<Bytes, &'static str> {
        let header = record.event.header();
        let mut bot_names = Cow::from(&self.bot_names);
        if may_mask_names(body, &header.account) {
            bot_names.to_mut().extend(self.link.resolver.known_account_name(&header.account));
        }
        let mut options = CoreOptions::default();
        options.platform = &self.platform;
        options.at_segments = self.is_1x_core;
        options.max_text = Some(self.settings.max_text).filter(|limit| *limit > 0);
        options.bot_names = &bot_names;
        let inbound = Inbound::with_options(header, body, group_name.as_deref(), &options).ok_or("no_content")?;
        let shows_id = self.api_key.is_some() || !inbound.has_message_id();
        let id = if shows_id { record.id.to_string() } else { String::new() };
        let envelope = Envelope::new(&self.platform, self.api_key.as_deref(), &id, (record.received / 1000) as i64);
        Ok(inbound.encode(&envelope).into_bytes())
    }
}
