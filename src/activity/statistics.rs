//! The history together with its files. Every call may block, so none belongs on the link thread while links run.

use super::{
    Activity, Query,
    files::Files,
    history::History,
    report::{Report, report},
};
use parking_lot::Mutex;
use std::{path::Path, sync::Arc};

/// Where the counts come from, which is the pipeline.
pub(crate) trait Source {
    /// Runs `work` on the latest counts. No event is routed meanwhile, so it must be brief.
    fn activity<T>(&self, work: impl FnOnce(&mut Activity) -> T) -> T;

    /// The name of each downstream, by its target.
    fn downstream_names(&self) -> impl Iterator<Item = (u32, Arc<str>)>;
}

/// A month of counts. They are in memory only until [`Self::keep_in`] is called.
#[derive(Default)]
pub(crate) struct Statistics(Mutex<State>);

#[derive(Default)]
struct State {
    history: History,
    files: Option<Files>,
}

impl State {
    /// Moves the latest counts into the history.
    fn collect(&mut self, source: &impl Source, now: u64) {
        let kept_since = self.history.age(now);
        self.history.downstreams.extend(source.downstream_names());
        self.history.add(source.activity(|activity| activity.take_rows(kept_since)));
    }

    fn save(&mut self, source: &impl Source, now: u64) {
        self.collect(source, now);
        if let Some(files) = &mut self.files {
            files.save(&mut self.history, source.activity(|activity| activity.chats()));
        }
    }
}

impl Statistics {
    /// Reads what an earlier run stored in the data directory, and saves there from now on. Call it before any event.
    /// Unless it `keeps_chats`, only the counts of accounts and downstreams are written.
    pub(crate) fn keep_in(&self, data_dir: &Path, keeps_chats: bool, source: &impl Source) {
        let mut files = Files::new(data_dir, keeps_chats);
        let mut history = files.read_history();
        history.downstreams.extend(source.downstream_names());
        let chats = files.read_chats();
        source.activity(|activity| activity.restore(chats));
        *self.0.lock() = State { history, files: Some(files) };
    }

    /// Takes in the latest counts, and writes what has changed. Call it at intervals.
    pub(crate) fn save(&self, source: &impl Source, now: u64) {
        self.0.lock().save(source, now);
    }

    /// Saves for the last time. After it, nothing touches the data directory.
    pub(crate) fn close(&self, source: &impl Source, now: u64) {
        let mut state = self.0.lock();
        state.save(source, now);
        state.files = None;
    }

    /// The figures for `query`, up to this moment.
    pub(crate) fn report(&self, source: &impl Source, query: &Query, now: u64) -> Report {
        let mut state = self.0.lock();
        state.collect(source, now);
        report(&state.history, query, &|account, chat| source.activity(|activity| activity.name_of(account, chat)))
    }
}
