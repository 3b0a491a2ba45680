//! A seeded, deterministic simulation of the real pipeline and journal, with no thread, socket, file or real time.
//!
//! A seed gives a [`scenario`]. The [`world`] plays it step by step: an [`upstream`] publishes, a [`bot`] and a
//! [`receiver`] misbehave, the [`process`] is reloaded and killed, and its [`disk`] fails. After each step the
//! [`ledger`] checks the promises. The peers stand where the links would, at the traits of `port`.
//!
//! `SIMULATION_SEEDS=10000` sets how many seeds run, and `SIMULATION_SEED=17` runs one and prints its trace.

mod bot;
mod bursts;
mod disk;
mod journal_alone;
mod ledger;
mod process;
mod receiver;
mod scenario;
mod upstream;
mod watched_feed;
mod world;

use std::{
    panic::{self, AssertUnwindSafe},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    thread,
};

const DEFAULT_SEEDS: u64 = 300;

/// Plays one seed. Gives all that happened, and whether every promise held.
fn play(seed: u64) -> (Vec<String>, bool) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    let trace = ledger::Trace::default();
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| runtime.block_on(world::play(seed, trace.clone()))));
    (trace.take(), outcome.is_ok())
}

fn number_from(variable: &str) -> Option<u64> {
    let value = std::env::var(variable).ok()?;
    Some(value.parse().unwrap_or_else(|_| panic!("{variable} must be a number")))
}

/// The lowest seed below `count` that breaks a promise. Each seed runs on one thread, beside others.
fn first_failing_seed(count: u64) -> Option<u64> {
    let next = AtomicU64::new(0);
    let end = AtomicU64::new(count);
    let work = || {
        loop {
            let seed = next.fetch_add(1, Relaxed);
            if seed >= end.load(Relaxed) {
                return;
            }
            let (_, has_passed) = play(seed);
            if !has_passed {
                end.fetch_min(seed, Relaxed);
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    Some(end.into_inner()).filter(|seed| *seed < count)
}

#[test]
fn every_promise_holds_in_every_seed() {
    if let Some(seed) = number_from("SIMULATION_SEED") {
        let (trace, has_passed) = play(seed);
        println!("{}", trace.join("\n"));
        assert!(has_passed, "seed {seed} fails");
    } else if let Some(seed) = first_failing_seed(number_from("SIMULATION_SEEDS").unwrap_or(DEFAULT_SEEDS)) {
        panic!("seed {seed} fails. For its trace: SIMULATION_SEED={seed} cargo test --lib every_promise");
    }
}

/// Each of these once showed a fault. They play the same only until the simulation or the order of events changes.
#[test]
fn seeds_that_found_a_fault_pass() {
    for seed in [3096, 3158, 3406, 9689] {
        let (_, has_passed) = play(seed);
        assert!(has_passed, "seed {seed} fails");
    }
}

#[test]
fn a_seed_always_gives_the_same_trace_and_another_seed_does_not() {
    for seed in 0..10 {
        let (first, _) = play(seed);
        // Another thread has other random keys for its hash maps.
        let (again, _) = thread::spawn(move || play(seed)).join().unwrap();
        assert!(first == again, "seed {seed} gave two traces");
    }
    assert!(play(0) != play(1));
}

/// A simulation in which nothing goes wrong would pass too.
#[test]
fn the_seeds_meet_every_kind_of_trouble() {
    let mut unmet = vec![
        "crashes on",
        "is too large",
        "stops confirming",
        "stalls",
        "leaves a dead connection",
        "fails on",
        "refuses",
        "dead letter",
        "is counted as lost",
        "reload",
        "kill",
        "in the middle of a write",
        "Full",
        "SizeLimit",
        "Unwritable",
        "NoDescriptors",
        "Undeletable",
        "cleaner deletes",
        "not acknowledged",
        "is stored after all",
        "action",
    ];
    for seed in 0..DEFAULT_SEEDS {
        let (trace, _) = play(seed);
        unmet.retain(|words| !trace.iter().any(|line| line.contains(words)));
        if unmet.is_empty() {
            return;
        }
    }
    panic!("no trace has {unmet:?}");
}
