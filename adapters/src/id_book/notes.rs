//! A small map of strings that a link keeps across restarts, such as the guild of each channel.
//!
//! Its file has a JSON pair of key and value on each line, and of two lines with one key the later counts.

use super::writer::{Change, Writer, read_generations};
use botferry_locale::text;
use parking_lot::Mutex;
use std::{collections::HashMap, io, path::PathBuf};
use tokio::task::spawn_blocking;

/// The most bytes in a key and its value together.
const LONGEST_NOTE: usize = 2048;

type Generation = HashMap<Box<str>, Box<str>>;

/// Touches no file once it is open. When it is full, the keys that were neither read nor set for longest are forgotten.
pub(crate) struct Notes(Mutex<State>);

struct State {
    current: Generation,
    previous: Generation,
    /// The lines in the current file. A key that was set again has several.
    lines: usize,
    capacity: usize,
    writer: Writer,
}

impl Notes {
    pub(super) async fn open(path: PathBuf, capacity: usize) -> Self {
        let writer = Writer::new(path.clone());
        let read = |lines: std::str::Lines| -> Vec<(Box<str>, Box<str>)> {
            lines.filter_map(|line| serde_json::from_str(line).ok()).collect()
        };
        let [current, previous] = spawn_blocking(move || read_generations(&path, read)).await.unwrap_or_default();
        Self(Mutex::new(State {
            lines: current.len(),
            current: current.into_iter().collect(),
            previous: previous.into_iter().collect(),
            capacity,
            writer,
        }))
    }

    /// The value of `key`, which now counts as in use.
    pub(crate) fn get(&self, key: &str) -> Option<String> {
        let mut state = self.0.lock();
        if let Some(value) = state.current.get(key) {
            return Some(value.to_string());
        }
        let value = state.previous.get(key)?.to_string();
        // If the disk fails, the note is still in the old file.
        _ = state.append(key, &value);
        Some(value)
    }

    /// Stores a note. An error may be that of an earlier one, which is still known until the next restart.
    pub(crate) fn set(&self, key: &str, value: &str) -> io::Result<()> {
        if key.len() + value.len() > LONGEST_NOTE {
            return Err(io::Error::other(text!("id-book-note-too-long")));
        }
        let mut state = self.0.lock();
        if state.current.get(key).is_some_and(|known| **known == *value) {
            return state.writer.take_error();
        }
        state.append(key, value)
    }

    /// Completes once what was set is on disk, or has failed to get there.
    pub(crate) fn flushed(&self) -> impl Future<Output = ()> + use<> {
        self.0.lock().writer.flushed()
    }
}

impl State {
    fn append(&mut self, key: &str, value: &str) -> io::Result<()> {
        let mut starts_new_file = self.lines >= self.capacity;
        if starts_new_file {
            self.lines = 0;
            // A file that is full of repeats has not pushed out the old keys, so they move on with it.
            let mut kept = Generation::new();
            if self.current.len() < self.capacity / 2 {
                let old = self.previous.drain().filter(|(key, _)| !self.current.contains_key(key));
                kept.extend(old.take(self.capacity / 2));
            }
            self.previous = std::mem::take(&mut self.current);
            for (key, value) in kept {
                _ = self.write(&key, &value, std::mem::take(&mut starts_new_file));
            }
        }
        self.write(key, value, starts_new_file)
    }

    fn write(&mut self, key: &str, value: &str, starts_new_file: bool) -> io::Result<()> {
        self.current.insert(key.into(), value.into());
        self.lines += 1;
        self.writer.queue(Change { line: serde_json::to_string(&(key, value))?, starts_new_file })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_last_value_survives_a_restart_and_only_unused_keys_are_forgotten() {
        let directory = tempfile::tempdir().unwrap();
        let open = || Notes::open(directory.path().join("notes.jsonl"), 2);
        let notes = open().await;
        for (key, value) in [("used", "a\nb"), ("unused", "2"), ("x", "3")] {
            notes.set(key, value).unwrap();
        }
        assert_eq!(notes.get("used").as_deref(), Some("a\nb"));
        notes.set("x", "4").unwrap();
        notes.flushed().await;

        let notes = open().await;
        assert_eq!(notes.get("unused"), None);
        assert_eq!(notes.get("x").as_deref(), Some("4"));
        assert_eq!(notes.get("used").as_deref(), Some("a\nb"));
    }

    #[tokio::test]
    async fn a_key_that_is_set_again_and_again_pushes_out_no_other() {
        let directory = tempfile::tempdir().unwrap();
        let open = || Notes::open(directory.path().join("notes.jsonl"), 8);
        let notes = open().await;
        notes.set("quiet", "1").unwrap();
        for count in 0..100 {
            notes.set("busy", &count.to_string()).unwrap();
        }
        drop(notes);

        let notes = open().await;
        assert_eq!((notes.get("quiet").as_deref(), notes.get("busy").as_deref()), (Some("1"), Some("99")));
    }
}
