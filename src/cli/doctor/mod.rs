//! Tries each link. How to try a peer is its adapter's business.

mod maibot;

use super::{
    Failure, Options, maibot_flags,
    remote::{Remote, block_on, text},
};
use crate::{Config, import::maibot::Installation};
use botferry_adapters::{
    monitor::{Monitor, Problem},
    port::{Adapter, Finding},
};
use futures_util::future::join_all;
use serde_json::Value;
use std::{
    io::{self, Write},
    net::SocketAddr,
    path::{Path, PathBuf},
    time::Duration,
};
use tokio::{net::TcpListener, time::timeout};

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

enum Gateway {
    Running(Value),
    Stopped,
    /// There is no admin port to ask, or it hangs.
    Unknown,
}

struct Patient<'a> {
    /// The list of `/api/status` that it is in.
    list: &'static str,
    name: &'a str,
    adapter: &'a dyn Adapter,
}

pub(super) fn run(options: &Options, arguments: &Arguments) -> Result<(), Failure> {
    let config = options.load()?;
    let installation = arguments.maibot.as_deref().map(maibot_flags::installation).transpose()?;
    let upstreams = config.upstreams.iter().filter(|link| link.common.enabled);
    let downstreams = config.downstreams.iter().filter(|link| link.common.enabled);
    let links: Vec<_> = upstreams
        .map(|link| Patient { list: "upstreams", name: &link.name, adapter: link.kind.adapter() })
        .chain(downstreams.map(|link| Patient { list: "downstreams", name: &link.name, adapter: link.kind.adapter() }))
        .collect();
    let (gateway, findings) = block_on(async {
        let gateway = if config.general.admin.enabled { find_gateway(options).await } else { Gateway::Unknown };
        let mut findings = join_all(links.iter().map(|link| link.examine(&gateway, &config.base))).await;
        // Only now, and only with no gateway, so that whoever dials is not botferry itself.
        if let (Some(seconds), Gateway::Stopped) = (arguments.wait, &gateway) {
            join_all(links.iter().zip(&mut findings).map(|(link, found)| link.watch(found, seconds))).await;
        }
        Ok((gateway, findings))
    })?;

    let secrets = links.iter().flat_map(|link| link.adapter.sockets().secret_values());
    let secrets = secrets.chain(installation.iter().flat_map(Installation::secrets)).collect();
    let (censor, mut report) = (Monitor::new("doctor", secrets), String::new());
    report += match gateway {
        Gateway::Running(_) => "botferry is running. Links that are connected are left alone.\n",
        Gateway::Stopped => "botferry is not running.\n",
        Gateway::Unknown => "Whether botferry is running is unknown: its admin port is off or does not answer.\n",
    };
    if arguments.wait.is_some() && !matches!(gateway, Gateway::Stopped) {
        report += "--wait is ignored unless botferry is known to be stopped.\n";
    }
    for warning in config.warnings() {
        report += &format!("?    config: {}\n", censor.clean(&format!("{}. {}", warning.cause(), warning.fix())));
    }
    let of_links = links.iter().zip(findings).flat_map(|(link, found)| found.into_iter().map(|one| (link.name, one)));
    let mut findings: Vec<_> = of_links.collect();
    if let Some(installation) = &installation {
        findings.extend(compare_with_maibot(installation, &config, &gateway, &findings));
    }
    let mut broken = 0;
    for (name, finding) in findings.into_iter().chain(own_faults(&gateway)) {
        let (mark, what, fix) = match finding {
            Finding::Works(what) => ("ok", what, None),
            Finding::Unsure(what) => ("?", what, None),
            Finding::Broken(Problem { cause, hint }) => ("FAIL", cause, Some(hint)),
        };
        report += &format!("{mark:4} {name}: {}\n", censor.clean(&what));
        if let Some(fix) = fix {
            report += &format!("     fix: {}\n", censor.clean(&fix));
            broken += 1;
        }
    }
    // A closed pipe must not turn a bad result into success.
    let written = io::stdout().write_all(report.as_bytes());
    match broken {
        0 => Ok(written?),
        1 => Err(Failure::Runtime("found 1 problem".to_owned())),
        _ => Err(Failure::Runtime(format!("found {broken} problems"))),
    }
}

async fn find_gateway(options: &Options) -> Gateway {
    let Ok(remote) = Remote::find(options) else { return Gateway::Stopped };
    match timeout(STATUS_TIME, remote.ask("/api/status", None)).await {
        Ok(answer) => answer.map_or(Gateway::Stopped, Gateway::Running),
        Err(_) => Gateway::Unknown,
    }
}

/// `tried` is what trying the links has shown.
fn compare_with_maibot<'a>(
    installation: &Installation,
    config: &'a Config,
    gateway: &Gateway,
    tried: &[(&str, Finding)],
) -> Vec<(&'a str, Finding)> {
    let links = maibot::links_to(installation, config);
    if links.is_empty() {
        let problem =
            Problem::new("no enabled downstream has type = \"maim\"", "`botferry init --maibot DIR` writes one");
        return vec![("config", Finding::Broken(problem))];
    }
    let status = match gateway {
        Gateway::Running(status) => Some(status),
        Gateway::Stopped | Gateway::Unknown => None,
    };
    let mut findings = Vec::new();
    for link in links {
        let is_reached = tried.iter().any(|(name, found)| *name == link.name() && matches!(found, Finding::Works(_)));
        findings.extend(link.compare(installation, status, is_reached).into_iter().map(|found| (link.name(), found)));
    }
    findings
}

fn own_faults(gateway: &Gateway) -> Vec<(&'static str, Finding)> {
    let Gateway::Running(status) = gateway else { return Vec::new() };
    let faults = [
        ("journal", &status["journal"]["fault"], "Check the free space, and the permissions of `data_dir`"),
        ("config", &status["config_error"], "The last good config still runs. Correct the file and save it again"),
    ];
    let present = faults.into_iter().filter(|(_, fault, _)| !fault.is_null());
    present.map(|(name, fault, fix)| (name, Finding::Broken(Problem::new(text(fault), fix)))).collect()
}

impl Patient<'_> {
    /// A finding for the link's listener, then one for the peer that it dials.
    async fn examine(&self, gateway: &Gateway, base: &Path) -> Vec<Finding> {
        if let Gateway::Running(status) = gateway {
            let state = status[self.list].as_array().into_iter().flatten().find(|link| link["name"] == self.name);
            return match state.filter(|state| state["enabled"] == true) {
                Some(state) => self.examine_running(state, base).await,
                None => vec![Finding::Broken(Problem::new("botferry does not run this link", "Restart botferry"))],
            };
        }
        let mut findings =
            Vec::from_iter(self.adapter.sockets().listen_address().map(|address| try_port(address.0, gateway)));
        findings.extend(self.probe(base).await);
        findings
    }

    async fn probe(&self, base: &Path) -> Option<Finding> {
        let url = self.adapter.sockets().connect?;
        Some(match self.adapter.probe(base) {
            Some(probe) => probe.await,
            None => Finding::Unsure(format!("{url} was not tried: this link type has no probe")),
        })
    }

    async fn examine_running(&self, state: &Value, base: &Path) -> Vec<Finding> {
        let problem = &state["problem"];
        let problem = problem.is_object().then(|| Problem::new(text(&problem["cause"]), text(&problem["hint"])));
        if state["socket"] == "connected" {
            let since = problem.map(|problem| Finding::Unsure(format!("since it last connected: {problem}")));
            return [Finding::Works("connected".to_owned())].into_iter().chain(since).collect();
        }
        match (self.probe(base).await, problem) {
            (Some(broken @ Finding::Broken(_)), _) => vec![broken],
            // The gateway uses the real account and platform name, and so meets what a probe cannot.
            (probed, Some(problem)) => probed.into_iter().chain([Finding::Broken(problem)]).collect(),
            (probed, None) => {
                state["listening"].as_str().map(|at| self.unvisited(at)).into_iter().chain(probed).collect()
            }
        }
    }

    fn unvisited(&self, address: &str) -> Finding {
        match self.adapter.expected_caller() {
            Some(caller) => Finding::Broken(Problem::new(
                format!("nobody dials {address}"),
                format!("Point {caller} at it. If the peer is set up as a server, both sides are listening"),
            )),
            None => Finding::Unsure(format!("listening on {address}. No peer is connected, which this type allows")),
        }
    }

    /// Replaces findings with what holding the port shows. A caller is hung up on unread.
    async fn watch(&self, findings: &mut [Finding], seconds: u16) {
        let sockets = self.adapter.sockets();
        if let (Some(address), Some(finding)) = (sockets.listen_address(), findings.first_mut()) {
            match is_dialled(address.0, seconds).await {
                Some(true) => *finding = Finding::Works(format!("something dials {}. Its token is untried", address.0)),
                Some(false) if self.adapter.expected_caller().is_some() => {
                    *finding = self.unvisited(&address.0.to_string());
                }
                _ => {}
            }
        }
        let local = sockets.connect.and_then(|url| url.socket_address()).filter(|address| address.ip().is_loopback());
        if let (Some(address), Some(Finding::Broken(problem))) = (local, findings.last_mut())
            && is_dialled(address, seconds).await == Some(true)
        {
            *problem = Problem::new(
                format!("both sides are dialling: nothing listens on {address}, and another program dials it too"),
                format!(r#"Set the peer up as a server, or if this type can listen, write `listen = "{address}"`"#),
            );
        }
    }
}

/// `None` if the port cannot be had.
async fn is_dialled(address: SocketAddr, seconds: u16) -> Option<bool> {
    let listener = TcpListener::bind(address).await.ok()?;
    Some(timeout(Duration::from_secs(seconds.into()), listener.accept()).await.is_ok())
}

fn try_port(address: SocketAddr, gateway: &Gateway) -> Finding {
    match (std::net::TcpListener::bind(address).map_err(|error| (error.kind(), error)), gateway) {
        (Ok(_), _) => Finding::Unsure(format!(
            "{address} is free. To see whether the peer dials it, start botferry and ask again, or add --wait 35"
        )),
        (Err((io::ErrorKind::AddrInUse, _)), Gateway::Unknown) => {
            Finding::Unsure(format!("{address} is taken, which is right only if botferry is running"))
        }
        (Err((io::ErrorKind::AddrInUse, _)), _) => Finding::Broken(Problem::new(
            format!("another program holds {address}"),
            "If it is the peer, both sides are listening: make it a client, or use `connect` here. If it is an old \
             adapter or a second botferry, stop it",
        )),
        (Err((_, error)), _) => Finding::Broken(Problem::new(
            format!("cannot listen on {address}: {error}"),
            "Use an address of this machine, such as 127.0.0.1, and a port above 1023",
        )),
    }
}
