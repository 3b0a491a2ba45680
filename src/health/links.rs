//! Whether what a link's monitor holds amounts to a trouble.

use botferry_adapters::monitor::{Health, Incident, Problem};
use botferry_locale::{Text, problem};
use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};

/// How long an incident is a trouble for a link that has no connection. It is longer than NapCat's 30 s between two tries,
/// and shorter than an alert's default `after`, so that a wrong token is told and one stray request is not.
const INCIDENT_COUNTS_FOR: Duration = Duration::from_secs(45);
/// How long an incident that is no trouble is still shown with its link.
const INCIDENT_IS_SHOWN_FOR: Duration = Duration::from_secs(10 * 60);

/// What keeps a link from working at `now`. `expected_caller` is who should stay connected to its listener.
pub(crate) fn link_problem(health: &Health, expected_caller: Option<Text>, now: Instant) -> Option<Problem> {
    if health.fault.is_some() || health.connections > 0 {
        return health.fault.clone();
    }
    let Some((caller, address)) = expected_caller.zip(health.listening) else {
        return incident_within(health, INCIDENT_COUNTS_FOR, now);
    };
    // However old it is, the last incident is the best account of why the caller is missing.
    Some(incident_within(health, Duration::MAX, now).unwrap_or_else(|| missing_caller(caller, address)))
}

/// The problem of a listener on `address` that `caller` does not dial.
pub(crate) fn missing_caller(caller: Text, address: SocketAddr) -> Problem {
    problem!("link-nobody-dials", address, caller)
}

/// The problem to show with a link, also where it is no trouble.
pub(crate) fn latest_problem(health: &Health, now: Instant) -> Option<Problem> {
    let shown_for = if health.connections > 0 { INCIDENT_IS_SHOWN_FOR } else { Duration::MAX };
    health.fault.clone().or_else(|| incident_within(health, shown_for, now)).or_else(|| health.suspicion.clone())
}

fn incident_within(health: &Health, time_span: Duration, now: Instant) -> Option<Problem> {
    let Incident { problem, time } = health.incident.as_ref()?;
    (now.saturating_duration_since(*time) < time_span).then(|| problem.clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::health::sample_problem;
    use botferry_adapters::monitor::Monitor;

    fn cause(monitor: &Monitor, expected_caller: Option<&str>, seconds_later: u64) -> Option<String> {
        let now = Instant::now() + Duration::from_secs(seconds_later);
        link_problem(&monitor.health(), expected_caller.map(Text::verbatim), now)
            .map(|problem| problem.cause.to_string())
    }

    #[test]
    fn a_stray_request_is_a_short_trouble_unless_it_explains_a_missing_caller() {
        let monitor = Monitor::new("link", Vec::new());
        monitor.listening(([127, 0, 0, 1], 1).into(), false);
        assert_eq!(cause(&monitor, None, 0), None);
        assert_eq!(cause(&monitor, Some("the bot"), 0).unwrap(), "nobody dials 127.0.0.1:1");

        monitor.incident(sample_problem("wrong token"));
        assert_eq!(cause(&monitor, None, 30).unwrap(), "wrong token");
        assert_eq!(cause(&monitor, None, 50), None);
        assert_eq!(cause(&monitor, Some("the bot"), 5000).unwrap(), "wrong token");
    }

    #[test]
    fn a_connected_link_is_in_trouble_only_for_a_fault_which_no_other_success_ends() {
        let monitor = Monitor::new("link", Vec::new());
        let _connection = monitor.connected(Text::verbatim("peer"));
        monitor.incident(sample_problem("refused a stranger"));
        monitor.suspect(sample_problem("it never answers"));
        assert_eq!(cause(&monitor, Some("the bot"), 0), None);
        let shown = |seconds| latest_problem(&monitor.health(), Instant::now() + Duration::from_secs(seconds));
        assert_eq!(shown(0).unwrap().cause, "refused a stranger");
        assert_eq!(shown(601).unwrap().cause, "it never answers");

        monitor.fault(sample_problem("the stream is missing"));
        monitor.succeeded();
        assert_eq!(cause(&monitor, None, 5000).unwrap(), "the stream is missing");
        monitor.recovered();
        assert_eq!(shown(0), None);
    }
}
