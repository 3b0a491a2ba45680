//! The usual set-up for tests of MaiBot as a consumer.

use super::{ACCOUNT, Config, Gateway, NAPCAT, Peer, Server, maim_core};

/// The id of a bot in a MaiBot host, as it stands in the path that we dial.
pub(crate) const BOT_ID: &str = "0123456789abcdef0123456789abcdef";

/// A gateway between a simulated NapCat and a simulated core.
pub(crate) struct Bridge {
    pub(crate) gateway: Gateway,
    pub(crate) napcat: Peer,
    pub(crate) core: Peer,
    pub(crate) core_server: Server,
}

impl Bridge {
    /// `keys` are for the downstream, which is called `maibot`.
    pub(crate) async fn start(keys: &str) -> Self {
        Self::start_with(keys, Config::default()).await
    }

    /// [`Self::start`] with further tables.
    pub(crate) async fn start_with(keys: &str, others: impl Into<Config>) -> Self {
        let core_server = Server::bind().await;
        let gateway = Gateway::run(Self::config(&core_server, keys).and(others));
        Self { napcat: gateway.napcat(ACCOUNT).await, core: core_server.accept().await, gateway, core_server }
    }

    /// Only the gateway, for a test that connects the peers itself.
    pub(crate) fn gateway(core: &Server, keys: &str) -> Gateway {
        Gateway::run(Self::config(core, keys))
    }

    fn config(core: &Server, keys: &str) -> Config {
        Config::from([NAPCAT, maim_core("maibot", core).set(keys)])
    }

    /// The text of the next message that the core gets.
    pub(crate) async fn heard(&mut self) -> String {
        self.core.json().await["raw_message"].as_str().unwrap().to_owned()
    }
}
