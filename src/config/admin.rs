//! The `[admin]` table.

use botferry_adapters::settings::{Guard, ListenAddress, Listener, Secret, Sockets, Tls, TlsSettings};
use schemars::JsonSchema;
use serde::Deserialize;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

/// The port for health checks, metrics, the console, and commands such as `status`.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct AdminSettings {
    /// Set to false to open no admin port.
    #[serde(default = "super::links::yes")]
    pub(crate) enabled: bool,
    /// Unless set: 127.0.0.1:8096, or any free port if that one is taken.
    pub(crate) listen: Option<ListenAddress>,
    /// Guards everything under /api/. If empty, one is generated into the file admin.token in `data_dir`.
    #[serde(default)]
    pub(crate) token: Secret,
    #[serde(default)]
    pub(crate) tls: TlsSettings,
}

impl AdminSettings {
    /// The address that is tried first if `listen` is not set.
    pub(crate) const DEFAULT_ADDRESS: ListenAddress =
        ListenAddress(SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8096));

    /// The admin port, declared as a link declares its sockets.
    pub(crate) fn sockets(&self) -> Sockets<'_> {
        let address = self.listen.unwrap_or(Self::DEFAULT_ADDRESS);
        Sockets {
            listen: Some(Listener { address, guard: Guard::Generated }),
            connect: None,
            tls: Tls::ServerCertificate(&self.tls),
            secrets: vec![&self.token],
        }
    }
}

impl Default for AdminSettings {
    fn default() -> Self {
        Self { enabled: true, listen: None, token: Secret::default(), tls: TlsSettings::default() }
    }
}
