//! The release binary as a process of its own, in turns with nginx, on Linux. docs/performance.md has the method.
//!
//! Arguments pick scenarios by part of their name. `ROUNDS` and `SECONDS` set how long it runs.

mod flow;
mod http;
mod scenarios;
mod sockets;
mod subject;
mod wire;

use flow::Figures;
use scenarios::{ALL, Scenario};
use std::time::Duration;

fn setting(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn median(rounds: &[Figures], figure: fn(&Figures) -> f64) -> f64 {
    let mut values: Vec<_> = rounds.iter().map(figure).collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_named = |scenario: &Scenario| words.is_empty() || words.iter().any(|word| scenario.name.contains(word));
    let is_needed = |scenario: &&Scenario| {
        is_named(scenario) || ALL.iter().any(|other| is_named(other) && other.beside == scenario.name)
    };
    let scenarios: Vec<_> = ALL.iter().filter(is_needed).collect();
    let duration = Duration::from_secs_f64(setting("SECONDS", 1.5));

    let mut results = vec![Vec::new(); scenarios.len()];
    for round in 1..=setting("ROUNDS", 5.0) as u32 {
        eprintln!("round {round}");
        for (scenario, results) in scenarios.iter().zip(&mut results) {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
            results.push(tokio::task::LocalSet::new().block_on(&runtime, scenario.run(duration)));
        }
    }

    println!("| Scenario | Events/s | CPU an event | p50 | p99 | Idle | Peak | Beside | Rate | CPU | p50 |");
    println!("|---|--:|--:|--:|--:|--:|--:|---|--:|--:|--:|");
    for (scenario, own) in scenarios.iter().zip(&results) {
        let of = |figure| median(own, figure);
        print!("| {} | {:.0} | {:.2} µs ", scenario.name, of(|f| f.rate), of(|f| f.cpu_micros));
        print!("| {:.0} µs | {:.0} µs ", of(|f| f.p50_micros), of(|f| f.p99_micros));
        print!("| {:.1} MiB | {:.1} MiB ", of(|f| f.idle_mebibytes), of(|f| f.peak_mebibytes));
        match scenarios.iter().position(|other| other.name == scenario.beside) {
            Some(other) => {
                let ratio = |figure| of(figure) / median(&results[other], figure);
                println!(
                    "| {} | {:.2} | {:.2} | {:.2} |",
                    scenario.beside,
                    ratio(|f| f.rate),
                    ratio(|f| f.cpu_micros),
                    ratio(|f| f.p50_micros)
                );
            }
            None => println!("| | | | |"),
        }
    }
}
