//! The results, as Markdown tables.

use crate::{flow::Figures, pauses::Pause, scenarios::Scenario};

/// Picks one figure of a run.
type Figure = fn(&Figures) -> f64;

/// What each round gave with each binary. For nginx, `baseline` is empty.
pub(crate) struct Rounds<T> {
    pub(crate) current: Vec<T>,
    pub(crate) baseline: Vec<T>,
}

impl<T> Rounds<T> {
    fn new() -> Self {
        Self { current: Vec::new(), baseline: Vec::new() }
    }
}

/// One scenario's runs.
pub(crate) struct Measured {
    pub(crate) scenario: &'static Scenario,
    pub(crate) rounds: Rounds<Figures>,
}

impl Measured {
    pub(crate) fn new(scenario: &'static Scenario) -> Self {
        Self { scenario, rounds: Rounds::new() }
    }

    /// The runs of the scenario that its ratios are to.
    pub(crate) fn reference<'a>(&self, results: &'a [Self]) -> Option<&'a Self> {
        results.iter().find(|other| Some(other.scenario.name) == self.scenario.reference)
    }
}

/// One pause's lengths, in milliseconds.
pub(crate) struct MeasuredPause {
    pub(crate) pause: &'static Pause,
    pub(crate) rounds: Rounds<f64>,
}

impl MeasuredPause {
    pub(crate) fn new(pause: &'static Pause) -> Self {
        Self { pause, rounds: Rounds::new() }
    }
}

pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// A figure of `runs` over that of `others`, round by round.
fn ratios<'a>(runs: &'a [Figures], others: &'a [Figures], figure: Figure) -> impl Iterator<Item = f64> + 'a {
    runs.iter().zip(others).map(move |(run, other)| figure(run) / figure(other))
}

/// The lowest and the highest of `values`.
fn range(values: impl Iterator<Item = f64>) -> String {
    let (lowest, highest) =
        values.fold((f64::INFINITY, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
    format!("{lowest:.2} to {highest:.2}")
}

/// Prints each scenario's medians, and their ratios to those of its reference.
pub(crate) fn print_measurements(results: &[Measured]) {
    println!("\n| Scenario | Events/s | CPU an event | p50 | p99 | Idle | Peak | Beside | Rate | CPU | p50 |");
    println!("|---|--:|--:|--:|--:|--:|--:|---|--:|--:|--:|");
    for result in results {
        let runs = &result.rounds.current;
        let own = |figure: Figure| median(runs.iter().map(figure));
        print!("| {} | {:.0} | {:.2} µs ", result.scenario.name, own(|run| run.rate), own(|run| run.cpu_micros));
        print!("| {:.0} µs | {:.0} µs ", own(|run| run.p50_micros), own(|run| run.p99_micros));
        print!("| {:.1} MiB | {:.1} MiB ", own(|run| run.idle_mebibytes), own(|run| run.peak_mebibytes));
        if let Some(reference) = result.reference(results) {
            let ratio = |figure: Figure| median(ratios(runs, &reference.rounds.current, figure));
            print!("| {} | {:.2} ", reference.scenario.name, ratio(|run| run.rate));
            println!("| {:.2} | {:.2} |", ratio(|run| run.cpu_micros), ratio(|run| run.p50_micros));
        } else {
            println!("| | | | |");
        }
    }
}

/// Prints the median over the rounds of each ratio of the current binary to the baseline.
pub(crate) fn print_comparison(results: &[Measured]) {
    println!("\n| Current over baseline | Rate | Its range | CPU | p50 | Idle | Peak |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for Measured { scenario, rounds } in results.iter().filter(|result| !result.scenario.is_nginx()) {
        let ratio = |figure: Figure| median(ratios(&rounds.current, &rounds.baseline, figure));
        let rates = range(ratios(&rounds.current, &rounds.baseline, |run| run.rate));
        print!("| {} | {:.2} | {rates} ", scenario.name, ratio(|run| run.rate));
        print!("| {:.2} | {:.2} ", ratio(|run| run.cpu_micros), ratio(|run| run.p50_micros));
        println!("| {:.2} | {:.2} |", ratio(|run| run.idle_mebibytes), ratio(|run| run.peak_mebibytes));
    }
}

/// Prints each pause's median with both binaries.
pub(crate) fn print_pauses(results: &[MeasuredPause]) {
    println!("\n| Scenario | Baseline | Current | Its range | Current over baseline |");
    println!("|---|--:|--:|--:|--:|");
    for MeasuredPause { pause, rounds } in results {
        let [baseline, current] = [&rounds.baseline, &rounds.current].map(|runs| median(runs.iter().copied()));
        let lengths = range(rounds.current.iter().copied());
        println!("| {} | {baseline:.1} ms | {current:.1} ms | {lengths} | {:.2} |", pause.name, current / baseline);
    }
}
