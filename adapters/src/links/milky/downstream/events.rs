//! Turns one account's records into Milky events. One that waits for a look-up holds up only its own chat.

use super::shared::{Bot, LOOK_UP_TIME, Shared, may_be_in};
use crate::{
    delivery::chat_order::ChatOrder,
    port::{Feed, Outcome, Pending, Record},
};
use botferry_codecs::{
    Action, ActionResult, Body, Chat, Format, Header, Media, MediaKind, Notice, NoticeKind, Segment, milky::server,
};
use botferry_locale::{Text, problem, text};
use bytes::Bytes;
use futures_util::{StreamExt, future::BoxFuture, stream::FuturesUnordered};
use std::{collections::VecDeque, sync::Arc};
use tokio::time::{Instant, timeout_at};

/// The most look-ups that one message may cause.
const MAX_LOOK_UPS: usize = 4;

/// A record, and the event that stands for it.
pub(super) struct Outgoing {
    pub(super) record: Arc<Record>,
    pub(super) frame: Bytes,
}

/// The records that were taken from a feed and not yet given out. The feed's limit on unsettled records bounds them.
pub(super) struct EventQueue {
    shared: Arc<Shared>,
    bot: Bot,
    order: ChatOrder<Option<Chat>, Job>,
    /// The jobs whose turn in their chat has come.
    due: VecDeque<Job>,
    /// Those of them that wait for their look-ups.
    waiting: FuturesUnordered<BoxFuture<'static, Job>>,
}

/// One record on its way.
struct Job {
    record: Arc<Record>,
    /// `None` for an event that passes as it came, or cannot be read.
    draft: Option<Draft>,
}

/// An event in the model, with unique ids.
struct Draft {
    header: Header,
    body: Body,
    quoted_time: Option<i64>,
    /// They start when the record is taken, so that a chat's waits overlap and do not add up.
    look_ups: Vec<LookUp>,
    deadline: Instant,
}

/// What one segment of a message waits for.
struct LookUp {
    segment: usize,
    action: Action,
    pending: Pending,
}

impl EventQueue {
    pub(super) fn new(shared: Arc<Shared>, bot: Bot) -> Self {
        Self { shared, bot, order: ChatOrder::new(), due: VecDeque::new(), waiting: FuturesUnordered::new() }
    }

    /// The next event. Records that Milky has no event for are settled here. Safe to cancel.
    pub(super) async fn next(&mut self, feed: &mut (dyn Feed + 'static)) -> Outgoing {
        loop {
            while let Some(job) = self.due.pop_front() {
                if job.draft.as_ref().is_some_and(|draft| !draft.look_ups.is_empty()) {
                    self.waiting.push(Box::pin(job.complete(self.shared.clone())));
                    continue;
                }
                let record = job.record.clone();
                self.due.extend(self.order.finish(&record.event.header().chat));
                match self.encode(job) {
                    Some(frame) => return Outgoing { record, frame },
                    None => feed.settle(&record, Outcome::Skipped("no_milky_form")),
                }
            }
            tokio::select! {
                biased;
                Some(job) = self.waiting.next() => self.due.push_back(job),
                record = feed.recv() => {
                    let chat = record.event.header().chat.clone();
                    let job = Job { draft: Draft::start(&self.shared, &record), record };
                    self.due.extend(self.order.admit(chat, job));
                }
            }
        }
    }

    fn encode(&self, job: Job) -> Option<Bytes> {
        let event = &job.record.event;
        let ledger = self.shared.ledger(&event.header().account);
        ledger.note_event(event);
        if event.format() == Format::Milky {
            return Some(event.bytes().clone());
        }
        let mut draft = job.draft?;
        match &mut draft.body {
            Body::Message(message) => self.shared.lend(&mut message.segments, &self.bot),
            Body::Notice(Notice { kind: NoticeKind::Upload(file), .. }) => self.shared.lend_media(file, &self.bot),
            _ => {}
        }
        let mut options = self.shared.event_options();
        options.quoted_time = draft.quoted_time;
        server::translate_event(ledger, &draft.header, &draft.body, options)
    }
}

impl Job {
    /// Waits for the look-ups. What is not found in time keeps its fillers.
    async fn complete(mut self, shared: Arc<Shared>) -> Self {
        let Some(draft) = &mut self.draft else { return self };
        for LookUp { segment, action, pending } in std::mem::take(&mut draft.look_ups) {
            let reason = match timeout_at(draft.deadline, pending.success()).await {
                Ok(Ok(answer)) => {
                    draft.fill(segment, answer.to_result(&action, &draft.header.account));
                    continue;
                }
                Ok(Err(error)) => Text::of(error),
                Err(_) => text!("look-up-timed-out"),
            };
            shared.link.monitor.dropped("look_up", problem!("look-up-failed", name = action.name(), reason));
        }
        self
    }
}

impl Draft {
    fn start(shared: &Shared, record: &Record) -> Option<Self> {
        if record.event.format() == Format::Milky {
            return None;
        }
        let mut header = record.event.header().clone();
        let mut body = record.event.body().ok()?;
        header.make_ids_unique(&mut body);
        if header.time == 0 {
            header.time = i64::try_from(record.received / 1000).unwrap_or_default();
        }
        let mut look_ups = Vec::new();
        if let Body::Message(message) = &body {
            let needs =
                message.segments.iter().enumerate().filter_map(|(index, segment)| Some((index, need(segment)?)));
            for (segment, action) in needs.take(MAX_LOOK_UPS) {
                let pending = shared.egress.look_up(&header.account, action.clone());
                look_ups.push(LookUp { segment, action, pending });
            }
        }
        Some(Self { header, body, quoted_time: None, look_ups, deadline: Instant::now() + LOOK_UP_TIME })
    }

    /// Puts what was found into the segment at `index`.
    fn fill(&mut self, index: usize, found: ActionResult) {
        let Body::Message(message) = &mut self.body else { return };
        match (message.segments.get_mut(index), found) {
            (Some(Segment::Quote { message: quoted, .. }), ActionResult::Message { mut header, message }) => {
                // Another chat's message may be outside the downstream's filter.
                if !self.header.chat.as_ref().is_some_and(|chat| may_be_in(&header, chat)) {
                    return;
                }
                let mut body = Body::Message(*message);
                header.make_ids_unique(&mut body);
                if let Body::Message(message) = body {
                    *quoted = Some(Box::new(message));
                    self.quoted_time = Some(header.time);
                }
            }
            (Some(segment), ActionResult::Media(found)) => {
                if let Some(media) = segment.media_mut() {
                    media.url = found.url;
                    media.base64 = found.base64;
                }
            }
            _ => {}
        }
    }
}

/// The look-up that a segment needs: Milky gives a quote with its content, and media with a URL.
fn need(segment: &Segment) -> Option<Action> {
    let fetch = |kind, media: &Media| {
        let has_url = media.url.as_ref().is_some_and(|url| Media::from_source(url).url.is_some());
        let reference = media.reference.clone().filter(|_| !has_url && media.base64.is_none())?;
        Some(Action::GetMedia { kind, reference, in_parts: false })
    };
    match segment {
        Segment::Quote { id, message: None } => Some(Action::GetMessage { id: id.clone() }),
        Segment::Image(media) | Segment::Sticker(media) => fetch(MediaKind::Image, media),
        Segment::Voice(media) => fetch(MediaKind::Voice, media),
        _ => None,
    }
}
