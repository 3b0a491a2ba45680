//! The `botferry` program: the command line, with an allocator that counts.

use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use std::{alloc::System, process::ExitCode};

/// Counts allocations for `botferry bench`.
#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn main() -> ExitCode {
    botferry::cli::main(|| ALLOCATOR.stats().allocations + ALLOCATOR.stats().reallocations)
}
