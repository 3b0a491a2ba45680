//! Sends events over a socket, settles each when the peer has confirmed it, and tells the feed how the socket ended.

use crate::{
    net::{CloseCode, Closed, Socket, large},
    port::{Break, Feed, Outcome, Record},
};
use botferry_locale::text;
use bytes::Bytes;
use futures_util::FutureExt;
use std::{collections::VecDeque, sync::Arc};

/// An event that has been sent and not confirmed.
struct Sent {
    record: Arc<Record>,
    frame_size: usize,
}

/// Events on their way over a socket. One counts as delivered only when the peer has confirmed its frame.
pub(crate) struct Outflow {
    /// Where the events come from, and where they are settled.
    pub(crate) feed: Box<dyn Feed>,
    /// Oldest first.
    unconfirmed: VecDeque<Sent>,
}

impl Outflow {
    /// Starts with nothing sent.
    pub(crate) fn new(feed: Box<dyn Feed>) -> Self {
        Self { feed, unconfirmed: VecDeque::new() }
    }

    /// Queues `frame`, which is the encoded `record`, to be settled by [`Self::confirm`].
    pub(crate) fn send(&mut self, socket: &mut Socket, record: Arc<Record>, frame: Bytes) {
        self.feed.sent(&record, &frame);
        socket.send_tracked(&frame);
        self.unconfirmed.push_back(Sent { record, frame_size: frame.len() });
    }

    /// [`Self::send`] for a peer that names each event it takes, which [`Self::acknowledge`] then settles. One socket
    /// must not use both.
    pub(crate) fn send_for_acknowledgement(&mut self, socket: &mut Socket, record: Arc<Record>, frame: Bytes) {
        self.feed.sent(&record, &frame);
        self.unconfirmed.push_back(Sent { record, frame_size: frame.len() });
        socket.send(frame);
    }

    /// Settles the oldest `frames` events as delivered.
    pub(crate) fn confirm(&mut self, frames: usize) {
        let frames = frames.min(self.unconfirmed.len());
        let size = self.unconfirmed.range(..frames).map(|sent| sent.frame_size).max().unwrap_or(0);
        let records: Vec<_> = self.unconfirmed.drain(..frames).map(|sent| sent.record).collect();
        if !records.is_empty() {
            self.feed.settle_delivered(&records);
        }
        // A large event may hold its converted form too.
        large::discard(size, records);
    }

    /// Settles the oldest event that `is_named` picks as delivered.
    pub(crate) fn acknowledge(&mut self, is_named: impl Fn(&Record) -> bool) {
        if let Some(sent) = self.take_first(|sent| is_named(&sent.record)) {
            self.feed.settle(&sent.record, Outcome::Delivered);
        }
    }

    /// The event that the feed held back until all others were confirmed, as it does after a break. Whoever sends it
    /// should ping at once, or a long backlog would go at the pace of the batched pings.
    pub(crate) fn released(&mut self) -> Option<Arc<Record>> {
        if self.unconfirmed.is_empty() { self.feed.recv().now_or_never() } else { None }
    }

    /// Tells the feed that the peer or the network ended the socket. Not for our own stop, nor for a refused token.
    pub(crate) fn report_break(&mut self, socket: &Socket, closed: &Closed) {
        let was_too_large = matches!(closed, Closed::ByPeer { code: CloseCode::Size, .. });
        // If any frame was too large, the largest was. That may also be an answer, which is not among these.
        let largest = socket.largest_sent();
        if was_too_large && let Some(sent) = self.take_first(|sent| sent.frame_size == largest) {
            let reason = text!("outflow-frame-too-large", largest);
            self.feed.settle(&sent.record, Outcome::Refused(reason));
        } else if !self.unconfirmed.is_empty() {
            self.feed.broke(Break::Lost);
        }
    }

    fn take_first(&mut self, picks: impl Fn(&Sent) -> bool) -> Option<Sent> {
        let index = self.unconfirmed.iter().position(picks)?;
        self.unconfirmed.remove(index)
    }
}
