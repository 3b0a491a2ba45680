//! What a simulated Milky bot does: it reads `/event` over a WebSocket, as NoneBot does, and posts its calls.

use super::{ACCOUNT, Client, Gateway, NAPCAT, Peer, Table, Value, post};

/// A `milky` downstream without `ready_delay`.
pub(crate) fn milky_listener(name: &str) -> Table {
    Table::downstream(name, "milky").set("listen = '127.0.0.1:0'\nready_delay = '0s'")
}

/// A gateway whose downstream `bot` has `keys`, with NapCat and a Milky bot connected.
pub(crate) async fn on_napcat(keys: &str) -> (Gateway, Peer, MilkyBot) {
    let gateway = Gateway::run([NAPCAT, milky_listener("bot").set(keys)]);
    let napcat = gateway.napcat(ACCOUNT).await;
    let bot = gateway.milky_bot("bot").await;
    (gateway, napcat, bot)
}

/// A bot that is connected to a `milky` downstream.
pub(crate) struct MilkyBot {
    pub(crate) address: String,
    pub(crate) events: Peer,
}

/// A call whose answer has not been read.
pub(crate) struct MilkyCall(Client);

impl Gateway {
    /// Opens the event socket of the downstream `link`.
    pub(crate) async fn milky_bot(&self, link: &str) -> MilkyBot {
        MilkyBot { address: self.address(link).await, events: self.dial(link, "/event").await }
    }
}

impl MilkyBot {
    /// The `data` of the next event, which must have this type.
    pub(crate) async fn event(&mut self, event_type: &str) -> Value {
        let mut event = self.events.json().await;
        assert_eq!(event["event_type"], event_type, "{event}");
        event["data"].take()
    }

    /// The `data` of the next event, which must be a message.
    pub(crate) async fn message(&mut self) -> Value {
        self.event("message_receive").await
    }

    /// Posts a call.
    pub(crate) async fn start(&self, name: &str, params: Value) -> MilkyCall {
        MilkyCall::post(&self.address, name, params).await
    }

    /// The whole answer to a call that no simulated upstream has to serve.
    pub(crate) async fn call(&self, name: &str, params: Value) -> Value {
        self.start(name, params).await.answer().await
    }
}

impl MilkyCall {
    /// Posts a call to the listener at `address`.
    pub(crate) async fn post(address: &str, name: &str, params: Value) -> Self {
        Self(post(address, &format!("/api/{name}"), "", params).await)
    }

    /// The whole answer.
    pub(crate) async fn answer(mut self) -> Value {
        self.0.reply().await.json()
    }

    /// The `data` of the answer, which must be a success.
    pub(crate) async fn data(self) -> Value {
        let mut answer = self.answer().await;
        assert!(answer["status"] == "ok" && answer["retcode"] == 0 && answer["data"].is_object(), "{answer}");
        answer["data"].take()
    }
}
