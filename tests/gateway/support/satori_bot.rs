//! A simulated Satori bot.

use super::{ACCOUNT, Client, Gateway, Peer, Table, Value, json, post};

/// A `satori` downstream without `ready_delay`.
pub(crate) fn satori_listener(name: &str) -> Table {
    Table::downstream(name, "satori").set("listen = '127.0.0.1:0'\nready_delay = '0s'")
}

/// A client that has been accepted.
///
/// While one is connected, the gateway asks each account's upstream once for the account's name (`get_login_info`).
pub(crate) struct SatoriBot {
    pub(crate) socket: Peer,
    /// The body of the ready frame.
    pub(crate) ready: Value,
    pub(crate) address: String,
    /// The account that it calls for.
    pub(crate) account: String,
    token: String,
}

impl SatoriBot {
    /// Dials the downstream `link`, with no token and nothing to resume.
    pub(crate) async fn connect(gateway: &Gateway, link: &str) -> Self {
        Self::identify(gateway, link, json!({})).await
    }

    /// Dials the downstream `link`, identifies with `body`, and reads the ready frame.
    pub(crate) async fn identify(gateway: &Gateway, link: &str, body: Value) -> Self {
        let mut socket = gateway.dial(link, "/v1/events").await;
        socket.send(json!({"op": 3, "body": body}));
        let mut ready = socket.json().await;
        assert_eq!(ready["op"], 4, "{ready}");
        Self {
            socket,
            ready: ready["body"].take(),
            address: gateway.address(link).await,
            account: ACCOUNT.to_string(),
            token: body["token"].as_str().unwrap_or("undefined").to_owned(),
        }
    }

    /// The next frame, which must be an event.
    pub(crate) async fn any_event(&mut self) -> Value {
        let mut frame = self.socket.json().await;
        assert_eq!(frame["op"], 0, "{frame}");
        frame["body"].take()
    }

    /// The next event that is not about a login.
    pub(crate) async fn event(&mut self) -> Value {
        loop {
            let event = self.any_event().await;
            if !event["type"].as_str().unwrap().starts_with("login-") {
                return event;
            }
        }
    }

    /// The headers of a call, in both generations as real clients send them.
    pub(crate) fn headers(&self) -> String {
        let Self { token, account, .. } = self;
        format!(
            "authorization: Bearer {token}\r\nsatori-platform: qq\r\nsatori-user-id: {account}\r\n\
             x-platform: qq\r\nx-self-id: {account}\r\n"
        )
    }

    /// Starts a call, whose reply can be read later.
    pub(crate) async fn call(&self, method: &str, params: Value) -> Client {
        post(&self.address, &format!("/v1/{method}"), &self.headers(), params).await
    }

    /// Starts a `message.create`.
    pub(crate) async fn say(&self, channel: &str, content: &str) -> Client {
        self.call("message.create", json!({"channel_id": channel, "content": content, "referrer": null})).await
    }
}
