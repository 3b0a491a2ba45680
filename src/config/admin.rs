use botferry_adapters::{
    http::TlsSettings,
    settings::{ListenAddress, Secret},
};
use schemars::JsonSchema;
use serde::Deserialize;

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

impl Default for AdminSettings {
    fn default() -> Self {
        Self { enabled: true, listen: None, token: Secret::default(), tls: TlsSettings::default() }
    }
}
