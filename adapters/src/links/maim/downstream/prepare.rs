//! From an event to the frame for the core.

use super::link::Shared;
use crate::{port::Record, resolve::Scope};
use botferry_codecs::{
    Body, Id, Kind, Segment, Text,
    maim::{self, CoreOptions, Envelope, Inbound},
};
use botferry_locale::problem;
use bytes::Bytes;
use std::{borrow::Cow, sync::Arc};

/// The frame, or why the core is not told.
pub(super) type Prepared = Result<Bytes, &'static str>;

pub(super) enum Start {
    Done(Prepared),
    /// [`Shared::finish`] must look something up first.
    Incomplete(Box<Body>),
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
    pub(super) fn start(&self, record: &Record) -> Start {
        let header = record.event.header();
        if maim::is_withheld_own_message(header) {
            return Start::Done(Err("own_message"));
        }
        if self.api_key.is_none() && maim::passes_unchanged(&record.event, &self.platform) {
            self.remember(header, &Body::Other);
            return Start::Done(self.within_limit(record.event.bytes().clone()));
        }
        let body = record.event.body();
        if let Ok(Body::Notice(notice)) = &body {
            self.link.resolver.note_notice(header, notice);
        }
        let mut body = match body {
            Ok(Body::Notice(notice)) if !self.settings.notices.wants(&notice.kind) => {
                return Start::Done(Err("notice_off"));
            }
            Ok(body @ (Body::Message(_) | Body::Notice(_))) if header.chat.is_some() => body,
            _ => return Start::Done(Err("not_for_maibot")),
        };
        self.remember(header, &body);
        let resolver = &self.link.resolver;
        let complete = resolver.complete_now(header, &mut body);
        match if self.screens_robots(record) { resolver.known_robot(header) } else { Some(false) } {
            Some(true) => Start::Done(Err("official_bot")),
            Some(false) if complete => Start::Done(self.encode(record, &body, None)),
            _ => Start::Incomplete(Box::new(body)),
        }
    }

    pub(super) async fn finish(&self, record: Arc<Record>, mut body: Box<Body>) -> (Arc<Record>, Prepared) {
        let scope = Scope { egress: &*self.egress, monitor: &self.link.monitor, header: record.event.header() };
        let resolver = &self.link.resolver;
        if self.screens_robots(&record) && resolver.is_robot(scope).await {
            return (record, Err("official_bot"));
        }
        let group_name = resolver.complete(scope, &mut body, self.settings.forward_images).await;
        let prepared = self.encode(&record, &body, group_name);
        (record, prepared)
    }

    fn screens_robots(&self, record: &Record) -> bool {
        self.settings.ignore_official_bots && record.event.header().kind == Kind::Message
    }

    fn encode(&self, record: &Record, body: &Body, group_name: Option<Text>) -> Prepared {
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
        let id = record.id.to_string();
        let envelope = Envelope::new(&self.platform, self.api_key.as_deref(), &id, (record.received / 1000) as i64);
        self.within_limit(inbound.encode(&envelope).into_bytes())
    }

    /// The core would close the link, and the same frame would then be sent again for ever.
    fn within_limit(&self, frame: Bytes) -> Prepared {
        if frame.len() + 32 > self.settings.max_frame_size.bytes() {
            self.link.monitor.dropped("too_large", problem!("maim-message-too-large"));
            return Err("too_large");
        }
        Ok(frame)
    }
}
