use crate::settings::Invalid;
use schemars::JsonSchema;
use serde::Deserialize;
use std::{
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
};
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        ClientConfig, RootCertStore, ServerConfig,
        crypto::{CryptoProvider, ring},
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    },
};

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

#[allow(deprecated, reason = "ring builds with a C compiler alone, on every platform")]
static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| Arc::new(ring::default_provider()));

/// The built-in roots serve a bare container; the system's serve a company's own authority.
static ROOTS: LazyLock<Arc<RootCertStore>> = LazyLock::new(|| {
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    Arc::new(roots)
});

impl TlsSettings {
    pub fn validate(&self, base: &Path, listens: bool) -> Result<(), Invalid> {
        if self.acceptor(base)?.is_some() && !listens {
            let fix = "Remove `tls.cert` and `tls.key`. To trust a private certificate when dialling, set `tls.ca`";
            return Err(Invalid::new("tls.cert", "a certificate is served only by a link that listens", fix));
        }
        self.ca.as_ref().map_or(Ok(()), |ca| certificates(&base.join(ca), "tls.ca").map(drop))
    }

    pub(crate) fn acceptor(&self, base: &Path) -> Result<Option<TlsAcceptor>, Invalid> {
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
        Ok(Some(Arc::new(config).into()))
    }

    pub(crate) fn client(&self, base: &Path) -> Result<ClientConfig, Invalid> {
        let mut roots = ROOTS.clone();
        if let Some(ca) = &self.ca {
            Arc::make_mut(&mut roots).add_parsable_certificates(certificates(&base.join(ca), "tls.ca")?);
        }
        let builder = ClientConfig::builder_with_provider(PROVIDER.clone()).with_safe_default_protocol_versions();
        Ok(builder.map_err(|error| Invalid::new("tls", error, ""))?.with_root_certificates(roots).with_no_client_auth())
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
