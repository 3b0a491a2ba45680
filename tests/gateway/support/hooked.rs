//! The usual set-up for tests of webhooks.

use super::{ACCOUNT, Gateway, HttpServer, NAPCAT, Peer, webhook};

/// A gateway between a simulated NapCat and a server that takes the posts of the downstream `hook`.
pub(crate) struct Hooked {
    pub(crate) gateway: Gateway,
    pub(crate) napcat: Peer,
    pub(crate) hook: HttpServer,
}

impl Hooked {
    /// `keys` are for the downstream.
    pub(crate) async fn start(keys: &str) -> Self {
        let hook = HttpServer::bind().await;
        let gateway = Gateway::run([NAPCAT, webhook("hook", &hook).set(keys)]);
        Self { napcat: gateway.napcat(ACCOUNT).await, gateway, hook }
    }
}
