//! `botferry doctor`: examines each link and reports what is wrong. How to try a peer is its adapter's business.

mod link;
mod maibot;

use super::{
    Failure, Options, maibot_flags,
    remote::{Remote, block_on},
    wording::{fix_and_code, padding, trouble_subject},
};
use crate::{Config, import::maibot::Installation, status::Status};
use botferry_adapters::{
    monitor::{Monitor, Problem, printable},
    port::Finding,
};
use botferry_locale::{Text, problem, say, text};
use futures_util::future::join_all;
use link::ConfiguredLink;
use std::{
    io::{self, Write},
    path::{self, PathBuf},
    time::Duration,
};
use tokio::time::timeout;

/// How long the admin port may take to answer.
const STATUS_TIME: Duration = Duration::from_secs(10);
/// The columns that a finding's mark takes, with the space after it.
const MARK_WIDTH: usize = 5;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// With botferry stopped: hold the links' unused ports this long, to see who dials whom
    #[arg(long, value_name = "SECONDS")]
    wait: Option<u16>,
    /// MaiBot's directory: also check its address, token, `enabled` and `qq_account`. Nothing is written there
    #[arg(long, value_name = "DIR")]
    maibot: Option<PathBuf>,
}

/// Whether a gateway runs with this config.
enum Gateway {
    Running(Box<Status>),
    Stopped,
    /// There is no admin port to ask, or it hangs, or its answer cannot be read.
    Unknown,
}

impl Gateway {
    async fn find(options: &Options) -> Self {
        let Ok(remote) = Remote::find(options) else { return Self::Stopped };
        match timeout(STATUS_TIME, remote.ask("/api/status", None)).await {
            Ok(Ok(answer)) => serde_json::from_value(answer).map_or(Self::Unknown, Self::Running),
            Ok(Err(_)) => Self::Stopped,
            Err(_) => Self::Unknown,
        }
    }

    fn status(&self) -> Option<&Status> {
        match self {
            Self::Running(status) => Some(status),
            Self::Stopped | Self::Unknown => None,
        }
    }
}

/// One line of the report.
struct Entry {
    /// A link's name, an account's id, the config or the journal.
    subject: Text,
    finding: Finding,
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    // First, so that it also stands above the error of a config that cannot be read.
    let mut written = writeln!(io::stdout(), "{}", printable(checked_config(options).localized()));
    let config = options.load()?;
    let installation = arguments.maibot.as_deref().map(maibot_flags::installation).transpose()?;
    let links = enabled_links(&config);
    let gateway = if config.general.admin.enabled {
        block_on(async { Ok(Gateway::find(options).await) })?
    } else {
        Gateway::Unknown
    };
    let mut entries = block_on(async { Ok(examine_links(&links, &gateway, &config, arguments.wait).await) })?;
    if let Some(installation) = &installation {
        entries.extend(compare_with_maibot(installation, &config, &gateway, &entries));
    }
    entries.extend(gateway.status().into_iter().flat_map(other_troubles));
    entries.extend(gateway.status().into_iter().flat_map(failing_alerts));

    let secrets = links.iter().flat_map(|link| link.adapter.sockets().secret_values());
    let secrets = secrets.chain(installation.iter().flat_map(Installation::secrets)).collect();
    let censor = Monitor::new("doctor", secrets);
    let mut report = heading(&gateway, arguments);
    for warning in config.warnings() {
        let finding = Finding::Unsure(with_code(warning.problem()));
        report += &Entry { subject: text!("cli-subject-config"), finding }.lines(&censor);
    }
    report.extend(entries.iter().map(|entry| entry.lines(&censor)));
    // A closed pipe must not turn a bad result into success.
    written = written.and_then(|()| io::stdout().write_all(report.as_bytes()));
    match entries.iter().filter(|entry| matches!(entry.finding, Finding::Broken(_))).count() {
        0 => Ok(written?),
        count => Err(problem!("doctor-found-problems", count).into()),
    }
}

impl Entry {
    /// The entry as it is printed, without the secrets that `censor` knows.
    fn lines(&self, censor: &Monitor) -> String {
        let (mark, what, details) = match &self.finding {
            Finding::Works(what) => (say!("doctor-mark-works"), what, Vec::new()),
            Finding::Unsure(what) => (say!("doctor-mark-unsure"), what, Vec::new()),
            Finding::Broken(problem) => (say!("doctor-mark-broken"), &problem.cause, fix_and_code(problem)),
        };
        let finding = say!("cli-labelled", label = self.subject, words = censor.clean(what.localized()));
        let mut lines = format!("{mark}{}{finding}\n", padding(&mark, MARK_WIDTH));
        for detail in details {
            lines += &format!("{:MARK_WIDTH$}{}\n", "", censor.clean(detail.localized()));
        }
        lines
    }
}

/// A problem that is no failure, on one line. A released gateway sends no code.
fn with_code(problem: &Problem) -> Text {
    if problem.code.is_empty() { Text::of(problem) } else { Text::of(format_args!("{problem} [{}]", problem.code)) }
}

/// Says which config is checked. People often run `doctor` in another directory than the gateway.
fn checked_config(options: &Options) -> Text {
    let file = options.config_path();
    let full_path = path::absolute(file).unwrap_or_else(|_| file.to_owned());
    let path = full_path.display();
    if options.uses_built_in() { text!("doctor-checks-built-in", path) } else { text!("doctor-checks-file", path) }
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

/// The lines that open the report.
fn heading(gateway: &Gateway, arguments: &Arguments) -> String {
    let mut heading = match gateway {
        Gateway::Running(_) => say!("doctor-gateway-running"),
        Gateway::Stopped => say!("doctor-gateway-stopped"),
        Gateway::Unknown => say!("doctor-gateway-unknown"),
    };
    if arguments.wait.is_some() && !matches!(gateway, Gateway::Stopped) {
        heading += &format!("\n{}", say!("doctor-wait-ignored"));
    }
    heading + "\n"
}

/// Compares the links to MaiBot with its own files. `tried` is what trying the links has shown.
fn compare_with_maibot(installation: &Installation, config: &Config, gateway: &Gateway, tried: &[Entry]) -> Vec<Entry> {
    let links = maibot::links_to(installation, config);
    if links.is_empty() {
        let finding = Finding::Broken(problem!("doctor-no-maim-link"));
        return vec![Entry { subject: text!("cli-subject-config"), finding }];
    }
    let mut entries = Vec::new();
    for link in links {
        let subject = link.name();
        let is_reached =
            tried.iter().any(|entry| entry.subject == subject && matches!(entry.finding, Finding::Works(_)));
        let findings = link.compare(installation, gateway.status(), is_reached);
        entries.extend(findings.into_iter().map(|finding| Entry { subject: Text::verbatim(subject), finding }));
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
            Entry { subject: trouble_subject(trouble), finding }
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
