//! Tells the copies among the frames that several connections bring from one implementation.

use lru::LruCache;
use std::num::NonZeroUsize;

/// How many frames one connection may be ahead of another.
const REMEMBERED: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

/// How often one connection has brought a frame.
struct Count {
    connection: u64,
    times: u32,
}

/// The latest frames, by a hash of each.
///
/// They are counted, because two things may happen that look the same, such as two pokes within a second. A frame is
/// new if its connection has now brought it more often than any other has.
pub(super) struct Copies(LruCache<u64, Vec<Count>>);

impl Default for Copies {
    fn default() -> Self {
        Self(LruCache::sparse(REMEMBERED))
    }
}

impl Copies {
    /// Notes that `connection` has brought the frame with this hash, and tells whether another was there first.
    pub(super) fn is_copy(&mut self, connection: u64, hash: u64) -> bool {
        let counts = self.0.get_or_insert_mut(hash, Vec::new);
        let passed_on = counts.iter().map(|count| count.times).max().unwrap_or(0);
        match counts.iter_mut().find(|count| count.connection == connection) {
            Some(own) => {
                own.times += 1;
                own.times <= passed_on
            }
            None => {
                counts.push(Count { connection, times: 1 });
                passed_on > 0
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_happened_twice_passes_twice_whichever_connection_is_ahead() {
        let mut copies = Copies::default();
        let verdicts = [1, 2, 2, 3, 1, 3].map(|connection| copies.is_copy(connection, 7));
        assert_eq!(verdicts, [false, true, false, true, true, true]);
        assert!(!copies.is_copy(3, 8));
    }
}
