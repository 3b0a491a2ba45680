//! `botferry doctor`: examines each link and reports what is wrong. How to try a peer is its adapter's business.

mod link;
mod maibot;

use super::{
    Failure, Options, maibot_flags,
    remote::{Remote, block_on},
};
use crate::{Config, health::Trouble, import::maibot::Installation, status::Status};
use botferry_adapters::{
    monitor::{Monitor, Problem},
    port::Finding,
};
use futures_util::future::join_all;
use link::ConfiguredLink;
use std::{
    io::{self, Write},
    path::PathBuf,
    time::Duration,
};
use tokio::time::timeout;

/// How long the admin port may take to answer.
const STATUS_TIME: Duration = Duration::from_secs(10);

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
struct Entry<'a> {
    /// A link's name, an account's id, "config" or "journal".
    subject: &'a str,
    finding: Finding,
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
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
        report += &format!("?    config: {}\n", censor.clean(&format!("{}. {}", warning.cause(), warning.fix())));
    }
    for Entry { subject, finding } in &entries {
        report += &match finding {
            Finding::Works(what) => format!("ok   {subject}: {}\n", censor.clean(what.english())),
            Finding::Unsure(what) => format!("?    {subject}: {}\n", censor.clean(what.english())),
            Finding::Broken(Problem { cause, hint, .. }) => {
                format!(
                    "FAIL {subject}: {}\n     fix: {}\n",
                    censor.clean(cause.english()),
                    censor.clean(hint.english())
                )
            }
        };
    }
    // A closed pipe must not turn a bad result into success.
    let written = io::stdout().write_all(report.as_bytes());
    match entries.iter().filter(|entry| matches!(entry.finding, Finding::Broken(_))).count() {
        0 => Ok(written?),
        1 => Err(Failure::Runtime("found 1 problem".into())),
        broken => Err(Failure::Runtime(format!("found {broken} problems").into())),
    }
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
async fn examine_links<'a>(
    links: &[ConfiguredLink<'a>],
    gateway: &Gateway,
    config: &Config,
    wait: Option<u16>,
) -> Vec<Entry<'a>> {
    let mut findings = join_all(links.iter().map(|link| link.examine(gateway, &config.base))).await;
    // Ports are held only after the probes, and only with no gateway, so that whoever dials is not botferry itself.
    if let (Some(seconds), Gateway::Stopped) = (wait, gateway) {
        join_all(links.iter().zip(&mut findings).map(|(link, found)| link.watch(found, seconds))).await;
    }
    let mut entries = Vec::new();
    for (link, found) in links.iter().zip(findings) {
        entries.extend(found.into_iter().map(|finding| Entry { subject: link.name, finding }));
    }
    entries
}

/// The lines that open the report.
fn heading(gateway: &Gateway, arguments: &Arguments) -> String {
    let mut heading = String::from(match gateway {
        Gateway::Running(_) => "botferry is running. Links that are connected are left alone.\n",
        Gateway::Stopped => "botferry is not running.\n",
        Gateway::Unknown => "Whether botferry is running is unknown: its admin port is off or does not answer.\n",
    });
    if arguments.wait.is_some() && !matches!(gateway, Gateway::Stopped) {
        heading += "--wait is ignored unless botferry is known to be stopped.\n";
    }
    heading
}

/// Compares the links to MaiBot with its own files. `tried` is what trying the links has shown.
fn compare_with_maibot<'a>(
    installation: &Installation,
    config: &'a Config,
    gateway: &Gateway,
    tried: &[Entry],
) -> Vec<Entry<'a>> {
    let links = maibot::links_to(installation, config);
    if links.is_empty() {
        let problem =
            Problem::new("no enabled downstream has type = \"maim\"", "`botferry init --maibot DIR` writes one");
        return vec![Entry { subject: "config", finding: Finding::Broken(problem) }];
    }
    let mut entries = Vec::new();
    for link in links {
        let subject = link.name();
        let is_reached =
            tried.iter().any(|entry| entry.subject == subject && matches!(entry.finding, Finding::Works(_)));
        let findings = link.compare(installation, gateway.status(), is_reached);
        entries.extend(findings.into_iter().map(|finding| Entry { subject, finding }));
    }
    entries
}

/// The running gateway's troubles, apart from those of links, which are examined more closely.
fn other_troubles(status: &Status) -> Vec<Entry<'_>> {
    let troubles = status.troubles.iter().filter(|trouble| !trouble.key.kind.is_of_a_link());
    troubles
        .map(|Trouble { key, problem, .. }| {
            let finding = if key.kind.is_failure() {
                Finding::Broken(problem.clone())
            } else {
                Finding::Unsure(problem.to_string().into())
            };
            Entry { subject: &key.subject, finding }
        })
        .collect()
}

/// The alerts whose last message did not arrive. No chat depends on them, and only `alert test` can tell if they work again.
fn failing_alerts(status: &Status) -> Vec<Entry<'_>> {
    let failing = status.alerts.iter().filter_map(|alert| Some((&alert.name, alert.problem.as_ref()?)));
    failing
        .map(|(name, problem)| Entry { subject: name, finding: Finding::Unsure(problem.to_string().into()) })
        .collect()
}
