//! `botferry bench`.

use super::{Failure, tell};
use crate::{
    bench::{self, Case},
    text_input,
};
use botferry_codecs::onebot11::{self, Frame};
use bytes::Bytes;
use clap::Args;
use serde_json::json;
use std::{
    fs::File,
    io::{self, BufReader, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

/// The cases take turns, and the best round of each counts: other work on the machine can only slow one down.
const ROUNDS: u32 = 8;
const ROUND_TIME: Duration = Duration::from_millis(8);

#[derive(Args)]
pub(super) struct Arguments {
    /// OneBot 11 events, one a line [default: built-in samples]
    file: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

fn read_events(path: &Path) -> Result<Vec<Bytes>, Failure> {
    let name = path.display();
    let file = File::open(path).map_err(|error| Failure::Usage(format!("cannot read {name}: {error}")))?;
    let mut events = Vec::new();
    for (number, line) in (1..).zip(text_input::lines(BufReader::new(file))?) {
        let line = Bytes::from(line.map_err(|error| Failure::Runtime(format!("{name}, line {number}: {error}")))?);
        match onebot11::decode(line.clone()) {
            Ok(Frame::Event(_)) => events.push(line),
            Err(error) if !line.trim_ascii().is_empty() => {
                tell(format_args!("{name}, line {number} is left out: {error}"))
            }
            _ => {}
        }
    }
    if events.is_empty() { Err(Failure::Runtime(format!("{name} holds no OneBot 11 event"))) } else { Ok(events) }
}

fn nanoseconds_per_event(case: &Case) -> f64 {
    let (started, mut runs, mut batch) = (Instant::now(), 0, 1);
    while started.elapsed() < ROUND_TIME {
        (0..batch).for_each(|_| case.run());
        (runs, batch) = (runs + batch, batch + batch / 2 + 1);
    }
    started.elapsed().as_nanos() as f64 / (runs * case.inputs.len()) as f64
}

/// `allocations` counts those of the whole process so far.
pub(super) fn run(arguments: &Arguments, allocations: fn() -> usize) -> Result<(), Failure> {
    if cfg!(debug_assertions) {
        tell("note: this is a debug build, and many times slower than a release build");
    }
    let sets = match &arguments.file {
        Some(path) => vec![("file", bench::cases(&read_events(path)?))],
        None => bench::built_in_sets()
            .into_iter()
            .map(|(name, events)| (name, bench::cases(&events)))
            .chain([("actions", bench::action_cases())])
            .collect(),
    };
    let (mut out, mut report) = (io::stdout().lock(), Vec::new());
    for (set, cases) in sets {
        let mut times = vec![f64::INFINITY; cases.len()];
        for _ in 0..ROUNDS {
            cases.iter().zip(&mut times).for_each(|(case, best)| *best = best.min(nanoseconds_per_event(case)));
        }
        if !arguments.json {
            writeln!(out, "\n{set:<36}{:>12}{:>10}{:>13}{:>10}", "ns/event", "MB/s", "allocations", "vs Value")?;
        }
        for (case, nanoseconds) in cases.iter().zip(&times) {
            let (events, before) = (case.inputs.len() as f64, allocations());
            case.run();
            let (allocated, megabytes) =
                ((allocations() - before) as f64 / events, case.bytes() as f64 / events / nanoseconds * 1000.0);
            let speedup = cases
                .iter()
                .position(|other| Some(other.name) == case.baseline)
                .map(|baseline| times[baseline] / nanoseconds);
            report.push(json!({
                "set": set, "case": case.name, "events": case.inputs.len(), "ns_per_event": nanoseconds, "mb_per_second": megabytes,
                "allocations_per_event": allocated, "baseline": case.baseline, "speedup": speedup,
            }));
            if !arguments.json {
                let speedup = speedup.map_or(String::new(), |speedup| format!("{speedup:.1}x"));
                writeln!(out, "{:<36}{nanoseconds:>12.0}{megabytes:>10.0}{allocated:>13.1}{speedup:>10}", case.name)?;
            }
        }
    }
    if arguments.json {
        writeln!(out, "{:#}", json!({ "version": env!("CARGO_PKG_VERSION"), "results": report }))?;
    }
    Ok(())
}
