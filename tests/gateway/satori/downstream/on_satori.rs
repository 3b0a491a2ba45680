//! A Satori bot on a Satori upstream, whose channels and guilds are not those of QQ.

use crate::support::{
    satori_bot::*,
    satori_server::{SatoriServer, event, qq_login},
    *,
};

struct Pair {
    gateway: Gateway,
    server: SatoriServer,
    socket: Peer,
    bot: SatoriBot,
}

impl Pair {
    async fn start(site: &Site, keys: &str) -> Self {
        let mut server = SatoriServer::bind().await;
        let gateway = site.run([server.upstream(), satori_listener("bot").set(keys)]).await;
        let socket = server.accept([qq_login()]).await;
        let login = with(qq_login(), json!({"features": ["reaction"]}));
        let (mut bot, _) = tokio::join!(SatoriBot::connect(&gateway, "bot"), server.serve("login.get", login));
        let mut announced = bot.ready["logins"][0].take();
        while announced["features"] != json!(["reaction"]) {
            announced = bot.any_event().await["login"].take();
        }
        Self { gateway, server, socket, bot }
    }

    /// Has user `U1` write in a channel, and gives the body that the server sent and the one that the bot got.
    async fn relay(&mut self, place: Value, content: &str) -> (Value, Value) {
        let members = json!({"user": {"id": "U1"}, "message": {"id": "M1", "content": content}, "extra": {"a": 1}});
        let mut frame = event(1, "message-created", with(members, place));
        self.socket.send(&frame);
        (frame["body"].take(), self.bot.event().await)
    }

    /// Makes a call that must reach the server as it is, and whose answer must come back as it is.
    async fn passes(&mut self, method: &str, params: Value, answer: Value) {
        let mut call = self.bot.call(method, params.clone()).await;
        let served = tokio::select! {
            served = self.server.serve(method, answer.clone()) => served,
            reply = call.reply() => panic!("{method}: {} {}", reply.status, reply.body),
        };
        assert_eq!(served, params);
        assert_eq!(call.reply().await.json(), answer);
    }

    async fn refuses(&mut self, method: &str, params: Value) {
        assert_eq!(self.bot.call(method, params.clone()).await.reply().await.status, 403, "{method} {params}");
    }
}

fn in_guild() -> Value {
    json!({"channel": {"id": "C1", "type": 0}, "guild": {"id": "G1"}})
}

fn direct() -> Value {
    json!({"channel": {"id": "D1", "type": 1}})
}

#[tokio::test]
async fn events_pass_as_they_came_but_for_the_number_and_the_login() {
    let mut pair = Pair::start(&Site::new(), "").await;
    let (sent, got) = pair.relay(in_guild(), "<b>a</b><other:card x=\"1\"/>").await;
    assert_eq!(got, with(sent, json!({"sn": got["sn"], "login": got["login"]})));
    assert_has(&got["login"], json!({"sn": 10001, "platform": "qq", "adapter": "botferry"}));
}

#[tokio::test]
async fn the_servers_ids_work_in_calls_and_in_a_filter_also_after_a_restart() {
    const FILTER: &str = "filter.groups.allow = ['C1']\nfilter.private.allow = ['U1']";
    let site = Site::new();
    let mut pair = Pair::start(&site, FILTER).await;
    pair.relay(in_guild(), "a").await;
    pair.relay(direct(), "a").await;
    for channel in ["C1", "D1"] {
        pair.passes("message.delete", json!({"channel_id": channel, "message_id": "M1"}), Value::Null).await;
    }
    pair.gateway.stop().await;

    let mut pair = Pair::start(&site, FILTER).await;
    for channel in ["C1", "D1"] {
        let params = json!({"channel_id": channel, "content": "<quote id=\"M1\"/><b>a</b>", "referrer": {"r": 1}});
        pair.passes("message.create", params, json!([{"id": "M2", "extra": 1}])).await;
        pair.passes("message.list", json!({"channel_id": channel}), json!({"data": [], "next": "n"})).await;
    }
    pair.passes("guild.member.kick", json!({"guild_id": "G1", "user_id": "U2"}), Value::Null).await;
    pair.passes("guild.role.list", json!({"guild_id": "G1"}), json!({"data": [{"id": "R1"}]})).await;
    pair.passes("user.channel.create", json!({"user_id": "U1"}), json!({"id": "D2", "type": 1})).await;
    pair.passes("message.create", json!({"channel_id": "D2", "content": "a"}), json!([])).await;

    pair.refuses("message.create", json!({"channel_id": "C2", "guild_id": "G1", "content": "a"})).await;
    pair.refuses("message.delete", json!({"channel_id": "C2", "message_id": "group/C1/M1"})).await;
    pair.refuses("guild.member.kick", json!({"guild_id": "G2", "channel_id": "C1", "user_id": "U2"})).await;
    pair.refuses("user.channel.create", json!({"user_id": "U2"})).await;
    assert!(pair.server.http.is_untouched());
}

#[tokio::test]
async fn content_is_rebuilt_split_and_checked_before_the_server_reads_it() {
    let mut pair = Pair::start(&Site::new(), "deny = ['files']").await;
    pair.relay(in_guild(), "a").await;
    let mut call = pair.bot.say("C1", "<b>a<message/>b > c").await;
    assert_eq!(pair.server.serve("message.create", json!([{"id": "1"}, {"id": "2"}])).await["content"], "<b/>a");
    assert_eq!(pair.server.serve("message.create", json!([{"id": "3"}])).await["content"], "b &gt; c");
    assert_eq!(call.reply().await.json(), json!([{"id": "1"}, {"id": "2"}, {"id": "3"}]));

    for content in [
        r#"<video src="data:video/mp4;base64,aGk=" poster="file:///home/bot/a.png"/>"#,
        r#"<other:card src="file:///home/bot/a.png"/>"#,
    ] {
        for method in ["message.create", "message.update"] {
            pair.refuses(method, json!({"channel_id": "C1", "message_id": "M1", "content": content})).await;
        }
    }

    let mut call = pair.bot.call("message.get", json!({"channel_id": "C1", "message_id": "gone"})).await;
    pair.server.call("message.get").await.answer(400, "", "no such message");
    let reply = call.reply().await;
    assert_eq!((reply.status, &*reply.body), (400, "no such message"));
}

#[tokio::test]
async fn media_that_the_server_holds_is_served_once_an_event_has_named_it() {
    const PATH: &str = "/v1/proxy/internal:qq-client/10001/file/a";
    let mut pair = Pair::start(&Site::new(), "").await;
    let mut client = Client::connect(&pair.bot.address).await;
    client.send(&format!("GET {PATH}"), "", "").await;
    assert_eq!(client.reply().await.status, 403);

    pair.relay(in_guild(), r#"<img src="internal:qq-client/10001/file/a"/>"#).await;
    client.send(&format!("GET {PATH}"), "", "").await;
    let request = pair.server.http.next().await;
    assert!(request.path.ends_with("file/a"), "{}", request.path);
    request.ok("GIF89a");
    assert_eq!(client.reply().await.body, "GIF89a");
}
