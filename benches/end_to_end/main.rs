//! The release binary as a process of its own, in turns with nginx and with the first release of botferry, on Linux.
//! docs/reference/performance.md has the method.
//!
//! Arguments pick scenarios by part of their name. The environment sets the rest:
//!
//! | Variable | Default | Meaning |
//! |---|---|---|
//! | `ROUNDS` | 5 | How often each scenario runs |
//! | `SECONDS` | 1.5 | How long each run sends |
//! | `BASELINE` | version 0.1.0, built from git history on first use | The botferry binary to compare with |
//! | `CHART` | none | Where to write the rates as an SVG chart |

mod baseline;
mod chart;
mod flow;
mod http;
mod load;
mod memory;
mod options;
mod pauses;
mod report;
mod scenarios;
mod sockets;
mod subject;
mod wire;

use options::Options;
use report::{Measured, MeasuredPause, Rounds};
use scenarios::Scenario;
use std::path::Path;

/// The two builds of botferry.
struct Binaries<'a> {
    current: &'a Path,
    baseline: &'a Path,
}

impl Binaries<'_> {
    /// Runs with one binary right after the other, so that a change in the machine's load hits both. They take turns to
    /// go first, since a run may leave the disk busy for the next.
    fn run_both<T>(&self, rounds: &mut Rounds<T>, run: impl Fn(&Path) -> T) {
        if rounds.current.len().is_multiple_of(2) {
            rounds.baseline.push(run(self.baseline));
            rounds.current.push(run(self.current));
        } else {
            rounds.current.push(run(self.current));
            rounds.baseline.push(run(self.baseline));
        }
    }
}

fn main() {
    let options = Options::from_environment();
    let names = scenarios::ALL.iter().map(|scenario| scenario.name).chain(pauses::ALL.iter().map(|pause| pause.name));
    options.check_words(&names.collect::<Vec<_>>());
    let baseline = options.baseline.clone().unwrap_or_else(baseline::build);
    let binaries = Binaries { current: Path::new(env!("CARGO_BIN_EXE_botferry")), baseline: &baseline };
    eprintln!("current:  {}\nbaseline: {}", binaries.current.display(), baseline.display());

    let is_chosen = |scenario: &&Scenario| options.picks(scenario.name);
    let is_needed = |scenario: &&Scenario| {
        is_chosen(scenario)
            || scenarios::ALL.iter().filter(is_chosen).any(|other| other.reference == Some(scenario.name))
    };
    let mut results: Vec<_> = scenarios::ALL.iter().filter(is_needed).map(Measured::new).collect();
    let mut pauses: Vec<_> =
        pauses::ALL.iter().filter(|pause| options.picks(pause.name)).map(MeasuredPause::new).collect();
    for round in 1..=options.rounds {
        eprintln!("round {round} of {}", options.rounds);
        for Measured { scenario, rounds } in &mut results {
            let run = |binary: &Path| scenario.run(binary, options.duration);
            if scenario.is_nginx() {
                rounds.current.push(run(binaries.current));
            } else {
                binaries.run_both(rounds, run);
            }
        }
        for MeasuredPause { pause, rounds } in &mut pauses {
            binaries.run_both(rounds, |binary| pause.run(binary));
        }
    }

    if !results.is_empty() {
        report::print_measurements(&results);
        report::print_comparison(&results);
    }
    if !pauses.is_empty() {
        report::print_pauses(&pauses);
    }
    if let Some(path) = &options.chart {
        std::fs::write(path, chart::draw(&results)).expect("cannot write the chart");
    }
}
