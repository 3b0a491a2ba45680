//! One call of a consumer from its start on: it turns the answers into the frames that the caller gets.

use super::{CallHandler, RawAnswers, UnreadAnswers, retcode};
use crate::{
    net::large::{self, Job},
    port::{Pending, Progress},
};
use botferry_codecs::{Action, Answer, onebot11};
use botferry_locale::text;
use bytes::Bytes;
use compact_str::CompactString;
use futures_util::StreamExt;
use std::{
    mem,
    task::{Context, Poll, Waker, ready},
};

/// Where a call's answers come from.
#[derive(Default)]
pub(super) enum Source {
    /// The pipeline has the call.
    Call(Pending),
    /// The call had to find its account, or stands for several actions.
    Stream(RawAnswers),
    /// The call was not passed on, and this frame says why.
    Refusal(Bytes),
    /// No more will come.
    #[default]
    Ended,
}

/// A call whose answer its caller has not had yet. It holds no part of the call's frame, which may be large.
#[derive(Default)]
pub(super) struct Started {
    pub(super) source: Source,
    name: CompactString,
    echo: Option<CompactString>,
    is_streamed: bool,
    wants_original_ids: bool,
    /// A large answer that is being encoded. Later parts wait for it.
    encoding: Job<Bytes>,
}

impl Started {
    /// A call of `action`, with no source yet.
    pub(super) fn of(action: &Action, echo: Option<&str>) -> Self {
        Self {
            source: Source::Ended,
            name: action.name().into(),
            echo: echo.map(Into::into),
            is_streamed: action.is_streamed(),
            // A typed action comes from another gateway, whose consumer knows the original ids.
            wants_original_ids: action.protocol().is_none(),
            encoding: Job::default(),
        }
    }

    pub(super) fn refused(frame: Bytes) -> Self {
        Self { source: Source::Refusal(frame), ..Self::default() }
    }

    /// Has `waker` woken when it is first worth polling.
    pub(super) fn wake_on_progress(&self, waker: &Waker) {
        match &self.source {
            Source::Call(pending) => pending.wake_on_progress(waker),
            _ => waker.wake_by_ref(),
        }
    }

    /// The next frame for the caller. One that does not fit into `unread` ends the call with a failure.
    pub(super) fn poll_frame(
        &mut self,
        cx: &mut Context<'_>,
        call_handler: &CallHandler,
        unread: Option<&UnreadAnswers>,
    ) -> Poll<Option<Bytes>> {
        if let Source::Refusal(frame) = &mut self.source {
            let frame = mem::take(frame);
            self.source = Source::Ended;
            return Poll::Ready(Some(frame));
        }
        let Some(frame) = ready!(self.poll_encoded(cx, call_handler)) else { return Poll::Ready(None) };
        let admitted = match unread {
            Some(unread) if self.is_streamed => unread.admit_part(frame),
            Some(unread) => unread.admit(frame),
            None => Some(frame),
        };
        Poll::Ready(Some(admitted.unwrap_or_else(|| {
            self.source = Source::Ended;
            let failure = call_handler.failure(retcode::OUTCOME_UNKNOWN, &text!("onebot-call-answer-dropped"));
            self.encode(&failure, call_handler)
        })))
    }

    /// The next answer, as a frame.
    fn poll_encoded(&mut self, cx: &mut Context<'_>, call_handler: &CallHandler) -> Poll<Option<Bytes>> {
        if !self.encoding.is_idle() {
            return self.encoding.poll(cx).map(Some);
        }
        let mut answer = match &mut self.source {
            Source::Call(pending) => match ready!(pending.poll_progress(cx)) {
                Progress::Part(part) => part,
                Progress::End(result) => {
                    self.source = Source::Ended;
                    call_handler.to_answer(result)
                }
            },
            Source::Stream(answers) => match ready!(answers.poll_next_unpin(cx)) {
                Some(answer) => answer,
                None => return Poll::Ready(None),
            },
            Source::Refusal(_) | Source::Ended => return Poll::Ready(None),
        };
        if self.wants_original_ids {
            answer = onebot11::with_original_ids(answer);
        }
        if !large::is_large(answer.size()) {
            return Poll::Ready(Some(self.encode(&answer, call_handler)));
        }
        let name = self.name.clone();
        let echo = self.echo.clone();
        let style = call_handler.style;
        self.encoding
            .start(move || large::freed_elsewhere(onebot11::encode_answer(&answer, &name, echo.as_deref(), style)));
        self.encoding.poll(cx).map(Some)
    }

    fn encode(&self, answer: &Answer, call_handler: &CallHandler) -> Bytes {
        onebot11::encode_answer(answer, &self.name, self.echo.as_deref(), call_handler.style)
    }
}
