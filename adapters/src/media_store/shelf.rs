//! Which files the store holds. Plain logic: it is handed the time.

use super::StoredMedia;
use std::{
    collections::{HashMap, VecDeque},
    time::{Duration, Instant},
};

/// The most bytes in the store, and so in one file.
pub(super) const MOST_BYTES: usize = 64 << 20;
/// How long a file is kept. Satori's spec asks for five minutes, and a bot may think for some before it sends.
const LIFETIME: Duration = Duration::from_secs(10 * 60);
/// Counted for each file on top of its content, so that the limit in bytes bounds their number too.
const OVERHEAD: usize = 512;

#[derive(Default)]
pub(super) struct Shelf {
    files: HashMap<String, StoredMedia>,
    /// The name of each file and when it expires, oldest first.
    ends: VecDeque<(String, Instant)>,
    bytes: usize,
}

impl Shelf {
    pub(super) fn put(&mut self, name: String, media: StoredMedia, now: Instant) {
        self.expire(now);
        self.bytes += media.content.len() + OVERHEAD;
        while self.bytes > MOST_BYTES && !self.ends.is_empty() {
            self.remove_oldest();
        }
        self.ends.push_back((name.clone(), now + LIFETIME));
        self.files.insert(name, media);
    }

    pub(super) fn get(&mut self, name: &str, now: Instant) -> Option<StoredMedia> {
        self.expire(now);
        self.files.get(name).cloned()
    }

    pub(super) fn expire(&mut self, now: Instant) {
        while self.ends.front().is_some_and(|(_, end)| *end <= now) {
            self.remove_oldest();
        }
    }

    fn remove_oldest(&mut self) {
        if let Some(media) = self.ends.pop_front().and_then(|(name, _)| self.files.remove(&name)) {
            self.bytes -= media.content.len() + OVERHEAD;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(size: usize) -> StoredMedia {
        StoredMedia { content: vec![0; size].into(), content_type: "image/png".to_owned() }
    }

    #[test]
    fn a_file_lasts_for_its_lifetime_and_then_frees_its_bytes() {
        let start = Instant::now();
        let mut shelf = Shelf::default();
        shelf.put("a".to_owned(), file(3), start);
        assert_eq!(shelf.get("a", start + LIFETIME - Duration::from_secs(1)), Some(file(3)));
        assert_eq!(shelf.get("a", start + LIFETIME), None);
        assert_eq!(shelf.bytes, 0);
    }

    #[test]
    fn the_oldest_files_make_room() {
        let now = Instant::now();
        let mut shelf = Shelf::default();
        for name in ["a", "b", "c"] {
            shelf.put(name.to_owned(), file(MOST_BYTES * 2 / 5), now);
        }
        assert_eq!(["a", "b", "c"].map(|name| shelf.get(name, now).is_some()), [false, true, true]);
    }
}
