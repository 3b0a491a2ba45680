//! Makes the most of the limits that Unix sets for the process. Windows has neither of them.

use botferry_adapters::monitor::log_warning;
use botferry_locale::{io_error, problem};

/// Raises the soft limit on open files as far as the hard one allows. It is 256 on macOS and often 1024 on Linux, and
/// each account takes a socket for each bot.
pub(super) fn raise_open_files() {
    const WANTED: u64 = 65_536;
    if let Err(error) = rlimit::increase_nofile_limit(WANTED) {
        log_warning(&problem!("run-open-files", error = io_error(&error)));
    }
}

/// Under `ulimit -v`, starts the program again in the same process, with one malloc arena.
///
/// glibc reserves 64 MiB of address space for each thread that allocates, which would use up a small limit before any
/// message came. It reads the variable only when a program starts. If that fails, the program goes on as it is.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) fn fit_address_space() {
    use std::{env, os::unix::process::CommandExt, process::Command};

    const ARENAS: &str = "MALLOC_ARENA_MAX";
    let is_limited = rlimit::Resource::AS.get().is_ok_and(|(soft, _)| soft != rlimit::INFINITY);
    if is_limited
        && env::var_os(ARENAS).is_none()
        && let Ok(program) = env::current_exe()
    {
        _ = Command::new(program).args(env::args_os().skip(1)).env(ARENAS, "1").exec();
    }
}
