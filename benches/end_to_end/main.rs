//! The release binary as a process of its own, in turns with nginx or with another build of botferry, on Linux.
//! docs/reference/performance.md has the method.
//!
//! Arguments pick scenarios by part of their name. The environment sets the rest:
//!
//! | Variable | Default | Meaning |
//! |---|---|---|
//! | `ROUNDS` | 5 | How often each scenario runs |
//! | `SECONDS` | 1.5 | How long each run sends |
//! | `BASELINE` | none | A botferry binary to compare with, instead of nginx |
//!
//! To compare with an earlier commit, build it with the same toolchain:
//!
//! ```sh
//! git worktree add --detach ../baseline COMMIT
//! (cd ../baseline && cargo build --release --locked)
//! BASELINE=../baseline/target/release/botferry cargo bench --bench end_to_end
//! ```

mod flow;
mod http;
mod memory;
mod options;
mod report;
mod scenarios;
mod sockets;
mod subject;
mod wire;

use options::Options;
use report::{Compared, Measured};
use scenarios::{ALL, Scenario};
use std::path::Path;

fn main() {
    let options = Options::from_environment();
    let current = Path::new(env!("CARGO_BIN_EXE_botferry"));
    match &options.baseline {
        Some(baseline) => compare_with_baseline(&options, current, baseline),
        None => compare_with_nginx(&options, current),
    }
}

/// Runs the chosen scenarios, and the references that their ratios need.
fn compare_with_nginx(options: &Options, current: &Path) {
    let chosen = options.choose(ALL.iter());
    let is_needed = |scenario: &&Scenario| {
        chosen.iter().any(|other| other.name == scenario.name || other.reference == Some(scenario.name))
    };
    let mut results: Vec<_> = ALL.iter().filter(is_needed).map(Measured::new).collect();
    for round in 1..=options.rounds {
        eprintln!("round {round} of {}", options.rounds);
        for result in &mut results {
            result.rounds.push(result.scenario.run(current, options.duration));
        }
    }
    report::print_measurements(&results);
}

/// Runs each chosen scenario with one binary right after the other, so that a change in the machine's load hits both.
fn compare_with_baseline(options: &Options, current: &Path, baseline: &Path) {
    eprintln!("current:  {}\nbaseline: {}", current.display(), baseline.display());
    let chosen = options.choose(ALL.iter().filter(|scenario| !scenario.is_nginx()));
    let mut results: Vec<_> = chosen.into_iter().map(Compared::new).collect();
    for round in 1..=options.rounds {
        eprintln!("round {round} of {}", options.rounds);
        for result in &mut results {
            let run = |binary| result.scenario.run(binary, options.duration);
            // They take turns to go first, since a run may leave the disk busy for the next.
            if round.is_multiple_of(2) {
                result.current.push(run(current));
                result.baseline.push(run(baseline));
            } else {
                result.baseline.push(run(baseline));
                result.current.push(run(current));
            }
        }
    }
    report::print_comparison(&results);
}
