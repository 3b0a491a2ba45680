//! Keeps each chat's jobs in order while different chats go on side by side.

use std::{
    collections::{HashMap, VecDeque, hash_map::Entry},
    hash::Hash,
};

/// One job at a time for each chat, and any number of chats at once. It has no size limit: the caller must set one.
pub struct ChatOrder<K, T> {
    /// The chats with a running job, and the jobs that wait behind it.
    busy: HashMap<K, VecDeque<T>>,
}

impl<K: Hash + Eq, T> Default for ChatOrder<K, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Hash + Eq, T> ChatOrder<K, T> {
    /// Starts with no job.
    pub fn new() -> Self {
        Self { busy: HashMap::new() }
    }

    /// Gives the job back if it may start now. Otherwise [`Self::finish`] will, in its turn.
    pub fn admit(&mut self, chat: K, job: T) -> Option<T> {
        match self.busy.entry(chat) {
            Entry::Occupied(waiting) => waiting.into_mut().push_back(job),
            Entry::Vacant(idle) => {
                idle.insert(VecDeque::new());
                return Some(job);
            }
        }
        None
    }

    /// Ends the chat's running job, and gives the next one to start.
    pub fn finish(&mut self, chat: &K) -> Option<T> {
        let next = self.busy.get_mut(chat)?.pop_front();
        if next.is_none() {
            self.busy.remove(chat);
        }
        next
    }

    /// Whether no job is running.
    pub fn is_idle(&self) -> bool {
        self.busy.is_empty()
    }
}
