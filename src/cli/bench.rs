//! `botferry bench`: times the codec cases, and prints the figures.

use super::{Failure, tell, wording::padding};
use crate::{
    bench::{self, Case},
    text_input,
};
use botferry_adapters::monitor::decode_error;
use botferry_codecs::onebot11::{self, Frame};
use botferry_locale::{io_error, problem, say};
use bytes::Bytes;
use clap::Args;
use serde::Serialize;
use serde_json::json;
use std::{
    fs::File,
    io::{self, BufReader, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

/// How often each case is timed. The cases take turns, and the best round of each counts: other work on the machine
/// can only slow one down.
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
    let file = File::open(path)
        .map_err(|error| Failure::Usage(problem!("command-input-unreadable", name, reason = io_error(&error))))?;
    let mut events = Vec::new();
    for (number, line) in (1..).zip(text_input::lines(BufReader::new(file))?) {
        let line = Bytes::from(line.map_err(|error| problem!("bench-bad-line", name, number, error))?);
        match onebot11::decode(line.clone()) {
            Ok(Frame::Event(_)) => events.push(line),
            Err(error) if !line.trim_ascii().is_empty() => {
                tell(say!("bench-line-left-out", name, number, error = decode_error(&error)));
            }
            _ => {}
        }
    }
    if events.is_empty() { Err(problem!("bench-no-events", name).into()) } else { Ok(events) }
}

/// Times one round of `case`. It runs in growing batches, so that reading the clock costs next to nothing.
fn nanoseconds_per_event(case: &Case) -> f64 {
    let started = Instant::now();
    let mut runs = 0;
    let mut batch = 1;
    while started.elapsed() < ROUND_TIME {
        for _ in 0..batch {
            case.run();
        }
        runs += batch;
        batch += batch / 2 + 1;
    }
    started.elapsed().as_nanos() as f64 / (runs * case.inputs.len()) as f64
}

/// The figures of one case.
#[derive(Serialize)]
struct Figures {
    set: &'static str,
    case: &'static str,
    events: usize,
    ns_per_event: f64,
    mb_per_second: f64,
    allocations_per_event: f64,
    baseline: Option<&'static str>,
    /// How many times faster it is than its baseline.
    speedup: Option<f64>,
}

fn measure(set: &'static str, cases: &[Case], allocations: fn() -> usize) -> Vec<Figures> {
    let mut times = vec![f64::INFINITY; cases.len()];
    for _ in 0..ROUNDS {
        for (case, best) in cases.iter().zip(&mut times) {
            *best = best.min(nanoseconds_per_event(case));
        }
    }
    let mut figures = Vec::new();
    for (case, &nanoseconds) in cases.iter().zip(&times) {
        let before = allocations();
        case.run();
        let allocated = allocations() - before;
        let events = case.inputs.len();
        let baseline = cases.iter().position(|other| Some(other.name) == case.baseline);
        figures.push(Figures {
            set,
            case: case.name,
            events,
            ns_per_event: nanoseconds,
            mb_per_second: case.bytes() as f64 / events as f64 / nanoseconds * 1000.0,
            allocations_per_event: allocated as f64 / events as f64,
            baseline: case.baseline,
            speedup: baseline.map(|baseline| times[baseline] / nanoseconds),
        });
    }
    figures
}

fn write_table(out: &mut impl Write, set: &str, figures: &[Figures]) -> io::Result<()> {
    writeln!(out)?;
    let head = [say!("bench-time"), "MB/s".to_owned(), say!("bench-allocations"), say!("bench-speedup")];
    write_row(out, &title(set), head)?;
    for Figures { case, ns_per_event, mb_per_second, allocations_per_event, speedup, .. } in figures {
        let speedup = speedup.map_or(String::new(), |speedup| format!("{speedup:.1}x"));
        let cells = [
            format!("{ns_per_event:.0}"),
            format!("{mb_per_second:.0}"),
            format!("{allocations_per_event:.1}"),
            speedup,
        ];
        write_row(out, &title(case), cells)?;
    }
    Ok(())
}

fn write_row(out: &mut impl Write, title: &str, cells: [String; 4]) -> io::Result<()> {
    write!(out, "{title}{}", padding(title, 36))?;
    for (cell, width) in cells.iter().zip([12, 10, 13, 12]) {
        write!(out, "{}{cell}", padding(cell, width))?;
    }
    writeln!(out)
}

/// A set or a case in the user's language, from its name in the JSON.
fn title(name: &str) -> String {
    if let Some((from, to)) = name.split_once(" to ") {
        return say!("bench-conversion", from, to);
    }
    if let Some((label, work)) = name.split_once(": ") {
        return say!("cli-labelled", label, words = title(work));
    }
    match name {
        "small" => say!("bench-small"),
        "mixed" => say!("bench-mixed"),
        "file" => say!("bench-file"),
        "actions" => say!("bench-actions"),
        "parse" => say!("bench-parse"),
        "parse and write" => say!("bench-parse-and-write"),
        "encode" => say!("bench-encode"),
        "decode" => say!("bench-decode"),
        "decode header" => say!("bench-decode-header"),
        "decode body" => say!("bench-decode-body"),
        "decode a reply" => say!("bench-decode-reply"),
        "decode and encode a call" => say!("bench-call"),
        _ => name.to_owned(),
    }
}

/// Runs the command. `allocations` counts those of the whole process so far.
pub(super) fn run(arguments: &Arguments, allocations: fn() -> usize) -> Result<(), Failure> {
    if cfg!(debug_assertions) {
        tell(say!("bench-debug-build"));
    }
    let sets = match &arguments.file {
        Some(path) => vec![("file", bench::cases(&read_events(path)?))],
        None => bench::built_in_sets()
            .into_iter()
            .map(|(name, events)| (name, bench::cases(&events)))
            .chain([("actions", bench::action_cases())])
            .collect(),
    };
    let mut out = io::stdout().lock();
    let mut report = Vec::new();
    for (set, cases) in sets {
        let figures = measure(set, &cases, allocations);
        if !arguments.json {
            write_table(&mut out, set, &figures)?;
        }
        report.extend(figures);
    }
    if arguments.json {
        writeln!(out, "{:#}", json!({ "version": env!("CARGO_PKG_VERSION"), "results": report }))?;
    }
    Ok(())
}
