//! The examination behind `botferry doctor` and `/api/doctor`. How to try a peer is its adapter's business.

mod link;

use crate::{Config, status::Status};
use botferry_adapters::{
    monitor::{Monitor, Problem, printable},
    port::Finding,
};
use botferry_locale::{Text, text};
use futures_util::future::join_all;
use link::ConfiguredLink;
use std::sync::Arc;

/// Whether a gateway runs with this config.
pub(crate) enum Gateway {
    Running(Box<Status>),
    Stopped,
    /// There is no admin port to ask, or it hangs, or its answer cannot be read.
    Unknown,
}

impl Gateway {
    pub(crate) fn status(&self) -> Option<&Status> {
        match self {
            Self::Running(status) => Some(status),
            Self::Stopped | Self::Unknown => None,
        }
    }
}

/// One line of the report. Its words may hold secrets until they have been through [`censor`].
pub(crate) struct Entry {
    /// A link's name, an account's id, the config or the journal.
    pub(crate) subject: Text,
    pub(crate) finding: Finding,
}

/// All that was found.
pub(crate) struct Examination {
    /// The config's warnings.
    warnings: Vec<Entry>,
    /// What trying the links has shown.
    pub(crate) links: Vec<Entry>,
    /// What else the running gateway complains of.
    others: Vec<Entry>,
}

impl Examination {
    /// The entries, in the order of the report.
    pub(crate) fn into_entries(self) -> Vec<Entry> {
        self.warnings.into_iter().chain(self.links).chain(self.others).collect()
    }
}

/// Examines the config and its links, and leaves those alone that are connected. `wait` is the value of `--wait`.
pub(crate) async fn examine(config: &Config, gateway: &Gateway, wait: Option<u16>) -> Examination {
    let warnings = config.warnings().iter().map(|warning| Entry {
        subject: text!("cli-subject-config"),
        finding: Finding::Unsure(with_code(warning.problem())),
    });
    let mut others = Vec::new();
    if let Some(status) = gateway.status() {
        others.extend(other_troubles(status));
        others.extend(failing_alerts(status));
    }
    Examination {
        warnings: warnings.collect(),
        links: examine_links(&enabled_links(config), gateway, config, wait).await,
        others,
    }
}

/// A monitor that cleans a text of the links' secrets, and of `more_secrets`.
pub(crate) fn censor(config: &Config, more_secrets: impl IntoIterator<Item = String>) -> Arc<Monitor> {
    let links = enabled_links(config);
    let secrets = links.iter().flat_map(|link| link.adapter.sockets().secret_values());
    Monitor::new("doctor", secrets.chain(more_secrets).collect())
}

/// A problem that is no failure, on one line. A released gateway sends no code.
fn with_code(problem: &Problem) -> Text {
    if problem.code.is_empty() { Text::of(problem) } else { Text::of(format_args!("{problem} [{}]", problem.code)) }
}

fn enabled_links(config: &Config) -> Vec<ConfiguredLink<'_>> {
    let upstreams = config.upstreams.iter().filter(|link| link.common.enabled);
    let downstreams = config.downstreams.iter().filter(|link| link.common.enabled);
    upstreams
        .map(|link| ConfiguredLink { name: &link.name, adapter: link.kind.adapter() })
        .chain(downstreams.map(|link| ConfiguredLink { name: &link.name, adapter: link.kind.adapter() }))
        .collect()
}

/// Examines all links at once. `wait` is the value of `--wait`.
async fn examine_links(
    links: &[ConfiguredLink<'_>],
    gateway: &Gateway,
    config: &Config,
    wait: Option<u16>,
) -> Vec<Entry> {
    let mut findings = join_all(links.iter().map(|link| link.examine(gateway, &config.base))).await;
    // Ports are held only after the probes, and only with no gateway, so that whoever dials is not botferry itself.
    if let (Some(seconds), Gateway::Stopped) = (wait, gateway) {
        join_all(links.iter().zip(&mut findings).map(|(link, found)| link.watch(found, seconds))).await;
    }
    let mut entries = Vec::new();
    for (link, found) in links.iter().zip(findings) {
        entries.extend(found.into_iter().map(|finding| Entry { subject: Text::verbatim(link.name), finding }));
    }
    entries
}

/// The running gateway's troubles, apart from those of links, which are examined more closely.
fn other_troubles(status: &Status) -> Vec<Entry> {
    let troubles = status.troubles.iter().filter(|trouble| !trouble.key.kind.is_of_a_link());
    troubles
        .map(|trouble| {
            let problem = &trouble.problem;
            let finding = if trouble.key.kind.is_failure() {
                Finding::Broken(problem.clone())
            } else {
                Finding::Unsure(with_code(problem))
            };
            Entry { subject: trouble.subject_in_words(), finding }
        })
        .collect()
}

/// The alerts whose last message did not arrive. No chat depends on them, and only `alert test` can tell if they work again.
fn failing_alerts(status: &Status) -> Vec<Entry> {
    let failing = status.alerts.iter().filter_map(|alert| Some((&alert.name, alert.problem.as_ref()?)));
    failing
        .map(|(name, problem)| Entry {
            subject: Text::verbatim(printable(name)),
            finding: Finding::Unsure(with_code(problem)),
        })
        .collect()
}
