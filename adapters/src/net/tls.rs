//! TLS for listeners and for dialled connections, from a `tls` table.

pub use crate::settings::TlsSettings;

use crate::settings::{
    Invalid,
    tls::{PROVIDER, ROOTS},
};
use botferry_locale::problem;
use std::{path::Path, sync::Arc};
use tokio_rustls::{TlsAcceptor, rustls::ClientConfig};

impl TlsSettings {
    /// What a listener shakes hands with. `None` if it serves no certificate.
    pub(crate) fn acceptor(&self, base: &Path) -> Result<Option<TlsAcceptor>, Invalid> {
        Ok(self.server_config(base)?.map(TlsAcceptor::from))
    }

    /// What a dialled connection shakes hands with.
    pub(crate) fn client(&self, base: &Path) -> Result<ClientConfig, Invalid> {
        let mut roots = ROOTS.clone();
        let private = self.trusted_certificates(base)?;
        if !private.is_empty() {
            Arc::make_mut(&mut roots).add_parsable_certificates(private);
        }
        let builder = ClientConfig::builder_with_provider(PROVIDER.clone())
            .with_safe_default_protocol_versions()
            .map_err(|error| Invalid { key: "tls", problem: problem!("tls-client-unusable", error) })?;
        Ok(builder.with_root_certificates(roots).with_no_client_auth())
    }
}
