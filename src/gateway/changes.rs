//! What a new config asks of the running links: which must stop, and whether those that would start can have their ports.

use super::{GatewayState, StartError};
use crate::{
    Config,
    config::{DownstreamConfig, UpstreamConfig},
};
use botferry_adapters::http;
use std::net::SocketAddr;

/// The running links that must stop, by name. All others run on, under the new rules and send rates.
pub(super) struct Stopping {
    pub(super) downstreams: Vec<String>,
    pub(super) upstreams: Vec<String>,
}

impl Stopping {
    fn includes(&self, name: &str) -> bool {
        self.downstreams.iter().chain(&self.upstreams).any(|stopping| stopping == name)
    }
}

impl GatewayState {
    /// The links that cannot run on under `new`.
    pub(super) fn links_to_stop(&self, new: &Config) -> Stopping {
        let old = self.config();
        let downstream_stays = |old: &DownstreamConfig| {
            let successor = new.downstreams.iter().find(|new| new.name == old.name && new.common.enabled);
            let consumer = self.pipeline.consumer(&old.name);
            successor
                .zip(consumer)
                .is_some_and(|(new, consumer)| new.kind == old.kind && consumer.link_can_run_under(new, &self.pipeline))
        };
        let upstream_stays = |old: &UpstreamConfig| {
            new.upstreams.iter().any(|new| new.name == old.name && new.common.enabled && new.kind == old.kind)
        };
        let downstreams = old.downstreams.iter().filter(|link| !downstream_stays(link));
        let upstreams = old.upstreams.iter().filter(|link| !upstream_stays(link));
        Stopping {
            downstreams: downstreams.map(|link| link.name.clone()).collect(),
            upstreams: upstreams.map(|link| link.name.clone()).collect(),
        }
    }

    /// Tries the port of each link that would start, so that a config which cannot run is refused before any link stops.
    /// All else that could keep a link from starting was checked when the config was read.
    pub(super) fn check_ports(&self, new: &Config) -> Result<(), StartError> {
        let stopping = self.links_to_stop(new);
        let freed: Vec<SocketAddr> = {
            let links = self.links.lock();
            let leaving = links.iter().filter(|link| stopping.includes(link.monitor.name()));
            leaving.filter_map(|link| link.monitor.health().listening).collect()
        };
        let downstreams = new.downstreams.iter().filter(|link| link.common.enabled);
        let upstreams = new.upstreams.iter().filter(|link| link.common.enabled);
        let sockets = downstreams
            .map(|link| (&link.name, link.kind.adapter().sockets()))
            .chain(upstreams.map(|link| (&link.name, link.kind.adapter().sockets())));
        for (name, sockets) in sockets {
            let would_start = stopping.includes(name) || self.monitor(name).is_none();
            let Some(address) = sockets.listen_address().filter(|_| would_start) else { continue };
            let mut address = address.0;
            if freed.iter().any(|held| overlap(*held, address)) {
                // The port is still our own, so only the host can be tried.
                address.set_port(0);
            }
            http::bind(address).map_err(|problem| StartError::new(name, problem))?;
        }
        Ok(())
    }
}

/// Whether a listener on one address keeps another from binding the other.
fn overlap(one: SocketAddr, other: SocketAddr) -> bool {
    one.port() == other.port() && (one.ip() == other.ip() || one.ip().is_unspecified() || other.ip().is_unspecified())
}
