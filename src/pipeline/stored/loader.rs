//! Reads a lagging consumer's events back from the journal, as its mailbox asks for them.

use crate::{
    journal::{Entry, Journal, LogKind},
    pipeline::{
        Consumer,
        events::mailbox::{Loaded, Wanted},
    },
};
use botferry_adapters::{monitor::Problem, port::unix_millis};
use std::{collections::HashMap, future::poll_fn, io, ops::ControlFlow, sync::Arc, task::Poll, time::Duration};

/// The pause after a read has failed.
const RETRY_DELAY: Duration = Duration::from_secs(1);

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
                consumer.monitor.problem(Problem::new(
                    format!("cannot read the journal: {error}"),
                    "Check the disk. Events wait meanwhile",
                ));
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
    tokio::task::spawn_blocking(move || load(&consumer, &journal, wanted)).await?
}

/// Answers every request in one pass over a segment. The runs must all be in it, and be of different accounts.
fn load(consumer: &Consumer, journal: &Journal, wanted: Vec<Wanted>) -> io::Result<Vec<Loaded>> {
    let first = wanted.iter().map(|wanted| wanted.run.first).min().unwrap_or_default();
    let last = wanted.iter().map(|wanted| wanted.run.last).max().unwrap_or_default();
    let mut unfinished: HashMap<String, RunReader> =
        wanted.into_iter().map(|wanted| (wanted.account.as_str().to_owned(), RunReader::new(wanted))).collect();
    let mut finished = Vec::new();
    let damaged = journal.scan(LogKind::Events, first, |place, entry| {
        if let Some(reader) = unfinished.get_mut(entry.account)
            && reader.visit(consumer, place, entry).is_break()
        {
            finished.extend(unfinished.remove(entry.account));
        }
        if unfinished.is_empty() || place >= last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    if damaged > 0 {
        journal.monitor().warn(format_args!("skipped {damaged} damaged bytes"));
    }
    finished.extend(unfinished.into_values());
    Ok(finished.into_iter().map(|reader| reader.loaded).collect())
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
        self.loaded.resume = self.loaded.resume.min(place + entry.size());
        ControlFlow::Break(())
    }
}
