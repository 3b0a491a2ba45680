//! A simulated Satori bot.

use super::{ACCOUNT, Client, Gateway, NAPCAT, Peer, Table, Value, json, post};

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

/// A gateway between a simulated NapCat and a Satori bot on the downstream `bot`.
pub(crate) struct SatoriSidecar {
    pub(crate) gateway: Gateway,
    pub(crate) napcat: Peer,
    pub(crate) bot: SatoriBot,
}

impl SatoriSidecar {
    /// `keys` are for the downstream.
    pub(crate) async fn start(keys: &str) -> Self {
        Self::join(Gateway::run([NAPCAT, satori_listener("bot").set(keys)]), json!({})).await
    }

    /// Connects both peers, and returns once the bot has been told the account's name, `Bot`.
    pub(crate) async fn join(gateway: Gateway, identify: Value) -> Self {
        let mut napcat = gateway.napcat(ACCOUNT).await;
        let naming = napcat.serve("get_login_info", json!({"user_id": ACCOUNT, "nickname": "Bot"}));
        let (mut bot, _) = tokio::join!(SatoriBot::identify(&gateway, "bot", identify), naming);
        // On a busy machine the name comes too late for the ready frame.
        if bot.ready["logins"][0]["user"]["name"].is_null() {
            bot.ready["logins"][0] = bot.any_event().await["login"].take();
        }
        Self { gateway, napcat, bot }
    }

    /// Has NapCat report `event`, and gives what the bot gets.
    pub(crate) async fn relay(&mut self, event: Value) -> Value {
        self.napcat.send(event);
        self.bot.event().await
    }

    /// Makes a call that must fail with `status` for `reason`, and proves that NapCat was not asked.
    pub(crate) async fn refuses(&mut self, method: &str, params: Value, status: u16, reason: &str) {
        let reply = self.bot.call(method, params).await.reply().await;
        assert!(reply.status == status && reply.body.contains(reason), "{method}: {} {}", reply.status, reply.body);
        let mut marker = self.bot.call("guild.list", json!({})).await;
        self.napcat.serve("get_group_list", json!([])).await;
        assert_eq!(marker.reply().await.json(), json!({"data": []}));
    }
}
