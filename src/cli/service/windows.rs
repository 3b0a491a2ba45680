//! What a Windows service consists of, and the dry run that prints it on any system.

use super::{Launch, Manager, print};
use crate::cli::Failure;
use botferry_locale::{list, span, text};
use std::time::Duration;

/// The log file unless the config names one, beside the config. A service has no stderr.
pub(super) const DEFAULT_LOG: &str = r"logs\botferry.log";
/// How long Windows waits before it restarts a service that has failed. The last one repeats.
pub(super) const RESTART_DELAYS: [Duration; 3] =
    [Duration::from_secs(5), Duration::from_secs(15), Duration::from_secs(60)];

/// The arguments with which the service manager starts the program.
pub(super) fn arguments<'a>(name: &'a str, launch: &'a Launch) -> Vec<&'a str> {
    [vec!["service", "run", "--name", name], launch.flags()].concat()
}

pub(super) struct DryRun {
    pub(super) name: String,
}

impl Manager for DryRun {
    fn install(&self, launch: &Launch) -> Result<(), Failure> {
        // No Windows path holds a quote, and these end in a file's name, so nothing else needs escaping.
        let quoted = |word: &str| if word.contains(' ') { format!("\"{word}\"") } else { word.to_owned() };
        let words = [launch.program.as_str()].into_iter().chain(arguments(&self.name, launch));
        let command = words.map(quoted).collect::<Vec<_>>().join(" ");
        let delays = list(RESTART_DELAYS.map(span));
        print(&text!("service-would-create", name = self.name, command, delays))?;
        print(&text!("service-log-file", file = DEFAULT_LOG))
    }

    fn uninstall(&self) -> Result<(), Failure> {
        print(&text!("service-would-delete", name = self.name))
    }

    fn status(&self) -> Result<(), Failure> {
        print(&text!("service-would-query", name = self.name))
    }
}
