//! The `tls` table, and reading the files that it names.

use super::Invalid;
use botferry_locale::{Text, io_error, problem, text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::{
    path::{Path, PathBuf},
    sync::{Arc, LazyLock, OnceLock},
};
use tokio_rustls::rustls::{
    RootCertStore, ServerConfig,
    crypto::{CryptoProvider, ring},
    pki_types::{
        CertificateDer, PrivateKeyDer,
        pem::{self, PemObject},
    },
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
    #[serde(skip)]
    pub(crate) files: Files,
}

/// What the files of a `tls` table held when they were first read.
///
/// That is when the config is validated, off the link thread, so a link that starts reads no file.
#[derive(Clone, Default)]
pub(crate) struct Files {
    server: OnceLock<Arc<ServerConfig>>,
    trusted: OnceLock<Vec<CertificateDer<'static>>>,
}

/// Tables are compared by their keys alone.
impl PartialEq for Files {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for Files {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

/// The authorities that are always trusted. The built-in ones serve a bare container, and the system's serve a
/// company's own authority. The first use reads files.
pub(crate) static ROOTS: LazyLock<Arc<RootCertStore>> = LazyLock::new(|| {
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    Arc::new(roots)
});

/// The cryptography behind every TLS connection.
#[allow(deprecated, reason = "ring builds with a C compiler alone, on every platform")]
pub(crate) static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| Arc::new(ring::default_provider()));

impl TlsSettings {
    /// Reads `cert` and `key`, and checks that they belong together. `None` if neither is set.
    pub(crate) fn server_config(&self, base: &Path) -> Result<Option<Arc<ServerConfig>>, Invalid> {
        if let Some(config) = self.files.server.get() {
            return Ok(Some(config.clone()));
        }
        let (cert, key) = match (&self.cert, &self.key) {
            (None, None) => return Ok(None),
            (Some(cert), Some(key)) => (base.join(cert), base.join(key)),
            _ => {
                return Err(Invalid::at("tls", problem!("config-tls-incomplete")));
            }
        };
        let chain = certificates(&cert, "tls.cert")?;
        let key = PrivateKeyDer::from_pem_file(&key).map_err(|error| unreadable("tls.key", &key, pem_fault(error)))?;
        let config = ServerConfig::builder_with_provider(PROVIDER.clone())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
            .map_err(|error| Invalid::at("tls.key", problem!("config-tls-key", error)))?;
        Ok(Some(self.files.server.get_or_init(|| Arc::new(config)).clone()))
    }

    /// Reads the certificates of `ca`. Empty if it is not set.
    pub(crate) fn trusted_certificates(&self, base: &Path) -> Result<Vec<CertificateDer<'static>>, Invalid> {
        let Some(ca) = &self.ca else { return Ok(Vec::new()) };
        if let Some(trusted) = self.files.trusted.get() {
            return Ok(trusted.clone());
        }
        let trusted = certificates(&base.join(ca), "tls.ca")?;
        Ok(self.files.trusted.get_or_init(|| trusted).clone())
    }
}

fn certificates(path: &Path, key: &'static str) -> Result<Vec<CertificateDer<'static>>, Invalid> {
    let read = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    match read {
        Ok(chain) if chain.is_empty() => Err(unreadable(key, path, text!("pem-no-certificate"))),
        other => other.map_err(|error| unreadable(key, path, pem_fault(error))),
    }
}

fn pem_fault(error: pem::Error) -> Text {
    match error {
        pem::Error::Io(error) => text!("pem-unreadable", error = io_error(&error)),
        pem::Error::NoItemsFound => text!("pem-empty"),
        other => Text::of(other),
    }
}

fn unreadable(key: &'static str, path: &Path, reason: Text) -> Invalid {
    Invalid::at(key, problem!("config-tls-file", path = path.display(), reason))
}
