//! The calls that wait for an answer on one socket.

use crate::port::{CallError, Responder};
use botferry_codecs::onebot11::Response;
use botferry_locale::text;
use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};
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
    prefix: String,
    /// The number of the last call.
    issued: u64,
    waiting: HashMap<u64, Waiting>,
    deadlines: BTreeSet<(Instant, u64)>,
}

/// The nonce of the socket that issued `echo`, a JSON string.
pub(super) fn nonce_in(echo: &[u8]) -> Option<u32> {
    let (nonce, _) = std::str::from_utf8(echo).ok()?.strip_prefix("\"bf")?.split_once('-')?;
    u32::from_str_radix(nonce, 16).ok()
}

impl Echoes {
    /// `nonce` tells this socket's echoes from those of earlier ones.
    pub(super) fn new(nonce: u32) -> Self {
        Self { prefix: format!("bf{nonce:x}-"), issued: 0, waiting: HashMap::new(), deadlines: BTreeSet::new() }
    }

    /// How many calls are waiting.
    pub(super) fn len(&self) -> usize {
        self.waiting.len()
    }

    /// The echo of the call that [`Self::wait`] will be given next.
    pub(super) fn next_echo(&self) -> String {
        format!("{}{}", self.prefix, self.issued + 1)
    }

    /// Registers a call that is sent with [`Self::next_echo`].
    pub(super) fn wait(&mut self, responder: Responder, streamed: bool, allowance: Duration, now: Instant) {
        self.issued += 1;
        self.insert(self.issued, Waiting { responder, streamed, allowance, deadline: now + allowance });
    }

    fn insert(&mut self, number: u64, waiting: Waiting) {
        self.deadlines.insert((waiting.deadline, number));
        self.waiting.insert(number, waiting);
    }

    fn remove(&mut self, number: u64) -> Option<Waiting> {
        let waiting = self.waiting.remove(&number)?;
        self.deadlines.remove(&(waiting.deadline, number));
        Some(waiting)
    }

    /// The number in `echo`, a JSON string, if this socket issued it.
    fn number(&self, echo: &[u8]) -> Option<u64> {
        std::str::from_utf8(echo).ok()?.strip_prefix('"')?.strip_prefix(&self.prefix)?.strip_suffix('"')?.parse().ok()
    }

    /// Hands a response to its caller. False if its echo names no waiting call: it is never guessed at.
    pub(super) fn answer(&mut self, response: Response, now: Instant) -> bool {
        let Some(number) = self.number(response.echo()) else { return false };
        let Some(waiting) = self.remove(number) else { return false };
        if !(waiting.streamed && response.is_part()) {
            waiting.responder.end(Ok(response.into()));
        } else if let Some(responder) = waiting.responder.part(response.into()) {
            self.insert(number, Waiting { responder, deadline: now + waiting.allowance, ..waiting });
        }
        true
    }

    /// When [`Self::expire`] next has work.
    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.deadlines.first().map(|(deadline, _)| *deadline)
    }

    /// Fails the calls whose time is up.
    pub(super) fn expire(&mut self, now: Instant) {
        while let Some(&(deadline, number)) = self.deadlines.first()
            && deadline <= now
            && let Some(Waiting { responder, allowance, .. }) = self.remove(number)
        {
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
