//! What the arguments and the environment ask for. `main.rs` lists the variables.

use std::{env, fs, path::PathBuf, process, str::FromStr, time::Duration};

/// The settings of one run of the benchmark.
pub(crate) struct Options {
    /// Parts of the names of the scenarios to run. With none, all run.
    words: Vec<String>,
    pub(crate) rounds: u32,
    /// How long each run sends.
    pub(crate) duration: Duration,
    /// The binary to compare with. The path is absolute, because each run has a working directory of its own.
    pub(crate) baseline: Option<PathBuf>,
    pub(crate) chart: Option<PathBuf>,
}

impl Options {
    /// Exits with a message if a setting is wrong.
    pub(crate) fn from_environment() -> Self {
        // Cargo adds `--bench`.
        let words = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
        let baseline = env::var_os("BASELINE").map(|path| {
            fs::canonicalize(&path)
                .unwrap_or_else(|error| exit_with(&format!("cannot use {} as BASELINE: {error}", path.display())))
        });
        Self {
            words,
            rounds: positive_number("ROUNDS").unwrap_or(5),
            duration: Duration::from_secs_f64(positive_number("SECONDS").unwrap_or(1.5)),
            baseline,
            chart: env::var_os("CHART").map(PathBuf::from),
        }
    }

    /// Exits with a message if an argument is part of none of the scenarios' names.
    pub(crate) fn check_words(&self, names: &[&str]) {
        for word in &self.words {
            if !names.iter().any(|name| name.contains(word)) {
                exit_with(&format!("no scenario has {word:?} in its name. There are {names:?}"));
            }
        }
    }

    /// Whether the arguments ask for the scenario with this name.
    pub(crate) fn picks(&self, name: &str) -> bool {
        self.words.is_empty() || self.words.iter().any(|word| name.contains(word))
    }
}

/// The value of an environment variable, if it is set.
fn positive_number<T: FromStr + PartialOrd + Default>(name: &str) -> Option<T> {
    let text = env::var(name).ok()?;
    match text.parse() {
        Ok(number) if number > T::default() => Some(number),
        _ => exit_with(&format!("cannot use {text:?} as {name}, which must be a number above 0")),
    }
}

fn exit_with(message: &str) -> ! {
    eprintln!("error: {message}");
    process::exit(2)
}
