//! What can be wrong although every value is right by itself.

use super::{
    Config, DownstreamConfig,
    error::{Fault, suggest},
    permissions,
    read::Positions,
};
use botferry_adapters::{
    port::Adapter,
    settings::{Invalid, ListenAddress},
};
use std::net::SocketAddr;

/// The enabled links, each with the dotted path of its table.
fn adapters(config: &Config) -> Vec<(String, &dyn Adapter)> {
    let upstreams = config.upstreams.iter().filter(|link| link.common.enabled);
    let downstreams = config.downstreams.iter().filter(|link| link.common.enabled);
    upstreams
        .map(|link| (format!("upstream.{}", link.name), link.kind.adapter() as &dyn Adapter))
        .chain(downstreams.map(|link| (format!("downstream.{}", link.name), link.kind.adapter() as &dyn Adapter)))
        .collect()
}

pub(super) fn errors(config: &Config, positions: &Positions) -> Result<(), Fault> {
    if config.upstreams.is_empty() {
        let fix = r#"Add [upstream.napcat] with type = "onebot-ws" and listen = "127.0.0.1:8095""#;
        return Err(Fault::new(0, "there is no upstream, so no event can arrive", fix));
    }
    let general = &config.general;
    let locate = |table: &str, invalid: Invalid| Fault {
        at: Some(positions.of(&format!("{table}.{}", invalid.key))),
        problem: invalid.problem,
    };
    general.journal.validate().map_err(|invalid| locate("journal", invalid))?;
    general.admin.sockets().validate(&config.base).map_err(|invalid| locate("admin", invalid))?;
    let adapters = adapters(config);
    for (path, adapter) in &adapters {
        adapter.validate(&config.base).map_err(|invalid| locate(path, invalid))?;
        adapter.sockets().validate(&config.base).map_err(|invalid| locate(path, invalid))?;
    }
    config.downstreams.iter().try_for_each(|link| names(config, link, positions))?;
    ports(&adapters, general.admin.listen.filter(|_| general.admin.enabled), positions)
}

fn names(config: &Config, link: &DownstreamConfig, positions: &Positions) -> Result<(), Fault> {
    let upstreams: Vec<_> = config.upstreams.iter().map(|upstream| upstream.name.as_str()).collect();
    let at = |key: &str| positions.of(&format!("downstream.{}.{key}", link.name));
    if upstreams.contains(&link.name.as_str()) {
        return Err(Fault::new(
            at(""),
            format!("an upstream is called `{}` too", link.name),
            "Rename one: logs and commands go by the name",
        ));
    }
    if link.common.trigger.aliases.keys().any(|word| word.is_empty() || word.trim() != word) {
        return Err(Fault::new(
            at("trigger.aliases"),
            "an alias is empty, or has a space at one end",
            "Write the word alone",
        ));
    }
    if let Some(missing) = link.common.inline_files.iter().find(|directory| !config.base.join(directory).is_dir()) {
        let fix = "Create it, or mend the path. A relative path starts at the config file";
        return Err(Fault::new(at("inline_files"), format!("{} is not a directory", missing.display()), fix));
    }
    match link.common.from.iter().flatten().find(|name| !upstreams.contains(&name.as_str())) {
        Some(unknown) => Err(Fault::new(
            at("from"),
            format!("there is no upstream called `{unknown}`"),
            suggest(unknown, &upstreams),
        )),
        None => Ok(()),
    }
}

fn ports(
    adapters: &[(String, &dyn Adapter)],
    admin: Option<ListenAddress>,
    positions: &Positions,
) -> Result<(), Fault> {
    let mut listeners: Vec<(&str, SocketAddr)> = admin.map(|admin| ("admin", admin.0)).into_iter().collect();
    for (path, adapter) in adapters {
        let Some(address) =
            adapter.sockets().listen_address().map(|listen| listen.0).filter(|address| address.port() != 0)
        else {
            continue;
        };
        let overlaps = |other: SocketAddr| {
            other.ip() == address.ip() || other.ip().is_unspecified() || address.ip().is_unspecified()
        };
        if let Some((first, _)) = listeners.iter().find(|(_, other)| other.port() == address.port() && overlaps(*other))
        {
            let cause = format!("{first} and {path} both listen on port {}", address.port());
            return Err(Fault::new(positions.of(&format!("{path}.listen")), cause, "Give each a port of its own"));
        }
        listeners.push((path, address));
    }
    for (path, adapter) in adapters {
        let Some(target) = adapter.sockets().connect.and_then(|url| url.socket_address()) else { continue };
        let reaches = |own: SocketAddr| {
            own == target || (own.port() == target.port() && own.ip().is_unspecified() && target.ip().is_loopback())
        };
        if let Some((listener, _)) = listeners.iter().find(|(_, own)| reaches(*own)) {
            let at = positions.of(&format!("{path}.connect")).max(positions.of(&format!("{path}.url")));
            let cause = format!("{path} would dial botferry itself: {listener} listens on port {}", target.port());
            return Err(Fault::new(at, cause, "Dial the port that the peer listens on"));
        }
    }
    Ok(())
}

pub(super) fn warnings(config: &Config, positions: &Positions) -> Vec<Fault> {
    let mut warnings = Vec::new();
    if config.downstreams.iter().all(|link| !link.common.enabled) {
        warnings.push(Fault::new(
            0,
            "no downstream is enabled, so events go nowhere",
            "Add a [downstream.some-name] table",
        ));
    }
    for DownstreamConfig { name, common, .. } in config.downstreams.iter().filter(|link| link.common.enabled) {
        for (key, list) in [("allow", common.allowed()), ("deny", &*common.deny)] {
            warnings.extend(permissions::unknown_entry(list).map(|(entry, fix)| {
                let cause = format!("`{entry}` in `{key}` of `{name}` is no class and no action that botferry knows");
                Fault::new(positions.of(&format!("downstream.{name}.{key}")), cause, fix)
            }));
        }
        let empty = [
            ("filter.groups.allow", common.filter.groups.admits_nobody()),
            ("filter.private.allow", common.filter.private.admits_nobody()),
            ("filter.users.allow", common.filter.users.admits_nobody()),
            ("accounts", common.accounts.as_ref().is_some_and(Vec::is_empty)),
            ("from", common.from.as_ref().is_some_and(Vec::is_empty)),
        ];
        warnings.extend(empty.into_iter().filter(|(_, is_empty)| *is_empty).map(|(key, _)| {
            let fix = "If that is not meant, list the ids to pass, or remove the key to pass all";
            Fault::new(
                positions.of(&format!("downstream.{name}.{key}")),
                format!("`{key}` of `{name}` admits nobody"),
                fix,
            )
        }));
    }
    warnings
}
