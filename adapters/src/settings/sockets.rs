//! The sockets that a link declares, and the checks that hold for every socket.

use super::{Invalid, ListenAddress, PeerUrl, Secret, TlsSettings, tls::ROOTS};
use botferry_locale::problem;
use std::{path::Path, sync::LazyLock};

/// The sockets that a link or the admin port would open, and what protects them.
///
/// It has no default: a link type must say what guards its listener, and [`Self::validate`] then checks it.
#[derive(Debug)]
pub struct Sockets<'a> {
    /// Where it waits for peers.
    pub listen: Option<Listener<'a>>,
    /// The peer that it dials.
    pub connect: Option<&'a PeerUrl>,
    /// Its `tls` table.
    pub tls: Tls<'a>,
    /// Every secret among its settings, so that logs can hide them.
    pub secrets: Vec<&'a Secret>,
}

/// A port, and what keeps strangers out of it.
#[derive(Debug, Clone, Copy)]
pub struct Listener<'a> {
    /// The value of `listen`.
    pub address: ListenAddress,
    /// What a caller must know.
    pub guard: Guard<'a>,
}

/// What a caller of a listener must know.
#[derive(Debug, Clone, Copy)]
pub enum Guard<'a> {
    /// A secret from the config. It may be empty only on loopback, or with `insecure = true`.
    Configured {
        /// The config key that holds `secret`.
        key: &'static str,
        /// The token or signing key.
        secret: &'a Secret,
        /// The value of `insecure`.
        insecure: bool,
    },
    /// A token that is generated if the config has none, so there always is one.
    Generated,
}

/// A `tls` table, and what its certificate is for.
#[derive(Debug, Clone, Copy)]
pub enum Tls<'a> {
    /// `tls.cert` is served by the listener, so it is a mistake without one.
    ServerCertificate(&'a TlsSettings),
    /// `tls.cert` is shown to a dialled peer that asks for it.
    ClientCertificate(&'a TlsSettings),
}

/// Who starts the connection.
#[derive(Debug, Clone, Copy)]
pub enum Side<'a> {
    /// The peer dials this address.
    Listen(ListenAddress),
    /// We dial this URL.
    Connect(&'a PeerUrl),
}

impl<'a> Sockets<'a> {
    /// Those of a link whose only secret is `token`, which guards its listener if it has one. It dials nobody.
    pub(crate) fn with_token(
        listen: Option<ListenAddress>,
        token: &'a Secret,
        insecure: bool,
        tls: &'a TlsSettings,
    ) -> Self {
        Self {
            listen: listen.map(|address| Listener::with_token(address, token, insecure)),
            connect: None,
            tls: Tls::ServerCertificate(tls),
            secrets: vec![token],
        }
    }

    /// Checks that no listener is open to other machines without a secret, and that the TLS files can be used.
    ///
    /// It opens no socket, but reads every file that TLS will need, so that the link need not. Paths start at `base`.
    pub fn validate(&self, base: &Path) -> Result<(), Invalid> {
        if let Some(listener) = &self.listen {
            listener.require_guard()?;
        }
        let (tls, has_use_for_certificate) = match self.tls {
            Tls::ServerCertificate(tls) => (tls, self.listen.is_some()),
            Tls::ClientCertificate(tls) => (tls, true),
        };
        if tls.server_config(base)?.is_some() && !has_use_for_certificate {
            return Err(Invalid::at("tls.cert", problem!("config-certificate-unused")));
        }
        tls.trusted_certificates(base)?;
        if self.connect.is_some_and(|url| matches!(url.0.scheme(), "https" | "wss")) {
            LazyLock::force(&ROOTS);
        }
        Ok(())
    }

    /// The address of the listener, if there is one.
    pub fn listen_address(&self) -> Option<ListenAddress> {
        self.listen.map(|listener| listener.address)
    }

    /// Every value that must stay out of logs.
    pub fn secret_values(&self) -> Vec<String> {
        let own = self.secrets.iter().map(|secret| secret.expose().to_owned());
        let in_url = self.connect.into_iter().flat_map(PeerUrl::secrets);
        own.chain(in_url).filter(|secret| !secret.is_empty()).collect()
    }

    /// Who starts the connection, for a link that must either listen or dial.
    pub(crate) fn side(&self) -> Result<Side<'a>, Invalid> {
        match (self.listen_address(), self.connect) {
            (Some(address), None) => Ok(Side::Listen(address)),
            (None, Some(url)) => Ok(Side::Connect(url)),
            (Some(_), Some(_)) => Err(Invalid::at("connect", problem!("config-both-sides"))),
            (None, None) => Err(Invalid::at("type", problem!("config-no-side"))),
        }
    }
}

impl<'a> Listener<'a> {
    /// A listener that is guarded by the link's `token`.
    pub(crate) fn with_token(address: ListenAddress, token: &'a Secret, insecure: bool) -> Self {
        Self { address, guard: Guard::Configured { key: "token", secret: token, insecure } }
    }

    /// Refuses a listener that anyone on another machine could use.
    fn require_guard(&self) -> Result<(), Invalid> {
        let Guard::Configured { key, secret, insecure } = self.guard else { return Ok(()) };
        let address = self.address.0;
        if address.ip().to_canonical().is_loopback() || !secret.is_empty() || insecure {
            return Ok(());
        }
        Err(Invalid::at("listen", problem!("config-open-listener", address, key)))
    }
}
