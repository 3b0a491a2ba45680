//! Examines one link: its port, the peer that it dials, and what the running gateway says of it.

use super::{Gateway, with_code};
use crate::{
    health::{Trouble, missing_caller},
    status::{LinkStatus, SocketState},
};
use botferry_adapters::{
    http::port_rival,
    port::{Adapter, Finding},
};
use botferry_locale::{io_error, problem, text};
use std::{io, net::SocketAddr, path::Path, time::Duration};
use tokio::{net::TcpListener, time::timeout};

/// An enabled link of the config.
pub(super) struct ConfiguredLink<'a> {
    pub(super) name: &'a str,
    pub(super) adapter: &'a dyn Adapter,
}

impl ConfiguredLink<'_> {
    /// A finding for the link's listener, then one for the peer that it dials.
    pub(super) async fn examine(&self, gateway: &Gateway, base: &Path) -> Vec<Finding> {
        if let Gateway::Running(status) = gateway {
            return match status.links().find(|link| link.name == self.name && link.enabled) {
                Some(link) => self.examine_running(link, status.link_trouble(self.name), base).await,
                None => vec![Finding::Broken(problem!("doctor-link-not-run"))],
            };
        }
        let mut findings = Vec::new();
        if let Some(address) = self.adapter.sockets().listen_address() {
            findings.push(try_port(address.0, gateway));
        }
        findings.extend(self.probe(base).await);
        findings
    }

    /// Tries the peer. `None` if the link dials nobody.
    async fn probe(&self, base: &Path) -> Option<Finding> {
        let url = self.adapter.sockets().connect?;
        Some(match self.adapter.probe(base) {
            Some(probe) => probe.await,
            None => Finding::Unsure(text!("doctor-no-probe", url)),
        })
    }

    /// What a running link's `status` and `trouble` show, and a probe if it is not connected.
    async fn examine_running(&self, status: &LinkStatus, trouble: Option<&Trouble>, base: &Path) -> Vec<Finding> {
        let mut findings = Vec::new();
        if status.socket == SocketState::Connected {
            findings.push(Finding::Works(text!("status-connected")));
        } else {
            let probed = self.probe(base).await;
            if let Some(broken @ Finding::Broken(_)) = probed {
                return vec![broken];
            }
            if trouble.is_none() {
                findings.extend(status.listening.map(|address| self.nobody_dials(address)));
            }
            findings.extend(probed);
        }
        if let Some(trouble) = trouble {
            // The gateway uses the real account and platform name, and so meets what a probe cannot.
            findings.push(Finding::Broken(trouble.problem.clone()));
        } else if let Some(problem) = &status.problem {
            findings.push(Finding::Unsure(text!("doctor-lately", problem = with_code(problem))));
        }
        findings
    }

    /// The finding for a listener that has no caller.
    fn nobody_dials(&self, address: SocketAddr) -> Finding {
        match self.adapter.expected_caller() {
            Some(caller) => Finding::Broken(missing_caller(caller, address)),
            None => Finding::Unsure(text!("doctor-no-caller-needed", address)),
        }
    }

    /// Replaces findings with what holding the port shows. A caller is hung up on unread.
    pub(super) async fn watch(&self, findings: &mut [Finding], seconds: u16) {
        let sockets = self.adapter.sockets();
        if let (Some(address), Some(finding)) = (sockets.listen_address(), findings.first_mut()) {
            match hold_port(address.0, seconds).await {
                Held::Dialled => {
                    *finding = Finding::Works(text!("doctor-dialled", address = address.0));
                }
                Held::Quiet if self.adapter.expected_caller().is_some() => {
                    *finding = self.nobody_dials(address.0);
                }
                Held::Quiet | Held::Unavailable => {}
            }
        }
        let local = sockets.connect.and_then(|url| url.socket_address()).filter(|address| address.ip().is_loopback());
        if let (Some(address), Some(Finding::Broken(problem))) = (local, findings.last_mut())
            && hold_port(address, seconds).await == Held::Dialled
        {
            *problem = problem!("doctor-both-dial", address);
        }
    }
}

/// What came of holding a port.
#[derive(PartialEq)]
enum Held {
    Dialled,
    Quiet,
    /// The port cannot be had.
    Unavailable,
}

/// Listens on `address` until somebody dials it, or for `seconds`.
async fn hold_port(address: SocketAddr, seconds: u16) -> Held {
    let Ok(listener) = TcpListener::bind(address).await else { return Held::Unavailable };
    match timeout(Duration::from_secs(seconds.into()), listener.accept()).await {
        Ok(_) => Held::Dialled,
        Err(_) => Held::Quiet,
    }
}

/// Whether the link could listen on `address`.
fn try_port(address: SocketAddr, gateway: &Gateway) -> Finding {
    let is_taken = |error: &io::Error| error.kind() == io::ErrorKind::AddrInUse;
    // Before we bind, or the rival would be ourselves.
    let rival = port_rival(address);
    match std::net::TcpListener::bind(address) {
        Ok(_) => Finding::Unsure(rival.as_ref().map_or_else(|| text!("doctor-port-free", address), with_code)),
        Err(error) if is_taken(&error) && matches!(gateway, Gateway::Unknown) => {
            Finding::Unsure(text!("doctor-port-maybe-ours", address))
        }
        Err(error) if is_taken(&error) => Finding::Broken(problem!("doctor-port-taken", address)),
        Err(error) => Finding::Broken(problem!("doctor-cannot-listen", address, reason = io_error(&error))),
    }
}
