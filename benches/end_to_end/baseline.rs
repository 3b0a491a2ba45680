//! Builds the first release from git history, with the toolchain that builds the current code.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

/// Version 0.1.0.
const COMMIT: &str = "eb64b1b";

/// Gives the path of its binary. The source and the build stay in the target directory for the next run.
pub(crate) fn build() -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("baseline-{COMMIT}"));
    let binary = directory.join("target/release/botferry");
    if !binary.exists() {
        eprintln!("building {COMMIT} in {}", directory.display());
        fs::create_dir_all(&directory).unwrap();
        let archive = directory.join("source.tar");
        run(Command::new("git")
            .args(["archive", COMMIT, "--output"])
            .arg(&archive)
            .current_dir(env!("CARGO_MANIFEST_DIR")));
        run(Command::new("tar").arg("-xf").arg(&archive).current_dir(&directory));
        run(Command::new(env!("CARGO"))
            .args(["build", "--release", "--locked", "--target-dir", "target"])
            .current_dir(&directory));
    }
    binary
}

fn run(command: &mut Command) {
    let has_succeeded = command.status().is_ok_and(|status| status.success());
    assert!(has_succeeded, "{command:?} failed. It needs the whole git history; or set BASELINE to a binary");
}
