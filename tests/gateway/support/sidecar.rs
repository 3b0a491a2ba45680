//! The usual set-up for tests of OneBot downstreams.

use super::{ACCOUNT, Config, Gateway, NAPCAT, Peer, Value, assert_fails, assert_has, json, listener};

/// A gateway between a simulated NapCat and a simulated bot, which has dialled the downstream `bot`.
pub(crate) struct Sidecar {
    pub(crate) gateway: Gateway,
    pub(crate) napcat: Peer,
    pub(crate) bot: Peer,
}

impl Sidecar {
    /// Each argument holds keys for that link.
    pub(crate) async fn start(upstream: &str, downstream: &str) -> Self {
        Self::start_with(upstream, downstream, Config::default()).await
    }

    /// [`Self::start`] with further tables.
    pub(crate) async fn start_with(upstream: &str, downstream: &str, others: impl Into<Config>) -> Self {
        let links = Config::from([NAPCAT.set(upstream), listener("bot", "onebot-ws").set(downstream)]);
        let gateway = Gateway::run(links.and(others));
        Self { napcat: gateway.napcat(ACCOUNT).await, bot: gateway.bot("bot").await, gateway }
    }

    /// The call reaches NapCat as it was made.
    pub(crate) async fn passes(&mut self, action: &str, params: Value) {
        assert_eq!(self.forwarded(action, params.clone()).await, params);
    }

    /// The parameters with which the call reaches NapCat.
    pub(crate) async fn forwarded(&mut self, action: &str, params: Value) -> Value {
        self.bot.ask(action, params.clone());
        let arrived = tokio::select! {
            arrived = self.napcat.serve(action, json!({})) => arrived,
            answer = self.bot.news() => panic!("{action} {params} got {answer}"),
        };
        assert_has(&self.bot.news().await, json!({"retcode": 0, "echo": action}));
        arrived
    }

    /// The call gets 1403 with its echo and `reason`, and NapCat hears nothing.
    pub(crate) async fn refuses(&mut self, action: &str, params: impl std::fmt::Display, reason: &str) {
        self.bot.send(format!(r#"{{"action":"{action}","params":{params},"echo":["mine"]}}"#));
        tokio::select! {
            answer = self.bot.news() => {
                assert_fails(&answer, 1403, reason);
                assert_eq!(answer["echo"], json!(["mine"]));
            }
            call = self.napcat.json() => panic!("{action} {params} reached NapCat as {call}"),
        }
    }
}
