//! The `satori` upstream, between a simulated server and a OneBot bot or a MaiBot core.

mod actions;
mod connection;
mod events;
mod logins;
mod media;
mod sends;

use crate::support::{satori_server::*, *};

/// A gateway with a server, its socket, and a OneBot bot.
struct Rig {
    gateway: Gateway,
    server: SatoriServer,
    socket: Peer,
    bot: Peer,
    site: Site,
}

impl Rig {
    async fn qq() -> Self {
        Self::start(qq_login(), "").await
    }

    /// `keys` are for the upstream.
    async fn start(login: Value, keys: &str) -> Self {
        Self::start_at(Site::new(), SatoriServer::bind().await, login, keys).await
    }

    async fn start_at(site: Site, server: SatoriServer, login: Value, keys: &str) -> Self {
        let gateway = site.run([server.upstream().set(keys), listener("bot", "onebot-ws")]).await;
        let socket = server.accept([login]).await;
        gateway.logged("serves account").await;
        let mut bot = gateway.dial("bot", "/").await;
        assert_eq!(bot.json().await["meta_event_type"], "lifecycle");
        Self { gateway, server, socket, bot, site }
    }

    /// Stops the gateway, and starts another with the same data.
    async fn restart(self, login: Value) -> Self {
        self.gateway.stop().await;
        Self::start_at(self.site, SatoriServer::bind().await, login, "").await
    }

    /// What the bot hears of `frame`.
    async fn hears(&mut self, frame: Value) -> Value {
        self.socket.send(frame);
        self.bot.news().await
    }

    /// Has the bot make a call that becomes `method`. Gives that call's parameters, and the bot's answer.
    async fn exchange(&mut self, action: &str, params: Value, method: &str, result: Value) -> (Value, Value) {
        self.bot.ask(action, params);
        let params = self.server.serve(method, result).await;
        (params, self.bot.news().await)
    }
}

/// A login whose ids are strings, and whose guilds have several channels.
fn hall_login() -> Value {
    json!({"sn": 1, "status": 1, "platform": "hall", "user": {"id": "bot-1", "name": "ferry"}})
}

fn hall_event(sn: u64, kind: &str, members: Value) -> Value {
    event(sn, kind, with(json!({"login": hall_login()}), members))
}

/// Carol says `content` in a channel of `guild-1`. The message's id is `m-SN`.
fn hall_message(sn: u64, channel: &str, content: &str) -> Value {
    let members = json!({
        "channel": {"id": channel, "type": 0, "name": "general"}, "guild": {"id": "guild-1"},
        "user": {"id": "carol", "name": "Carol"}, "message": {"id": format!("m-{sn}"), "content": content},
    });
    hall_event(sn, "message-created", members)
}
