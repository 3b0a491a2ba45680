//! A process's memory, from Linux's /proc.

use std::{fs, process::Child};

/// The most memory that the process has had resident so far.
pub(crate) fn peak_mebibytes(process: &Child) -> f64 {
    let status = fs::read_to_string(format!("/proc/{}/status", process.id())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    let kibibytes: f64 = line.trim_end_matches("kB").trim().parse().unwrap();
    kibibytes / 1024.0
}
