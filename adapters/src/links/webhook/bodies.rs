//! Makes the bodies of posts, and bounds the memory of those that have media fetched into them.
//!
//! The mailbox bounds events by their own size, and a picture is thousands of times its address. So such bodies are kept
//! between attempts only within a budget. One that does not fit is dropped after its attempt, and made again for the next.

use super::{
    DownstreamSettings,
    budget::{Budget, Charge},
    format::{self, Draft},
};
use crate::port::{Egress, Link, Outcome, Record};
use bytes::Bytes;
use std::sync::Arc;
use tokio::sync::{Semaphore, SemaphorePermit};

/// How much of bodies with media may be kept between attempts.
const KEPT_BYTES: usize = 32 << 20;
/// How many events may be looked up at once, or be on their way with a body that is not kept.
const LOOK_UPS_AT_ONCE: usize = 8;
/// A body that is at most this much larger than its event has no media to speak of, and is always kept.
const SMALL_GROWTH_BYTES: usize = 4 << 10;

/// The body of a post.
pub(super) struct Body<'a> {
    pub(super) bytes: Bytes,
    room: Room<'a>,
}

/// What allows a body to be in memory.
enum Room<'a> {
    /// Its event's place in the mailbox.
    Event,
    Budget {
        _charge: Charge,
    },
    /// Its turn among [`LOOK_UPS_AT_ONCE`], which lasts for one attempt.
    Turn {
        _permit: SemaphorePermit<'a>,
    },
}

impl Body<'_> {
    /// Whether it may stay in memory until the next attempt.
    pub(super) fn may_be_kept(&self) -> bool {
        !matches!(self.room, Room::Turn { .. })
    }
}

/// Makes one webhook's bodies.
pub(super) struct Bodies<'a> {
    settings: &'a DownstreamSettings,
    link: &'a Link,
    egress: &'a dyn Egress,
    kept: Budget,
    turns: Semaphore,
}

impl<'a> Bodies<'a> {
    pub(super) fn new(settings: &'a DownstreamSettings, link: &'a Link, egress: &'a dyn Egress) -> Self {
        Self { settings, link, egress, kept: Budget::new(KEPT_BYTES), turns: Semaphore::new(LOOK_UPS_AT_ONCE) }
    }

    /// The body for `record`. `None` if it needs a look-up that would be in vain, because the result could not be kept
    /// and the receiver `is_down`. The events whose bodies are kept will find out when it is back.
    pub(super) async fn make(
        &self,
        record: &Arc<Record>,
        is_down: impl Fn() -> bool,
    ) -> Result<Option<Body<'_>>, Outcome> {
        let body = match format::draft(self.settings, self.link, self.egress, record).await? {
            Draft::Done(bytes) => Body { bytes, room: Room::Event },
            Draft::Incomplete(content) => {
                let Ok(permit) = self.turns.acquire().await else { return Ok(None) };
                if !self.kept.has_room() && is_down() {
                    return Ok(None);
                }
                let bytes = Box::pin(format::complete(self.settings, self.link, self.egress, record, *content)).await?;
                let room = if bytes.len() <= record.size() + SMALL_GROWTH_BYTES {
                    Room::Event
                } else if self.kept.has_room() {
                    Room::Budget { _charge: self.kept.charge(bytes.len()) }
                } else {
                    Room::Turn { _permit: permit }
                };
                Body { bytes, room }
            }
        };
        self.egress.sent(record, &body.bytes);
        Ok(Some(body))
    }
}
