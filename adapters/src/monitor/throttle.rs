//! Holds back log lines that repeat, so that one fault cannot flood the log.

use lru::LruCache;
use std::{
    num::NonZeroUsize,
    time::{Duration, Instant},
};

/// The pause after a line's burst. Each further one is four times as long.
const FIRST_PAUSE: Duration = Duration::from_secs(60);
const LONGEST_PAUSE: Duration = Duration::from_secs(6 * 3600);
/// A line that has not come up for this long is shown as if it were new.
const FORGET_AFTER: Duration = Duration::from_secs(20 * 60);
/// Lines of any kind in one minute, so that ever new ones cannot flood the log either.
const LINES_PER_MINUTE: u32 = 240;
const REMEMBERED_LINES: NonZeroUsize = NonZeroUsize::new(256).unwrap();

/// Lets a line through a few times, then ever more rarely.
pub(super) struct Throttle {
    lines: LruCache<u64, Line>,
    minute: Option<Minute>,
}

/// The minute against which [`LINES_PER_MINUTE`] is counted.
struct Minute {
    start: Instant,
    shown: u32,
}

/// The history of one line.
struct Line {
    shown: u32,
    held_back: u64,
    last_shown: Instant,
    last_seen: Instant,
}

impl Throttle {
    pub(super) fn new() -> Self {
        Self { lines: LruCache::sparse(REMEMBERED_LINES), minute: None }
    }

    /// `Some` if the line may be shown, with how often it was held back since it last was.
    pub(super) fn admit(&mut self, key: u64, burst: u32, now: Instant) -> Option<u64> {
        let line =
            self.lines.get_or_insert_mut(key, || Line { shown: 0, held_back: 0, last_shown: now, last_seen: now });
        if now - line.last_seen > FORGET_AFTER {
            line.shown = 0;
        }
        line.last_seen = now;
        let pause =
            line.shown.checked_sub(burst).map(|extra| (FIRST_PAUSE * 4_u32.pow(extra.min(5))).min(LONGEST_PAUSE));
        self.minute.take_if(|minute| now - minute.start >= Duration::from_secs(60));
        let minute = self.minute.get_or_insert(Minute { start: now, shown: 0 });
        if pause.is_some_and(|pause| now - line.last_shown < pause) || minute.shown >= LINES_PER_MINUTE {
            line.held_back += 1;
            return None;
        }
        minute.shown += 1;
        line.shown += 1;
        line.last_shown = now;
        Some(std::mem::take(&mut line.held_back))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_line_comes_ever_more_rarely_and_says_how_often_it_was_held_back() {
        let mut throttle = Throttle::new();
        let start = Instant::now();
        let shown: Vec<_> = (0..1500)
            .filter_map(|second| Some((second, throttle.admit(1, 2, start + Duration::from_secs(second))?)))
            .collect();
        assert_eq!(shown, [(0, 0), (1, 0), (61, 59), (301, 239), (1261, 959)]);
    }

    #[test]
    fn ever_new_lines_are_limited_too() {
        let mut throttle = Throttle::new();
        let now = Instant::now();
        assert_eq!((0..1000).filter_map(|key| throttle.admit(key, 1, now)).count(), 240);
    }
}
