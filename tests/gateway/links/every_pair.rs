//! Every upstream type against every downstream type: a message goes down and a reply comes back.
//!
//! The pairs with `nats` need a nats-server, and these tests need only Rust. The interop suite runs that type against
//! a real server, in tests/interop/test_nats*.py.

use crate::support::{
    core_frames::{reply, say},
    milky_bot::milky_listener,
    milky_implementation::{self, MilkyImplementation},
    satori_bot::{SatoriBot, satori_listener},
    satori_server::{SatoriServer, qq_login, qq_message},
    *,
};
use botferry_adapters::{DownstreamType, UpstreamType};

const LEFT_TO_THE_INTEROP_SUITE: &str = "nats";

/// Within Milky's range of group numbers.
const GROUP: i64 = 30003;

enum Source {
    Napcat(Peer),
    Api(Api),
    Adapter(Peer),
    Milky(MilkyImplementation),
    Satori { server: SatoriServer, socket: Peer },
}

impl Source {
    /// Starts the gateway, and has user 20002 say "ping" in the group when `ready` is done.
    async fn start<T>(kind: &str, downstream: Table, ready: impl AsyncFnOnce(&Gateway) -> T) -> (Gateway, Self, T) {
        let mut api = Api::bind().await;
        let implementation = MilkyImplementation::bind().await;
        let server = SatoriServer::bind().await;
        let upstream = match kind {
            "onebot-ws" => Config::from(NAPCAT),
            "onebot-http" => Config::from(api.upstream().set("listen = '127.0.0.1:0'")),
            "maim" => Config::from(MAIM.set("account = 10001\necho_wait = '10ms'")),
            "napcat-native" => Config::from([NATIVE, NAPCAT]),
            "milky" => Config::from(implementation.upstream()),
            "satori" => Config::from(server.upstream()),
            other => panic!("the upstream type {other} needs a row in this test"),
        };
        let gateway = Gateway::run(upstream.and(downstream));
        let mut source = match kind {
            "onebot-http" => {
                api.sign_in().await;
                Self::Api(api)
            }
            "maim" => Self::Adapter(gateway.adapter().await),
            "milky" => {
                implementation.connected(1).await;
                Self::Milky(implementation)
            }
            "satori" => Self::Satori { socket: server.accept([qq_login()]).await, server },
            _ => Self::Napcat(gateway.napcat(ACCOUNT).await),
        };
        let consumer = ready(&gateway).await;
        let posted = async |link, body| {
            assert_eq!(post(&gateway.address(link).await, "/", "", body).await.reply().await.status, 204)
        };
        match &mut source {
            _ if kind == "napcat-native" => {
                let group = json!({"peerUid": "30003", "peerUin": "30003"});
                posted("native", with(raw_message(5, [text_element("ping")]), group)).await;
            }
            Self::Napcat(napcat) => napcat.send(group_message(GROUP, [text("ping")])),
            Self::Api(_) => posted("napcat", group_message(GROUP, [text("ping")])).await,
            Self::Adapter(adapter) => adapter.send(adapter_message("5", "30003", "20002", "ping")),
            Self::Milky(milky) => milky.emit(milky_implementation::message("group", GROUP, 5, [text("ping")])),
            Self::Satori { socket, .. } => socket.send(qq_message(5, "30003", "ping")),
        }
        (gateway, source, consumer)
    }

    /// Waits for the reply. Milky and Satori downstreams ask for names first, and must do without them.
    async fn expect_pong(&mut self) {
        match self {
            Self::Napcat(napcat) => loop {
                let call = napcat.json().await;
                if !call["action"].as_str().unwrap().starts_with("get_") {
                    return assert_has(&call, json!({"action": "send_group_msg", "params": pong()}));
                }
                napcat.fail(&call, 1200);
            },
            Self::Api(api) => loop {
                let request = api.0.next().await;
                match &*request.path {
                    "/send_group_msg" => return assert_has(&request.json(), pong()),
                    "/get_login_info" => request.ok(success(json!({"user_id": ACCOUNT, "nickname": "Bot"}))),
                    "/get_status" => request.ok(success(json!({"online": true, "good": true}))),
                    _ => request.ok(json!({"status": "failed", "retcode": 1200, "data": null})),
                }
            },
            Self::Adapter(adapter) => {
                let sent = adapter.json().await;
                assert_eq!(sent["message_info"]["group_info"]["group_id"], "30003");
                assert_eq!(sent["message_segment"]["data"], say("pong"));
            }
            Self::Milky(milky) => assert_has(&milky.call("send_group_message").await, pong()),
            Self::Satori { server, .. } => loop {
                let request = server.http.next().await;
                if request.path.ends_with("/v1/message.create") {
                    return assert_has(&request.json(), json!({"channel_id": "30003", "content": "pong"}));
                }
                request.answer(404, "", "");
            },
        }
    }
}

/// The parameters of the reply, which OneBot and Milky spell alike.
fn pong() -> Value {
    json!({"group_id": GROUP, "message": [text("pong")]})
}

#[track_caller]
fn assert_ping(event: &Value) {
    assert_has(event, json!({"self_id": ACCOUNT, "group_id": GROUP, "user_id": 20002, "message": [text("ping")]}));
}

#[track_caller]
fn assert_maim_ping(message: &Value) {
    let info = &message["message_info"];
    assert_eq!(
        [&message["account_id"], &info["group_info"]["group_id"], &info["user_info"]["user_id"]],
        ["10001", "30003", "20002"]
    );
    assert_eq!(message["message_segment"]["data"], say("ping"));
}

async fn check(upstream: &str, downstream: &str) {
    match downstream {
        "onebot-ws" => {
            let ready = async |gateway: &Gateway| gateway.bot("bot").await;
            let (_gateway, mut source, mut bot) = Source::start(upstream, listener("bot", downstream), ready).await;
            assert_ping(&bot.news().await);
            bot.ask("send_group_msg", pong());
            source.expect_pong().await;
        }
        "onebot-http" => {
            let ready = async |gateway: &Gateway| {
                Client::connect(&gateway.address("api").await).await.subscribe("/_events", ACCOUNT).await
            };
            let (gateway, mut source, mut events) = Source::start(upstream, listener("api", downstream), ready).await;
            assert_ping(&serde_json::from_str(&events.record().await).unwrap());
            let _caller = post(&gateway.address("api").await, "/send_group_msg", "", pong()).await;
            source.expect_pong().await;
        }
        "webhook" => {
            for format in ["onebot11", "maim", "event"] {
                let mut hook = HttpServer::bind().await;
                let link = webhook("hook", &hook).set(format!("format = '{format}'"));
                let (_gateway, mut source, ()) = Source::start(upstream, link, async |_| ()).await;
                let request = hook.next().await;
                let body = request.json();
                match format {
                    "onebot11" => assert_ping(&body),
                    "maim" => assert_maim_ping(&body),
                    _ => {
                        let chat = json!({"type": "group", "id": "30003"});
                        assert_has(
                            &body,
                            json!({"version": 1, "kind": "message", "account": "10001", "chat": chat, "sender_id": "20002"}),
                        );
                        assert_eq!(body["message"]["segments"], json!([{"type": "text", "text": "ping"}]));
                    }
                }
                request.ok(json!({"actions": [{"action": "send_group_msg", "params": pong()}]}));
                source.expect_pong().await;
            }
        }
        "maim" => {
            let server = Server::bind().await;
            let (_gateway, mut source, mut core) =
                Source::start(upstream, maim_core("core", &server), async |_| server.accept().await).await;
            assert_maim_ping(&core.json().await);
            core.send(reply("group", "30003", say("pong")));
            source.expect_pong().await;
        }
        "milky" => {
            let ready = async |gateway: &Gateway| gateway.milky_bot("bot").await;
            let (_gateway, mut source, mut bot) = Source::start(upstream, milky_listener("bot"), ready).await;
            let answering = async {
                let message = bot.message().await;
                assert_has(&message, json!({"peer_id": GROUP, "sender_id": 20002, "segments": [text("ping")]}));
                bot.start("send_group_message", pong()).await
            };
            tokio::join!(answering, source.expect_pong());
        }
        "satori" => {
            let ready = async |gateway: &Gateway| SatoriBot::connect(gateway, "bot").await;
            let (_gateway, mut source, mut bot) = Source::start(upstream, satori_listener("bot"), ready).await;
            let answering = async {
                let event = bot.event().await;
                assert_eq!(
                    [&event["login"]["user"]["id"], &event["channel"]["id"], &event["user"]["id"]],
                    ["10001", "30003", "20002"]
                );
                assert_eq!(event["message"]["content"], "ping");
                bot.say("30003", "pong").await
            };
            tokio::join!(answering, source.expect_pong());
        }
        #[cfg(feature = "mcp")]
        "mcp" => {
            let (gateway, mut source, ()) = Source::start(upstream, MCP, Gateway::account_appears).await;
            let messages = gateway.read_up_to("ping", in_group(GROUP, json!({}))).await;
            assert_eq!(messages[0]["sender_id"], "20002");
            let _call = gateway.tool("send_message", in_group(GROUP, json!({"text": "pong"}))).await;
            source.expect_pong().await;
        }
        other => panic!("the downstream type {other} needs a row in this test"),
    }
}

#[tokio::test]
async fn every_upstream_type_serves_every_downstream_type() {
    for upstream in UpstreamType::NAMES {
        for downstream in DownstreamType::NAMES {
            if [*upstream, *downstream].contains(&LEFT_TO_THE_INTEROP_SUITE) {
                println!("{upstream} to {downstream}: not run here, as it needs a server. See tests/interop");
                continue;
            }
            println!("{upstream} to {downstream}");
            check(upstream, downstream).await;
        }
    }
}
