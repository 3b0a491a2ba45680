//! Every upstream type against every downstream type: a message goes down and a reply comes back.
//!
//! The pairs with `nats` need a nats-server, and these tests need only Rust. The interop suite runs that type against
//! a real server, in tests/interop/test_nats*.py.

use crate::support::{
    core_frames::{reply, say},
    *,
};
use botferry_adapters::{DownstreamType, UpstreamType};

const LEFT_TO_THE_INTEROP_SUITE: &str = "nats";

enum Source {
    Napcat(Peer),
    Api(Api),
    Adapter(Peer),
}

impl Source {
    /// Starts the gateway, and has user 20002 say "ping" in group 1 when `ready` is done.
    async fn start<T>(kind: &str, downstream: Table, ready: impl AsyncFnOnce(&Gateway) -> T) -> (Gateway, Self, T) {
        let mut api = Api::bind().await;
        let upstream = match kind {
            "onebot-ws" => Config::from(NAPCAT),
            "onebot-http" => Config::from(api.upstream().set("listen = '127.0.0.1:0'")),
            "maim" => Config::from(MAIM.set("account = 10001\necho_wait = '10ms'")),
            "napcat-native" => Config::from([NATIVE, NAPCAT]),
            other => panic!("the upstream type {other} needs a row in this test"),
        };
        let gateway = Gateway::run(upstream.and(downstream));
        let mut source = match kind {
            "onebot-http" => {
                api.sign_in().await;
                Self::Api(api)
            }
            "maim" => Self::Adapter(gateway.adapter().await),
            _ => Self::Napcat(gateway.napcat(ACCOUNT).await),
        };
        let consumer = ready(&gateway).await;
        let posted = async |link, body| {
            assert_eq!(post(&gateway.address(link).await, "/", "", body).await.reply().await.status, 204)
        };
        match &mut source {
            _ if kind == "napcat-native" => posted("native", raw_message(5, [text_element("ping")])).await,
            Self::Napcat(napcat) => napcat.send(group_message(1, [text("ping")])),
            Self::Api(_) => posted("napcat", group_message(1, [text("ping")])).await,
            Self::Adapter(adapter) => adapter.send(adapter_message("5", "1", "20002", "ping")),
        }
        (gateway, source, consumer)
    }

    async fn expect_pong(&mut self) {
        let params = match self {
            Self::Napcat(napcat) => napcat.call("send_group_msg").await["params"].take(),
            Self::Api(api) => api.request("/send_group_msg").await.json(),
            Self::Adapter(adapter) => {
                let sent = adapter.json().await;
                assert_eq!(sent["message_info"]["group_info"]["group_id"], "1");
                return assert_eq!(sent["message_segment"]["data"], say("pong"));
            }
        };
        assert_has(&params, pong());
    }
}

fn pong() -> Value {
    json!({"group_id": 1, "message": [text("pong")]})
}

#[track_caller]
fn assert_ping(event: &Value) {
    assert_has(event, json!({"self_id": ACCOUNT, "group_id": 1, "user_id": 20002, "message": [text("ping")]}));
}

#[track_caller]
fn assert_maim_ping(message: &Value) {
    let info = &message["message_info"];
    assert_eq!(
        [&message["account_id"], &info["group_info"]["group_id"], &info["user_info"]["user_id"]],
        ["10001", "1", "20002"]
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
                        let chat = json!({"type": "group", "id": "1"});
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
            core.send(reply("group", "1", say("pong")));
            source.expect_pong().await;
        }
        #[cfg(feature = "mcp")]
        "mcp" => {
            let (gateway, mut source, ()) = Source::start(upstream, MCP, Gateway::account_appears).await;
            let messages = gateway.read_up_to("ping", in_group(1, json!({}))).await;
            assert_eq!(messages[0]["sender_id"], "20002");
            let _call = gateway.tool("send_message", in_group(1, json!({"text": "pong"}))).await;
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
