//! The latest lines, for the console: bounded in bytes, so that a new line pushes the oldest out.

use super::line::Line;
use botferry_adapters::monitor::{censor, printable};
use botferry_locale::Text;
use parking_lot::Mutex;
use serde::Serialize;
use std::{collections::VecDeque, sync::Arc};
use tracing::Level;

/// A message is cut at this many bytes in each language, so that one cannot push out all the others.
const LONGEST_MESSAGE: usize = 4096;

/// Takes lines from any thread. Its lock is held only to move pointers, never while a line is rendered or sent.
pub(super) struct Ring {
    capacity: usize,
    state: Mutex<State>,
}

struct State {
    /// The oldest first.
    lines: VecDeque<NumberedLine>,
    /// The size of `lines`.
    bytes: usize,
    /// The number of the newest line.
    last: u64,
}

#[derive(Clone)]
struct NumberedLine {
    number: u64,
    line: Arc<Line>,
}

/// The body of `/api/logs`.
#[derive(Serialize)]
pub(crate) struct RecentLines {
    /// The oldest first.
    lines: Vec<RecentLine>,
    /// The `after` that gives only what is logged from now on.
    last: u64,
}

/// A line without secrets.
#[derive(Serialize)]
struct RecentLine {
    number: u64,
    /// Unix milliseconds.
    time: i64,
    level: String,
    link: Option<String>,
    code: Option<String>,
    message: Text,
}

impl Ring {
    pub(super) const fn new(capacity: usize) -> Self {
        Self { capacity, state: Mutex::new(State { lines: VecDeque::new(), bytes: 0, last: 0 }) }
    }

    /// Keeps a copy of `line`.
    pub(super) fn push(&self, line: &Line) {
        let mut line = line.clone();
        if line.message.size() > LONGEST_MESSAGE {
            line.message = line.message.map(shortened);
        }
        let line = Arc::new(line);
        // Numbers follow the clock, so that they go on rising after a restart and a reader's `after` stays good.
        let microseconds = u64::try_from(line.time.as_microsecond()).unwrap_or(0);

        let mut state = self.state.lock();
        let number = microseconds.max(state.last + 1);
        state.last = number;
        state.bytes += line.size();
        state.lines.push_back(NumberedLine { number, line });
        while state.bytes > self.capacity
            && let Some(oldest) = state.lines.pop_front()
        {
            state.bytes -= oldest.line.size();
        }
    }

    /// See [`super::recent_lines`].
    pub(super) fn read(&self, after: u64, level: Level, limit: usize) -> RecentLines {
        let state = self.state.lock();
        let last = state.last;
        // A number that was never given out is from before a restart at which the clock was set back.
        let after = if after > last { 0 } else { after };
        let unseen = state.lines.iter().rev().take_while(|kept| kept.number > after);
        // To tracing, the graver level is the lesser.
        let newest_first: Vec<_> = unseen.filter(|kept| kept.line.level <= level).take(limit).cloned().collect();
        drop(state);
        RecentLines { lines: newest_first.iter().rev().map(RecentLine::of).collect(), last }
    }
}

impl RecentLine {
    fn of(NumberedLine { number, line }: &NumberedLine) -> Self {
        Self {
            number: *number,
            time: line.time.as_millisecond(),
            level: line.level.as_str().to_lowercase(),
            link: line.link.clone(),
            code: (!line.code.is_empty()).then(|| line.code.clone()),
            message: line.message.map(|words| printable(&censor(words))),
        }
    }
}

/// The start of `words`. Secrets are hidden first, because one that is cut in two would not be found.
fn shortened(words: &str) -> String {
    let words = censor(words);
    if words.len() <= LONGEST_MESSAGE {
        return words;
    }
    format!("{}…", &words[..words.floor_char_boundary(LONGEST_MESSAGE)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::LogFormat;

    fn line(words: &str) -> Line {
        Line::new(Level::INFO, Text::verbatim(words), LogFormat::Text)
    }

    fn messages(ring: &Ring) -> Vec<String> {
        ring.read(0, Level::INFO, 10).lines.iter().map(|line| line.message.to_string()).collect()
    }

    #[test]
    fn the_oldest_lines_make_room() {
        let ring = Ring::new(2 * line("a").size());
        for words in ["a", "b", "c"] {
            ring.push(&line(words));
        }
        assert_eq!(messages(&ring), ["b", "c"]);
    }

    #[test]
    fn a_huge_line_is_cut_and_shows_no_half_of_a_secret() {
        botferry_adapters::monitor::hide_secret("hush-ring-secret");
        let ring = Ring::new(2 * LONGEST_MESSAGE);
        let start = "x".repeat(LONGEST_MESSAGE - 8);
        ring.push(&line("a"));
        ring.push(&line(&format!("{start}hush-ring-secret{}", "长".repeat(100_000))));
        assert_eq!(messages(&ring), ["a".to_owned(), format!("{start}***长…")]);
    }
}
