//! The lines that wait for stderr or for the log file: bounded in bytes, with a count of those that found no room.

use super::line::Line;
use crate::config::LogFormat;
use botferry_locale::problem;
use parking_lot::{Condvar, Mutex};
use std::{collections::VecDeque, io::Write, time::Duration};

/// Takes lines from any thread without waiting, for one thread that writes them.
pub(super) struct Queue {
    capacity: usize,
    state: Mutex<State>,
    has_entries: Condvar,
    is_written: Condvar,
}

struct State {
    /// The first stays here, as [`Entry::Writing`], until it is written.
    entries: VecDeque<Entry>,
    /// The size of the lines in `entries`.
    bytes: usize,
    lost: u64,
}

enum Entry {
    Line(Line),
    /// This many lines were lost here.
    Gap(u64),
    /// Why the process fails.
    LastWords(String),
    Writing,
}

impl Queue {
    pub(super) const fn new(capacity: usize) -> Self {
        let state = Mutex::new(State { entries: VecDeque::new(), bytes: 0, lost: 0 });
        Self { capacity, state, has_entries: Condvar::new(), is_written: Condvar::new() }
    }

    /// Queues `line`, or counts it as lost.
    pub(super) fn push(&self, line: Line) {
        let mut state = self.state.lock();
        if state.bytes + line.size() <= self.capacity {
            state.bytes += line.size();
            state.entries.push_back(Entry::Line(line));
        } else {
            state.lost += 1;
            match state.entries.back_mut() {
                Some(Entry::Gap(count)) => *count += 1,
                _ => state.entries.push_back(Entry::Gap(1)),
            }
        }
        self.has_entries.notify_one();
    }

    /// Queues `text` even if the queue is full.
    pub(super) fn push_last_words(&self, text: String) {
        self.state.lock().entries.push_back(Entry::LastWords(text));
        self.has_entries.notify_one();
    }

    /// How many lines found no room, or could not be written.
    pub(super) fn lost(&self) -> u64 {
        self.state.lock().lost
    }

    /// Waits for an entry, and writes it to `out`. `format` gives the form for a line about a gap.
    pub(super) fn write_next(&self, out: &mut impl Write, format: fn() -> LogFormat) {
        let mut state = self.state.lock();
        self.has_entries.wait_while(&mut state, |state| state.entries.is_empty());
        let entry = std::mem::replace(&mut state.entries[0], Entry::Writing);
        drop(state);

        let text = match &entry {
            Entry::Line(line) => line.render(),
            Entry::Gap(count) => Line::warning(&problem!("log-lines-lost", count), format()).render(),
            Entry::LastWords(text) => format!("{text}\n"),
            Entry::Writing => String::new(),
        };
        let written = out.write_all(text.as_bytes());

        let mut state = self.state.lock();
        state.entries.pop_front();
        if let Entry::Line(line) = &entry {
            state.bytes -= line.size();
            state.lost += u64::from(written.is_err());
        }
        self.is_written.notify_all();
    }

    /// Waits until all is written, for `limit` at most.
    pub(super) fn flush(&self, limit: Duration) {
        self.is_written.wait_while_for(&mut self.state.lock(), |state| !state.entries.is_empty(), limit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use tracing::Level;

    #[test]
    fn lines_beyond_the_bound_are_counted_and_reported_in_their_place() {
        let line = |text: &str| Line::new(Level::INFO, botferry_locale::Text::verbatim(text), LogFormat::Text);
        let queue = Queue::new(2 * line("a").size());
        let mut out = Vec::new();
        for text in ["a", "b", "c", "d", "e"] {
            queue.push(line(text));
        }
        queue.write_next(&mut out, || LogFormat::Text);
        queue.push(line("f"));
        queue.push_last_words("error: g".to_owned());
        for _ in 0..4 {
            queue.write_next(&mut out, || LogFormat::Text);
        }
        let out = String::from_utf8(out).unwrap();
        let expected = ["INFO  a", "INFO  b", "WARN  3 log lines were lost here", "INFO  f", "error: g"];
        assert!(out.lines().count() == 5 && out.lines().zip(expected).all(|(line, part)| line.contains(part)), "{out}");
        assert_eq!(queue.lost(), 3);
    }
}
