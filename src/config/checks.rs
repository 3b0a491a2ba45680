//! The checks on a whole config: what can be wrong although every value is right by itself.

use super::{
    Config, DownstreamConfig,
    error::{Fault, suggest},
    read::Positions,
};
use botferry_adapters::{
    port::Adapter,
    settings::{Invalid, ListenAddress},
};
use botferry_locale::problem;
use std::net::SocketAddr;

/// An enabled link of either role.
struct EnabledLink<'a> {
    /// The dotted path of its table.
    path: String,
    adapter: &'a dyn Adapter,
}

fn enabled_links(config: &Config) -> Vec<EnabledLink<'_>> {
    let mut links = Vec::new();
    for link in config.upstreams.iter().filter(|link| link.common.enabled) {
        links.push(EnabledLink { path: format!("upstream.{}", link.name), adapter: link.kind.adapter() });
    }
    for link in config.downstreams.iter().filter(|link| link.common.enabled) {
        links.push(EnabledLink { path: format!("downstream.{}", link.name), adapter: link.kind.adapter() });
    }
    links
}

/// Finds the first reason why the config cannot run.
pub(super) fn errors(config: &Config, positions: &Positions) -> Result<(), Fault> {
    if config.upstreams.is_empty() {
        return Err(Fault::new(0, problem!("config-no-upstream")));
    }
    let general = &config.general;
    let locate = |table: &str, invalid: Invalid| Fault {
        at: Some(positions.of(&format!("{table}.{}", invalid.key))),
        problem: invalid.problem,
    };
    general.journal.validate().map_err(|invalid| locate("journal", invalid))?;
    general.guard.validate().map_err(|invalid| locate("guard", invalid))?;
    general.admin.sockets().validate(&config.base).map_err(|invalid| locate("admin", invalid))?;
    for (name, alert) in &general.alert {
        let table = format!("alert.{name}");
        if !is_usable_name(name) {
            return Err(Fault::new(positions.of(&table), problem!("config-bad-alert-name")));
        }
        if alert.enabled {
            alert.validate().map_err(|invalid| locate(&table, invalid))?;
        }
    }
    let links = enabled_links(config);
    for EnabledLink { path, adapter } in &links {
        adapter.validate(&config.base).map_err(|invalid| locate(path, invalid))?;
        adapter.sockets().validate(&config.base).map_err(|invalid| locate(path, invalid))?;
    }
    for link in &config.downstreams {
        check_routing(config, link, positions)?;
    }
    let ports = bound_ports(&links, general.admin.listen.filter(|_| general.admin.enabled), positions)?;
    check_no_link_dials_us(&links, &ports, positions)
}

/// Whether a link or an alert may be called `name`.
pub(super) fn is_usable_name(name: &str) -> bool {
    !name.is_empty() && name.len() <= 64 && name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_')
}

/// Checks the keys that every downstream takes, and that what they name exists.
fn check_routing(config: &Config, link: &DownstreamConfig, positions: &Positions) -> Result<(), Fault> {
    let upstreams: Vec<_> = config.upstreams.iter().map(|upstream| upstream.name.as_str()).collect();
    let at = |key: &str| positions.of(&format!("downstream.{}.{key}", link.name));
    if upstreams.contains(&link.name.as_str()) {
        return Err(Fault::new(at(""), problem!("config-name-taken", name = link.name)));
    }
    if link.common.trigger.aliases.keys().any(|word| word.is_empty() || word.trim() != word) {
        return Err(Fault::new(at("trigger.aliases"), problem!("config-bad-alias")));
    }
    if let Some(missing) = link.common.inline_files.iter().find(|directory| !config.base.join(directory).is_dir()) {
        return Err(Fault::new(at("inline_files"), problem!("config-not-a-directory", path = missing.display())));
    }
    match link.common.from.iter().flatten().find(|name| !upstreams.contains(&name.as_str())) {
        Some(unknown) => Err(Fault::new(
            at("from"),
            problem!("config-unknown-upstream", name = unknown).with_hint(suggest(unknown, &upstreams)),
        )),
        None => Ok(()),
    }
}

/// A fixed port that the gateway would listen on.
struct BoundPort<'a> {
    /// The dotted path of the table that asks for it.
    owner: &'a str,
    address: SocketAddr,
}

/// The fixed ports of the admin port and the links. Two that clash are an error.
fn bound_ports<'a>(
    links: &'a [EnabledLink],
    admin: Option<ListenAddress>,
    positions: &Positions,
) -> Result<Vec<BoundPort<'a>>, Fault> {
    let mut ports = Vec::new();
    if let Some(admin) = admin {
        ports.push(BoundPort { owner: "admin", address: admin.0 });
    }
    for EnabledLink { path, adapter } in links {
        let Some(address) =
            adapter.sockets().listen_address().map(|listen| listen.0).filter(|address| address.port() != 0)
        else {
            continue;
        };
        let overlaps = |other: SocketAddr| {
            other.ip() == address.ip() || other.ip().is_unspecified() || address.ip().is_unspecified()
        };
        if let Some(first) =
            ports.iter().find(|other| other.address.port() == address.port() && overlaps(other.address))
        {
            return Err(Fault::new(
                positions.of(&format!("{path}.listen")),
                problem!("config-port-twice", first = first.owner, second = path, port = address.port()),
            ));
        }
        ports.push(BoundPort { owner: path, address });
    }
    Ok(ports)
}

fn check_no_link_dials_us(links: &[EnabledLink], ports: &[BoundPort], positions: &Positions) -> Result<(), Fault> {
    for EnabledLink { path, adapter } in links {
        let Some(target) = adapter.sockets().connect.and_then(|url| url.socket_address()) else { continue };
        let reaches = |own: SocketAddr| {
            own == target || (own.port() == target.port() && own.ip().is_unspecified() && target.ip().is_loopback())
        };
        if let Some(BoundPort { owner, .. }) = ports.iter().find(|own| reaches(own.address)) {
            let at = positions.of(&format!("{path}.connect")).max(positions.of(&format!("{path}.url")));
            return Err(Fault::new(at, problem!("config-dials-itself", link = path, owner, port = target.port())));
        }
    }
    Ok(())
}
