//! The calls that wait for an answer on one socket.

use crate::port::{CallError, Responder};
use botferry_codecs::onebot11::Response;
use botferry_locale::text;
use compact_str::{CompactString, ToCompactString};
use foldhash::HashMap;
use std::time::Duration;
use tokio::time::Instant;

/// A call that has been sent.
struct Waiting {
    responder: Responder,
    /// Whether the answer comes in parts.
    streamed: bool,
    /// How long the answer, or each part of it, may take.
    allowance: Duration,
    deadline: Instant,
}

/// The waiting calls, by the number in their echo. Dropping it fails every call at once.
pub(super) struct Echoes {
    /// The start of each echo. It is random, because after a reconnect NapCat may answer an old call on the new socket.
    prefix: CompactString,
    /// The number of the last call.
    issued: u64,
    waiting: HashMap<u64, Waiting>,
    /// No call's deadline is earlier. An answer does not move it, so a call that is answered in time, as nearly all
    /// are, pays for no sorted list of deadlines.
    next_deadline: Option<Instant>,
}

/// The nonce of the socket that issued `echo`, a JSON string.
pub(super) fn nonce_in(echo: &[u8]) -> Option<u32> {
    let (nonce, _) = std::str::from_utf8(echo).ok()?.strip_prefix("\"bf")?.split_once('-')?;
    u32::from_str_radix(nonce, 16).ok()
}

impl Echoes {
    /// `nonce` tells this socket's echoes from those of earlier ones.
    pub(super) fn new(nonce: u32) -> Self {
        Self { prefix: format!("bf{nonce:x}-").into(), issued: 0, waiting: HashMap::default(), next_deadline: None }
    }

    /// How many calls are waiting.
    pub(super) fn len(&self) -> usize {
        self.waiting.len()
    }

    /// The echo of the call that [`Self::wait`] will be given next.
    pub(super) fn next_echo(&self) -> CompactString {
        self.prefix.clone() + (self.issued + 1).to_compact_string().as_str()
    }

    /// Registers a call that is sent with [`Self::next_echo`].
    pub(super) fn wait(&mut self, responder: Responder, streamed: bool, allowance: Duration, now: Instant) {
        self.issued += 1;
        self.insert(self.issued, Waiting { responder, streamed, allowance, deadline: now + allowance });
    }

    fn insert(&mut self, number: u64, waiting: Waiting) {
        if self.next_deadline.is_none_or(|next| waiting.deadline < next) {
            self.next_deadline = Some(waiting.deadline);
        }
        self.waiting.insert(number, waiting);
    }

    /// The number in `echo`, a JSON string, if this socket issued it.
    fn number(&self, echo: &[u8]) -> Option<u64> {
        let digits = echo.strip_prefix(b"\"")?.strip_prefix(self.prefix.as_bytes())?.strip_suffix(b"\"")?;
        std::str::from_utf8(digits).ok()?.parse().ok()
    }

    /// Hands a response to its caller. False if its echo names no waiting call: it is never guessed at.
    pub(super) fn answer(&mut self, response: Response, now: Instant) -> bool {
        let Some(number) = self.number(response.echo()) else { return false };
        let Some(waiting) = self.waiting.remove(&number) else { return false };
        if !(waiting.streamed && response.is_part()) {
            waiting.responder.end(Ok(response.into()));
        } else if let Some(responder) = waiting.responder.part(response.into()) {
            self.insert(number, Waiting { responder, deadline: now + waiting.allowance, ..waiting });
        }
        true
    }

    /// When [`Self::expire`] may next have work.
    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.next_deadline
    }

    /// Fails the calls whose time is up, the most overdue first.
    pub(super) fn expire(&mut self, now: Instant) {
        if self.next_deadline.is_none_or(|next| now < next) {
            return;
        }
        let mut overdue: Vec<_> = self.waiting.extract_if(|_, waiting| waiting.deadline <= now).collect();
        overdue.sort_unstable_by_key(|(number, waiting)| (waiting.deadline, *number));
        self.next_deadline = self.waiting.values().map(|waiting| waiting.deadline).min();
        for (_, Waiting { responder, allowance, .. }) in overdue {
            responder
                .end(Err(CallError::OutcomeUnknown(text!("call-no-answer", allowance = format!("{allowance:?}")))));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::port::{Call, Pending, Progress};
    use botferry_codecs::{Action, onebot11};
    use futures_util::FutureExt;

    const TEN_SECONDS: Duration = Duration::from_secs(10);

    fn call(echoes: &mut Echoes, streamed: bool, now: Instant) -> Pending {
        let (call, pending) = Call::new(Action::GetAccount, |_| {});
        echoes.wait(call.responder, streamed, TEN_SECONDS, now);
        pending
    }

    fn response(echo: &str) -> Response {
        let frame = format!(r#"{{"status":"ok","retcode":0,"data":{{"type":"stream"}},"echo":{echo}}}"#);
        let Ok(onebot11::Frame::Response(response)) = onebot11::decode(frame.into()) else { panic!() };
        response
    }

    #[test]
    fn an_answer_without_our_echo_is_not_guessed_at() {
        let mut echoes = Echoes::new(0xa);
        let now = Instant::now();
        let mut pending = call(&mut echoes, false, now);
        for echo in ["null", r#""""#, "1", r#""bfb-1""#, r#""bfa-2""#] {
            assert!(!echoes.answer(response(echo), now), "{echo}");
        }
        assert!(pending.progress().now_or_never().is_none());
        // Upload acknowledgements also say "stream", and end their call all the same.
        assert!(echoes.answer(response(r#""bfa-1""#), now));
        assert!(matches!(pending.progress().now_or_never(), Some(Progress::End(Ok(_)))));
        assert!(!echoes.answer(response(r#""bfa-1""#), now));
    }

    #[test]
    fn the_deadline_of_an_answered_call_fails_no_other() {
        let mut echoes = Echoes::new(0xa);
        let start = Instant::now();
        let _answered = call(&mut echoes, false, start);
        let mut later = call(&mut echoes, false, start + TEN_SECONDS / 2);
        assert!(echoes.answer(response(r#""bfa-1""#), start));
        echoes.expire(start + TEN_SECONDS);
        assert!(later.progress().now_or_never().is_none());
        assert_eq!(echoes.next_deadline(), Some(start + TEN_SECONDS * 3 / 2));
        echoes.expire(start + TEN_SECONDS * 3 / 2);
        assert!(matches!(later.progress().now_or_never(), Some(Progress::End(Err(CallError::OutcomeUnknown(_))))));
        assert_eq!(echoes.next_deadline(), None);
    }

    #[test]
    fn each_part_of_a_download_renews_its_deadline() {
        let mut echoes = Echoes::new(0xa);
        let start = Instant::now();
        let mut pending = call(&mut echoes, true, start);
        echoes.answer(response(r#""bfa-1""#), start + TEN_SECONDS / 2);
        echoes.expire(start + TEN_SECONDS);
        assert!(matches!(pending.progress().now_or_never(), Some(Progress::Part(_))));
        assert!(pending.progress().now_or_never().is_none());
        echoes.expire(start + TEN_SECONDS * 2);
        assert!(matches!(pending.progress().now_or_never(), Some(Progress::End(Err(CallError::OutcomeUnknown(_))))));
    }
}
