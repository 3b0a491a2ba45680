//! Sends events over a socket, and settles each when the peer has confirmed it.

use crate::{
    net::Socket,
    port::{Feed, Outcome, Record},
};
use bytes::Bytes;
use std::{collections::VecDeque, sync::Arc};

/// Events on their way over a socket. One counts as delivered only when the peer has confirmed its frame.
pub(crate) struct Outflow {
    /// Where the events come from, and where they are settled.
    pub(crate) feed: Box<dyn Feed>,
    /// The events that have been sent, oldest first.
    unconfirmed: VecDeque<Arc<Record>>,
}

impl Outflow {
    /// Starts with nothing sent.
    pub(crate) fn new(feed: Box<dyn Feed>) -> Self {
        Self { feed, unconfirmed: VecDeque::new() }
    }

    /// Queues `frame`, which is the encoded `record`.
    pub(crate) fn send(&mut self, socket: &mut Socket, record: Arc<Record>, frame: Bytes) {
        self.feed.sent(&record, &frame);
        socket.send_tracked(&frame);
        self.unconfirmed.push_back(record);
    }

    /// Settles the oldest `frames` events as delivered.
    pub(crate) fn confirm(&mut self, frames: usize) {
        for record in self.unconfirmed.drain(..frames.min(self.unconfirmed.len())) {
            self.feed.settle(&record, Outcome::Delivered);
        }
    }
}
