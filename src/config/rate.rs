//! `send_rate`, and the spacing of sends that follows from it.

use botferry_adapters::{monitor::Problem, settings::Period, written_as_string};
use botferry_locale::problem;
use std::{str::FromStr, time::Duration};

/// A rate such as `5/s`, held as the time between two sends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rate(pub(super) Duration);

impl FromStr for Rate {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let parse = || {
            let (count, period) = text.split_once('/')?;
            let count: f64 = count.trim().parse().ok()?;
            let period = period.trim();
            let one = if period.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "1" };
            let Period(period) = format!("{one}{period}").parse().ok()?;
            let interval = Duration::try_from_secs_f64(period.as_secs_f64() / count).ok()?;
            (!interval.is_zero() && interval.as_secs() <= 24 * 3600).then_some(Self(interval))
        };
        parse().ok_or_else(|| problem!("config-bad-rate", value = format!("{text:?}")))
    }
}

written_as_string!(Rate, { "type": "string", "examples": ["5/s", "20/m"] });

/// How an account's sends are spaced.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pace {
    /// The time between two sends.
    pub(crate) interval: Duration,
    /// How many may go at once after a pause.
    pub(crate) burst: u32,
    /// A send that would wait longer fails instead.
    pub(crate) longest_wait: Duration,
}
