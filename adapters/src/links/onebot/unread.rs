//! The byte budget for answers that their callers have not read yet.
//!
//! An upstream's socket is shared, so it cannot be made to wait for one caller. An answer that does not fit is dropped.

use bytes::Bytes;
use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

/// What all connections of one downstream may leave unread.
const LINK_LIMIT: usize = 128 << 20;
/// A connection that leaves this much unread gets no more, so that it cannot take all from the others.
pub(crate) const CONNECTION_LIMIT: usize = 96 << 20;
/// An answer up to this size always passes: the failure that would replace it is hardly smaller.
const SMALL_ANSWER: usize = 1024;

/// One connection's part in the budget of its downstream. A clone stands for the same connection.
#[derive(Clone, Default)]
pub(crate) struct UnreadAnswers {
    of_link: Arc<AtomicUsize>,
    of_connection: Arc<AtomicUsize>,
}

impl UnreadAnswers {
    /// The part of another connection of the same downstream.
    pub(crate) fn for_new_connection(&self) -> Self {
        Self { of_link: self.of_link.clone(), of_connection: Arc::default() }
    }

    /// The bytes that this connection holds.
    pub(crate) fn bytes(&self) -> usize {
        self.of_connection.load(Relaxed)
    }

    /// Counts `frame` until the last slice of the result is dropped. `None` if it does not fit. One answer alone always
    /// fits, since its size was limited where it came in.
    pub(crate) fn admit(&self, frame: Bytes) -> Option<Bytes> {
        if frame.len() <= SMALL_ANSWER {
            return Some(frame);
        }
        self.admit_part(frame)
    }

    /// [`Self::admit`] for a part of a download. Small ones count too, as there may be any number of them.
    pub(crate) fn admit_part(&self, frame: Bytes) -> Option<Bytes> {
        let of_link = self.of_link.load(Relaxed);
        if self.bytes() >= CONNECTION_LIMIT || (of_link > 0 && of_link + frame.len() > LINK_LIMIT) {
            return None;
        }
        self.of_link.fetch_add(frame.len(), Relaxed);
        self.of_connection.fetch_add(frame.len(), Relaxed);
        Some(Bytes::from_owner(Counted { frame, budget: self.clone() }))
    }
}

/// A frame that gives its bytes back to the budget when it is dropped.
struct Counted {
    frame: Bytes,
    budget: UnreadAnswers,
}

impl AsRef<[u8]> for Counted {
    fn as_ref(&self) -> &[u8] {
        &self.frame
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.budget.of_link.fetch_sub(self.frame.len(), Relaxed);
        self.budget.of_connection.fetch_sub(self.frame.len(), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stalled_connection_leaves_room_for_another_and_gives_all_back() {
        let frame = Bytes::from(vec![0; 8 << 20]);
        let fill = |budget: &UnreadAnswers| (0..100).map_while(|_| budget.admit(frame.clone())).collect::<Vec<_>>();
        let stalled = UnreadAnswers::default();
        let other = stalled.for_new_connection();
        let first = fill(&stalled);
        let second = fill(&other);
        assert_eq!([first.len(), second.len()], [12, 4]);
        assert!(other.admit(Bytes::from_static(b"{}")).is_some());
        drop((first, second));
        assert_eq!(fill(&other).len(), 12);
    }
}
