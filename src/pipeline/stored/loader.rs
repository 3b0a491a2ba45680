//! Reads a lagging consumer's events back from the journal, as its mailbox asks for them.

use crate::{
    journal::{Entry, Journal, LogKind},
    pipeline::{
        Consumer,
        events::mailbox::{Loaded, Wanted},
    },
};
use botferry_adapters::port::unix_millis;
use botferry_locale::{io_error, problem};
use std::{
    collections::{BTreeMap, VecDeque},
    future::poll_fn,
    io,
    ops::ControlFlow,
    sync::Arc,
    task::Poll,
    time::Duration,
};

/// The pause after a read has failed.
const RETRY_DELAY: Duration = Duration::from_secs(1);
/// A run that starts within this many bytes is reached by reading on, and not by a new pass.
const NEAR_BYTES: u64 = 64 << 10;

/// Serves one consumer's mailbox, one read at a time. It never ends by itself.
pub(in crate::pipeline) async fn run(consumer: Arc<Consumer>, journal: Arc<Journal>) {
    loop {
        let wanted = poll_fn(|cx| {
            let wanted = consumer.mailbox.lock().wanted(cx.waker());
            if wanted.is_empty() { Poll::Pending } else { Poll::Ready(wanted) }
        })
        .await;
        match load_on_blocking_pool(consumer.clone(), journal.clone(), wanted).await {
            Ok(answers) => {
                for loaded in answers {
                    consumer.mailbox.lock().fill(loaded, unix_millis());
                }
            }
            Err(error) => {
                consumer.monitor.incident(problem!("journal-read-failed", error = io_error(&error)));
                tokio::time::sleep(RETRY_DELAY).await;
            }
        }
    }
}

async fn load_on_blocking_pool(
    consumer: Arc<Consumer>,
    journal: Arc<Journal>,
    wanted: Vec<Wanted>,
) -> io::Result<Vec<Loaded>> {
    journal.clone().off_thread(move || load(&consumer, &journal, wanted)).await
}

/// Answers every request. Runs that lie close together are read in one pass.
fn load(consumer: &Consumer, journal: &Journal, mut wanted: Vec<Wanted>) -> io::Result<Vec<Loaded>> {
    wanted.sort_by_key(|wanted| wanted.run.first);
    let mut wanted = VecDeque::from(wanted);
    let mut answers = Vec::new();
    while let Some(first) = wanted.pop_front() {
        let start = first.run.first;
        let mut pass = Pass::default();
        pass.add(first);
        let damaged = journal.scan(LogKind::Events, start, |place, entry| {
            while let Some(reached) = wanted.pop_front_if(|next| next.run.first <= place) {
                pass.add(reached);
            }
            pass.visit(consumer, place, entry, &mut answers);
            let is_next_near = wanted.front().is_some_and(|next| next.run.first - place < NEAR_BYTES);
            if pass.is_over(place) && !is_next_near { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if damaged > 0 {
            journal.monitor().warn(problem!("journal-damaged", damaged));
        }
        answers.extend(pass.unfinished.into_values().flatten().map(|reader| reader.loaded));
    }
    Ok(answers)
}

/// The runs that one pass over a segment has reached.
#[derive(Default)]
struct Pass {
    /// By account.
    unfinished: BTreeMap<String, Vec<RunReader>>,
    /// The last place of any of them.
    last: u64,
}

impl Pass {
    fn add(&mut self, wanted: Wanted) {
        self.last = self.last.max(wanted.run.last);
        self.unfinished.entry(wanted.account.as_str().to_owned()).or_default().push(RunReader::new(wanted));
    }

    /// Shows an entry to the readers of its account, and moves those that it completes to `answers`.
    fn visit(&mut self, consumer: &Consumer, place: u64, entry: &Entry, answers: &mut Vec<Loaded>) {
        let Some(readers) = self.unfinished.get_mut(entry.account) else { return };
        let finished = readers.extract_if(.., |reader| reader.visit(consumer, place, entry).is_break());
        answers.extend(finished.map(|reader| reader.loaded));
        if readers.is_empty() {
            self.unfinished.remove(entry.account);
        }
    }

    fn is_over(&self, place: u64) -> bool {
        self.unfinished.is_empty() || place >= self.last
    }
}

/// Collects the answer to one request.
struct RunReader {
    loaded: Loaded,
    bytes_left: usize,
}

impl RunReader {
    fn new(wanted: Wanted) -> Self {
        // Unless it is cut short, a run counts as read to its end, and what was not found of it is lost.
        let resume = wanted.run.last + 1;
        Self { bytes_left: wanted.bytes, loaded: Loaded { wanted, records: Vec::new(), resume } }
    }

    /// Takes an entry of the run's account, if it is part of the run. Breaks when the answer is complete.
    fn visit(&mut self, consumer: &Consumer, place: u64, entry: &Entry) -> ControlFlow<()> {
        let run = self.loaded.wanted.run;
        if place < run.first || !entry.is_for(consumer.target) {
            return ControlFlow::Continue(());
        }
        if place <= run.last
            && let Ok(record) = entry.record(place)
        {
            self.bytes_left = self.bytes_left.saturating_sub(record.size());
            self.loaded.records.push(consumer.admit_and_rewrite(Arc::new(record)));
        }
        if self.bytes_left > 0 && place < run.last {
            return ControlFlow::Continue(());
        }
        // The run may have grown meanwhile, so its rest must start at an entry, or it would look damaged.
        self.loaded.resume = if place <= run.last { place + entry.size() } else { place };
        ControlFlow::Break(())
    }
}
