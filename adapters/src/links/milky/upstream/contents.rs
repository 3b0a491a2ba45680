//! Fetches what a send names only by id, since Milky sends nothing by id: forwards, their messages, and media.

use super::{actions::Performer, wording};
use crate::port::CallError;
use botferry_codecs::{
    Action, ActionResult, Chat, Id, MAX_FORWARD_DEPTH, Media, MediaKind, Message, Segment,
    milky::client::{self, ApiCall},
    visit_segments,
};
use botferry_locale::{Text, text};
use futures_util::future::BoxFuture;
use std::time::Duration;

/// How many look-ups one send may cost. QQ takes at most 100 messages in a forward.
const MAX_LOOK_UPS: usize = 300;

/// Completes one action.
pub(super) struct Fetcher<'a> {
    performer: Performer<'a>,
    account: &'a Id,
    look_ups: usize,
}

impl<'a> Fetcher<'a> {
    pub(super) fn new(performer: Performer<'a>, account: &'a Id) -> Self {
        Self { performer, account, look_ups: 0 }
    }

    /// Fills in a send or an upload. After an error nothing has been posted.
    pub(super) async fn complete(mut self, action: &mut Action) -> Result<(), CallError> {
        match action {
            Action::Send { chat, segments, .. } => self.complete_segments(chat, segments, 0).await,
            Action::Upload { file, .. } => self.locate_file(file).await,
            _ => Ok(()),
        }
    }

    /// `depth` is the number of forwards around the segments.
    fn complete_segments<'b>(
        &'b mut self,
        chat: &'b Chat,
        segments: &'b mut [Segment],
        depth: u32,
    ) -> BoxFuture<'b, Result<(), CallError>> {
        Box::pin(async move {
            for segment in segments {
                match segment {
                    Segment::Forward { .. } if depth >= MAX_FORWARD_DEPTH => return Err(too_much()),
                    Segment::Forward { id, nodes } => {
                        if let (Some(id), true) = (id, nodes.is_empty()) {
                            *nodes = self.fetch_forward(id).await?;
                        }
                        for node in nodes {
                            if let (Some(id), true) = (&node.id, node.segments.is_empty()) {
                                *node = self.fetch_message(chat, id).await?;
                            }
                            self.complete_segments(chat, &mut node.segments, depth + 1).await?;
                        }
                    }
                    // Inside a forward a file is only named.
                    Segment::File(file) if depth == 0 => self.locate_file(file).await?,
                    Segment::Image(media) | Segment::Sticker(media) | Segment::Voice(media) | Segment::Video(media) => {
                        self.renew(media).await?;
                    }
                    _ => {}
                }
            }
            Ok(())
        })
    }

    async fn fetch_forward(&mut self, id: &Id) -> Result<Vec<Message>, CallError> {
        let ActionResult::Nodes(mut nodes) = self.look_up(Action::GetForward { id: id.clone() }).await? else {
            return Ok(Vec::new());
        };
        for node in &mut nodes {
            trust_urls(node);
        }
        Ok(nodes)
    }

    /// An id with no chat of its own is a sequence in `chat`.
    async fn fetch_message(&mut self, chat: &Chat, id: &Id) -> Result<Message, CallError> {
        let id = if id.unscoped().is_some() { id.clone() } else { id.scoped_to(chat) };
        let ActionResult::Message { mut message, .. } = self.look_up(Action::GetMessage { id }).await? else {
            return Ok(Message::default());
        };
        trust_urls(&mut message);
        Ok(*message)
    }

    /// Gets a new URL for received media. If that fails, the URL that came with it may still work.
    async fn renew(&mut self, media: &mut Media) -> Result<(), CallError> {
        let Some(reference) = media.reference.clone().filter(|_| client::needs_look_up(media)) else { return Ok(()) };
        match self.look_up(Action::GetMedia { kind: MediaKind::Image, reference, in_parts: false }).await {
            Ok(ActionResult::Media(renewed)) => media.url = renewed.url,
            Err(error) if media.url.is_none() => return Err(error),
            _ => {}
        }
        Ok(())
    }

    /// Gets the URL of a file that the account received. Any other reference is left to be read as a path.
    async fn locate_file(&mut self, file: &mut Media) -> Result<(), CallError> {
        let Some(id) = file.reference.as_ref().filter(|_| file.base64.is_none() && file.url.is_none()) else {
            return Ok(());
        };
        let Some(origin) = self.performer.memory.file(self.account, id) else { return Ok(()) };
        let call = ApiCall::file_url(&origin.chat, id, origin.hash.as_str())
            .map_err(|error| CallError::Invalid(wording::reason(&error)))?;
        self.count_look_up()?;
        let outcome = self.performer.call(self.account, &call, Duration::ZERO).await;
        let response = outcome.map_err(|error| not_fetched(call.name, error))?;
        let no_url = || not_fetched(call.name, Text::verbatim(&*response.failure().unwrap_or_default()));
        file.url = Some(response.url().ok_or_else(no_url)?);
        Ok(())
    }

    async fn look_up(&mut self, action: Action) -> Result<ActionResult, CallError> {
        self.count_look_up()?;
        let plan = self.performer.plan(self.account, &action)?;
        let name = plan.calls.first().map_or("", |call| call.name);
        match self.performer.follow(self.account, &action, &plan.calls).await {
            Ok(ActionResult::Failure { reason }) => Err(not_fetched(name, reason)),
            outcome => outcome.map_err(|error| not_fetched(name, error)),
        }
    }

    fn count_look_up(&mut self) -> Result<(), CallError> {
        self.look_ups += 1;
        if self.look_ups > MAX_LOOK_UPS { Err(too_much()) } else { Ok(()) }
    }
}

/// Keeps the media of a message that has just been fetched from being renewed: its URLs are new.
fn trust_urls(message: &mut Message) {
    visit_segments(&mut message.segments, &mut |segment| {
        if let Some(media) = segment.media_mut().filter(|media| media.url.is_some()) {
            media.reference = None;
        }
    });
}

fn not_fetched(name: &str, reason: impl std::fmt::Display) -> CallError {
    CallError::NeverSent(text!("milky-call-not-fetched", name, reason))
}

fn too_much() -> CallError {
    CallError::TooLarge(text!("milky-call-too-much", look_ups = MAX_LOOK_UPS, depth = MAX_FORWARD_DEPTH))
}
