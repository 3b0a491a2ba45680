//! The start of a connection, during which the core may still refuse the token.
//!
//! The legacy dialect never says that a token is right, and a relay such as MaiBot 1.4's host answers pings itself.
//! So events are written at once, but those that a pong confirms count as delivered only when the core has sent
//! something, or has had time to object.

use super::route::Route;
use crate::{
    net::{CloseCode, Closed, OBJECTION_TIME},
    port::{Failure, Retry},
};
use std::time::Duration;
use tokio::time::Instant;

/// How long a refusal may take behind a relay. It comes from a second process, which may be busy starting.
const RELAYED_OBJECTION_TIME: Duration = Duration::from_secs(10);

/// Holds confirmations back until the token counts as accepted.
pub(super) struct Probation {
    route: Route,
    /// `None` once the token counts as accepted.
    deadline: Option<Instant>,
    /// Frames that pongs have confirmed meanwhile.
    held_frames: usize,
}

impl Probation {
    /// Starts the wait. Even `/ws` gets one, since a proxy may lead from there to a host.
    pub(super) fn begin(route: Route) -> Self {
        let length = if route.is_relayed() { RELAYED_OBJECTION_TIME } else { OBJECTION_TIME };
        Self { route, deadline: Some(Instant::now() + length), held_frames: 0 }
    }

    /// When silence counts as acceptance. `None` once the token is accepted.
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Takes the frames that a pong confirmed, and gives the number that count as delivered now.
    pub(super) fn confirm(&mut self, frames: usize) -> usize {
        if self.deadline.is_none() {
            return frames;
        }
        self.held_frames += frames;
        0
    }

    /// Takes the token as accepted, and gives the number of frames that were held.
    pub(super) fn pass(&mut self) -> usize {
        self.deadline = None;
        std::mem::take(&mut self.held_frames)
    }

    /// Whether the way a connection ended clears the token. Both arguments are `None` if we ended it.
    pub(super) fn is_passed_by(&self, closed: Option<&Closed>, failure: Option<&Failure>) -> bool {
        if failure.is_some_and(|failure| failure.retry == Retry::Refused) {
            return false;
        }
        // The host says 1001 when it does not know the core's code, as when a write of ours overtook the refusal.
        let core_has_closed = matches!(closed, Some(Closed::ByPeer { code, .. }) if *code != CloseCode::Away);
        core_has_closed || !self.route.is_relayed()
    }
}
