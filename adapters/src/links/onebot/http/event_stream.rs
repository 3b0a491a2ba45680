//! An implementation's server-sent events, on a stream that is renewed whenever it has been quiet.
//!
//! When NapCat's SSE server is switched off and on, the old stream stays open and gets nothing more, while the API
//! answers as before. The stream has no heartbeats, so nothing tells that from a quiet chat. The new stream is opened
//! before the old one is closed, so that no event falls between them.

use super::api::Api;
use crate::{links::onebot::copies::Copies, net::Blocks, port::Failure};
use botferry_locale::problem;
use bytes::Bytes;
use futures_util::future::{BoxFuture, OptionFuture};
use std::{
    hash::{DefaultHasher, Hasher},
    time::Duration,
};
use tokio::time::{Interval, MissedTickBehavior, interval};

/// The shortest time between two looks at whether the stream is quiet. It is also how long an old stream is still read.
const SHORTEST_PERIOD: Duration = Duration::from_secs(1);

pub(super) struct EventStream<'a> {
    api: &'a Api,
    current: Blocks,
    /// How many streams came before `current`, which also names it.
    renewals: u64,
    /// The stream before `current`, until the next check.
    previous: Option<Blocks>,
    /// The request for the stream after `current`.
    opening: Option<BoxFuture<'a, Result<Blocks, Failure>>>,
    /// Set from a renewal until the check after the old stream's end, while a frame may come twice.
    copies: Option<Copies>,
    checks: Interval,
    heard_since_check: bool,
}

impl<'a> EventStream<'a> {
    pub(super) async fn open(api: &'a Api) -> Result<Self, Failure> {
        let current = api.events().await?;
        let mut checks = interval(api.settings.status_interval.0.max(SHORTEST_PERIOD));
        checks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        checks.reset();
        Ok(Self {
            api,
            current,
            renewals: 0,
            previous: None,
            opening: None,
            copies: None,
            checks,
            heard_since_check: false,
        })
    }

    /// The next frame. Safe to cancel.
    pub(super) async fn next(&mut self) -> Result<Bytes, Failure> {
        loop {
            // The old stream comes first: it has the earlier frames.
            let (stream, frame) = tokio::select! {
                biased;
                Some(read) = OptionFuture::from(self.previous.as_mut().map(Blocks::next)) => {
                    let Ok(Some(frame)) = read else {
                        self.previous = None;
                        continue;
                    };
                    (self.renewals - 1, frame)
                }
                Some(opened) = OptionFuture::from(self.opening.as_mut()) => {
                    self.opening = None;
                    // After a failure the old stream stays. Whether the server is there at all is for `get_status` to find.
                    if let Ok(stream) = opened {
                        self.previous = Some(std::mem::replace(&mut self.current, stream));
                        self.renewals += 1;
                    }
                    continue;
                }
                read = self.current.next() => {
                    let frame = read.map_err(|error| self.api.explain(&error.into()))?;
                    (self.renewals, frame.ok_or_else(|| ended(self.api))?)
                }
                _ = self.checks.tick(), if self.opening.is_none() => {
                    self.check();
                    continue;
                }
            };
            self.heard_since_check = true;
            if !self.copies.as_mut().is_some_and(|copies| copies.is_copy(stream, hash(&frame))) {
                return Ok(frame);
            }
        }
    }

    /// Closes the old stream, and asks for a new one if nothing has come since the last time.
    fn check(&mut self) {
        if self.previous.take().is_none() {
            self.copies = None;
        }
        if !std::mem::take(&mut self.heard_since_check) {
            self.copies = Some(Copies::default());
            self.opening = Some(Box::pin(self.api.events()));
        }
    }
}

fn hash(frame: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(frame);
    hasher.finish()
}

fn ended(api: &Api) -> Failure {
    problem!("onebot-sse-ended", url = api.url()).into()
}
