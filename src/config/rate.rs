use botferry_adapters::{monitor::Problem, settings::Period, written_as_string};
use std::{str::FromStr, time::Duration};

/// So many in a period, as the time between two.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rate(pub(super) Duration);

impl FromStr for Rate {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let parse = || {
            let (count, period) = text.split_once('/')?;
            let (count, period): (f64, _) = (count.trim().parse().ok()?, period.trim());
            let one = if period.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "1" };
            let Period(period) = format!("{one}{period}").parse().ok()?;
            let interval = Duration::try_from_secs_f64(period.as_secs_f64() / count).ok()?;
            (!interval.is_zero() && interval.as_secs() <= 24 * 3600).then_some(Self(interval))
        };
        parse().ok_or_else(|| {
            Problem::new(
                format!("{text:?} is not a rate"),
                r#"Write a count and a period, such as "5/s", "20/m" or "1/3s""#,
            )
        })
    }
}

written_as_string!(Rate, { "type": "string", "examples": ["5/s", "20/m"] });

/// How an account's sends are spaced.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pace {
    pub(crate) interval: Duration,
    pub(crate) burst: u32,
    pub(crate) longest_wait: Duration,
}
