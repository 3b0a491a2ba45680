//! `botferry doctor`: finds the gateway, and prints what the [examination](crate::doctor) shows.

mod maibot;

use super::{
    Failure, Options, maibot_flags,
    remote::{Remote, block_on},
    wording::{fix_and_code, padding},
};
use crate::{
    Config,
    doctor::{self, Entry, Gateway},
    import::maibot::Installation,
};
use botferry_adapters::{
    monitor::{Monitor, printable},
    port::Finding,
};
use botferry_locale::{Text, problem, say, text};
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

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    // First, so that it also stands above the error of a config that cannot be read.
    let mut written = writeln!(io::stdout(), "{}", printable(checked_config(options).localized()));
    let config = options.load()?;
    let installation = arguments.maibot.as_deref().map(maibot_flags::installation).transpose()?;
    let gateway = if config.general.admin.enabled {
        block_on(async { Ok(find_gateway(options).await) })?
    } else {
        Gateway::Unknown
    };
    let mut examination = block_on(async { Ok(doctor::examine(&config, &gateway, arguments.wait).await) })?;
    if let Some(installation) = &installation {
        let compared = compare_with_maibot(installation, &config, &gateway, &examination.links);
        examination.links.extend(compared);
    }
    let entries = examination.into_entries();

    let censor = doctor::censor(&config, installation.iter().flat_map(Installation::secrets));
    let mut report = heading(&gateway, arguments);
    report.extend(entries.iter().map(|entry| entry_lines(entry, &censor)));
    // A closed pipe must not turn a bad result into success.
    written = written.and_then(|()| io::stdout().write_all(report.as_bytes()));
    match entries.iter().filter(|entry| matches!(entry.finding, Finding::Broken(_))).count() {
        0 => Ok(written?),
        count => Err(problem!("doctor-found-problems", count).into()),
    }
}

/// Asks the admin port whether a gateway runs with this config.
async fn find_gateway(options: &Options) -> Gateway {
    let Ok(remote) = Remote::find(options) else { return Gateway::Stopped };
    match timeout(STATUS_TIME, remote.ask("/api/status", None)).await {
        Ok(Ok(answer)) => serde_json::from_value(answer).map_or(Gateway::Unknown, Gateway::Running),
        Ok(Err(_)) => Gateway::Stopped,
        Err(_) => Gateway::Unknown,
    }
}

/// `entry` as it is printed, without the secrets that `censor` knows.
fn entry_lines(entry: &Entry, censor: &Monitor) -> String {
    let (mark, what, details) = match &entry.finding {
        Finding::Works(what) => (say!("doctor-mark-works"), what, Vec::new()),
        Finding::Unsure(what) => (say!("doctor-mark-unsure"), what, Vec::new()),
        Finding::Broken(problem) => (say!("doctor-mark-broken"), &problem.cause, fix_and_code(problem)),
    };
    let finding = say!("cli-labelled", label = entry.subject, words = censor.clean(what.localized()));
    let mut lines = format!("{mark}{}{finding}\n", padding(&mark, MARK_WIDTH));
    for detail in details {
        lines += &format!("{:MARK_WIDTH$}{}\n", "", censor.clean(detail.localized()));
    }
    lines
}

/// Says which config is checked. People often run `doctor` in another directory than the gateway.
fn checked_config(options: &Options) -> Text {
    let file = options.config_path();
    let full_path = path::absolute(file).unwrap_or_else(|_| file.to_owned());
    let path = full_path.display();
    if options.uses_built_in() { text!("doctor-checks-built-in", path) } else { text!("doctor-checks-file", path) }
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
