//! The results, as Markdown tables.

use crate::{flow::Figures, scenarios::Scenario};

/// Picks one figure of a run.
type Figure = fn(&Figures) -> f64;

/// One scenario's runs.
pub(crate) struct Measured {
    pub(crate) scenario: &'static Scenario,
    pub(crate) rounds: Vec<Figures>,
}

impl Measured {
    pub(crate) fn new(scenario: &'static Scenario) -> Self {
        Self { scenario, rounds: Vec::new() }
    }
}

/// One scenario's runs with two binaries, each with an entry for every round.
pub(crate) struct Compared {
    pub(crate) scenario: &'static Scenario,
    pub(crate) current: Vec<Figures>,
    pub(crate) baseline: Vec<Figures>,
}

impl Compared {
    pub(crate) fn new(scenario: &'static Scenario) -> Self {
        Self { scenario, current: Vec::new(), baseline: Vec::new() }
    }

    /// The current figure over the baseline's, for each round.
    fn ratios(&self, figure: Figure) -> impl Iterator<Item = f64> {
        self.current.iter().zip(&self.baseline).map(move |(current, baseline)| figure(current) / figure(baseline))
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// Prints each scenario's medians, and their ratios to those of its reference.
pub(crate) fn print_measurements(results: &[Measured]) {
    println!("| Scenario | Events/s | CPU an event | p50 | p99 | Idle | Peak | Beside | Rate | CPU | p50 |");
    println!("|---|--:|--:|--:|--:|--:|--:|---|--:|--:|--:|");
    for result in results {
        let own = |figure: Figure| median(result.rounds.iter().map(figure));
        print!("| {} | {:.0} | {:.2} µs ", result.scenario.name, own(|run| run.rate), own(|run| run.cpu_micros));
        print!("| {:.0} µs | {:.0} µs ", own(|run| run.p50_micros), own(|run| run.p99_micros));
        print!("| {:.1} MiB | {:.1} MiB ", own(|run| run.idle_mebibytes), own(|run| run.peak_mebibytes));
        if let Some(reference) = results.iter().find(|other| Some(other.scenario.name) == result.scenario.reference) {
            let ratio = |figure: Figure| own(figure) / median(reference.rounds.iter().map(figure));
            print!("| {} | {:.2} ", reference.scenario.name, ratio(|run| run.rate));
            println!("| {:.2} | {:.2} |", ratio(|run| run.cpu_micros), ratio(|run| run.p50_micros));
        } else {
            println!("| | | | |");
        }
    }
}

/// Prints both binaries' rates, and the median over the rounds of each ratio between them.
pub(crate) fn print_comparison(results: &[Compared]) {
    println!("| Scenario | Baseline events/s | Current events/s | Rate | Rate, range | CPU | p50 | p99 | Peak |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for result in results {
        let rate = |runs: &[Figures]| median(runs.iter().map(|run| run.rate));
        let ratio = |figure: Figure| median(result.ratios(figure));
        let lowest = result.ratios(|run| run.rate).fold(f64::INFINITY, f64::min);
        let highest = result.ratios(|run| run.rate).fold(0.0, f64::max);
        print!("| {} | {:.0} | {:.0} ", result.scenario.name, rate(&result.baseline), rate(&result.current));
        print!("| {:.2} | {lowest:.2} to {highest:.2} ", ratio(|run| run.rate));
        print!("| {:.2} | {:.2} ", ratio(|run| run.cpu_micros), ratio(|run| run.p50_micros));
        println!("| {:.2} | {:.2} |", ratio(|run| run.p99_micros), ratio(|run| run.peak_mebibytes));
    }
    println!("\nRatios are current over baseline: higher is better for the rate, and lower for the rest.");
}
