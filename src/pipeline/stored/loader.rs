//! Reads a lagging consumer's events back from the journal.

use crate::{
    journal::{Journal, LogKind},
    pipeline::{
        Consumer,
        events::mailbox::{Loaded, Wanted},
    },
};
use botferry_adapters::{monitor::Problem, port::unix_millis};
use std::{collections::HashMap, future::poll_fn, io, ops::ControlFlow, sync::Arc, task::Poll, time::Duration};

pub(in crate::pipeline) async fn run(consumer: Arc<Consumer>, journal: Arc<Journal>) {
    loop {
        let wanted = poll_fn(|cx| {
            let wanted = consumer.mailbox.lock().wanted(cx.waker());
            if wanted.is_empty() { Poll::Pending } else { Poll::Ready(wanted) }
        });
        let (wanted, reader, source) = (wanted.await, consumer.clone(), journal.clone());
        match tokio::task::spawn_blocking(move || load(&reader, &source, wanted))
            .await
            .unwrap_or_else(|error| Err(error.into()))
        {
            Ok(all) => all.into_iter().for_each(|loaded| consumer.mailbox.lock().fill(loaded, unix_millis())),
            Err(error) => {
                consumer.monitor.problem(Problem::new(
                    format!("cannot read the journal: {error}"),
                    "Check the disk. Events wait meanwhile",
                ));
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }
}

fn load(consumer: &Consumer, journal: &Journal, wanted: Vec<Wanted>) -> io::Result<Vec<Loaded>> {
    let start = wanted.iter().map(|wanted| wanted.run.first).min().unwrap_or_default();
    let end = wanted.iter().map(|wanted| wanted.run.last).max().unwrap_or_default();
    // Unless it is cut short, a run is read to its end, and what is not found of it is lost.
    let begin = |wanted: Wanted| {
        (wanted.account.as_str().to_owned(), Loaded { records: Vec::new(), resume: wanted.run.last + 1, wanted })
    };
    let (mut open, mut done): (HashMap<_, _>, _) = (wanted.into_iter().map(begin).collect(), Vec::new());
    let damaged = journal.scan(LogKind::Events, start, |place, entry| {
        if let Some(loaded) = open
            .get_mut(entry.account)
            .filter(|loaded| place >= loaded.wanted.run.first && entry.is_for(consumer.target))
        {
            let Loaded { wanted, records, resume } = loaded;
            if place <= wanted.run.last
                && let Ok(record) = entry.record(place)
            {
                wanted.bytes = wanted.bytes.saturating_sub(record.size());
                records.push(consumer.admit_and_rewrite(Arc::new(record), true));
            }
            if wanted.bytes == 0 || place >= wanted.run.last {
                *resume = (*resume).min(place + entry.size());
                done.extend(open.remove(entry.account));
            }
        }
        if open.is_empty() || place >= end { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    if damaged > 0 {
        journal.monitor().warn(format_args!("skipped {damaged} damaged bytes"));
    }
    done.extend(open.into_values());
    Ok(done)
}
