//! The `tls` table, and reading the files that it names.

use super::Invalid;
use schemars::JsonSchema;
use serde::Deserialize;
use std::{
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
};
use tokio_rustls::rustls::{
    ServerConfig,
    crypto::{CryptoProvider, ring},
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};

// No doc comment: it would become the description of `tls` in the config schema.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TlsSettings {
    /// With `listen`: the PEM certificate chain to serve.
    pub(crate) cert: Option<PathBuf>,
    /// With `listen`: the PEM private key of `cert`.
    pub(crate) key: Option<PathBuf>,
    /// When dialling: a PEM file of certificates to trust, beside the public and the system's ones.
    pub(crate) ca: Option<PathBuf>,
}

/// The cryptography behind every TLS connection.
#[allow(deprecated, reason = "ring builds with a C compiler alone, on every platform")]
pub(crate) static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| Arc::new(ring::default_provider()));

impl TlsSettings {
    /// Reads `cert` and `key`, and checks that they belong together. `None` if neither is set.
    pub(crate) fn server_config(&self, base: &Path) -> Result<Option<ServerConfig>, Invalid> {
        let (cert, key) = match (&self.cert, &self.key) {
            (None, None) => return Ok(None),
            (Some(cert), Some(key)) => (base.join(cert), base.join(key)),
            _ => {
                return Err(Invalid::new(
                    "tls",
                    "TLS needs both a certificate and its key",
                    "Set `tls.cert` and `tls.key`",
                ));
            }
        };
        let chain = certificates(&cert, "tls.cert")?;
        let key = PrivateKeyDer::from_pem_file(&key).map_err(|error| unreadable("tls.key", &key, error))?;
        let config = ServerConfig::builder_with_provider(PROVIDER.clone())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
            .map_err(|error| Invalid::new("tls.key", error, "Use the key that belongs to `tls.cert`"))?;
        Ok(Some(config))
    }

    /// Reads the certificates of `ca`. Empty if it is not set.
    pub(crate) fn trusted_certificates(&self, base: &Path) -> Result<Vec<CertificateDer<'static>>, Invalid> {
        match &self.ca {
            Some(ca) => certificates(&base.join(ca), "tls.ca"),
            None => Ok(Vec::new()),
        }
    }
}

fn certificates(path: &Path, key: &'static str) -> Result<Vec<CertificateDer<'static>>, Invalid> {
    let read = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    match read {
        Ok(chain) if chain.is_empty() => Err(unreadable(key, path, "it holds no certificate")),
        other => other.map_err(|error| unreadable(key, path, error)),
    }
}

fn unreadable(key: &'static str, path: &Path, error: impl std::fmt::Display) -> Invalid {
    let fix = "Name a PEM file. A relative path starts at the config file";
    Invalid::new(key, format!("cannot use {}: {error}", path.display()), fix)
}
