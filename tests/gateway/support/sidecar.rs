use super::{ACCOUNT, Gateway, HttpServer, NAPCAT, Peer, Value, group_message, json, text, with};

/// No JSON library writes this back the same: odd spacing, half an emoji, 2^53 + 1 and `1.0`.
pub(crate) const FRAGILE: &str = r#"{"self_id":10001, "user_id":20002,"time":1,"message_id":5,"message_type":"group","message":[{"type":"text","data":{"text":"中\ud83c"}}],"big":9007199254740993,"float":1.0,"post_type":"message","group_id":1}"#;
/// From `openssl dgst -sha1 -hmac tk`.
pub(crate) const FRAGILE_SIGNATURE: &str = "sha1=a6ca94ffb39256cb34ec4db88c119a13127a7857";

/// The upstream `napcat`, taking webhook posts.
pub(crate) const POSTS: &str = "[upstream.napcat]\ntype = 'onebot-http'\nlisten = '127.0.0.1:0'\n";

/// A downstream that listens, without heartbeats.
pub(crate) fn listener(name: &str, kind: &str) -> String {
    format!("\n[downstream.{name}]\ntype = '{kind}'\nlisten = '127.0.0.1:0'\nheartbeat_interval = '0s'\n")
}

pub(crate) fn dialler(name: &str, address: impl std::fmt::Display) -> String {
    format!("\n[downstream.{name}]\ntype = 'onebot-ws'\nconnect = 'ws://{address}/ws'\nheartbeat_interval = '0s'\n")
}

pub(crate) fn webhook(name: &str, server: &HttpServer) -> String {
    format!("\n[downstream.{name}]\ntype = 'webhook'\nurl = 'http://{}/event'\n", server.address)
}

pub(crate) fn numbered(group: i64, id: usize) -> Value {
    with(group_message(group, [text("hi")]), json!({"message_id": id}))
}

/// Compares only the members that `expected` has.
#[track_caller]
pub(crate) fn assert_has(actual: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(actual.get(key), Some(value), "`{key}` of {actual}");
    }
}

#[track_caller]
pub(crate) fn assert_fails(answer: &Value, retcode: i64, reason: &str) {
    assert_has(answer, json!({"status": "failed", "retcode": retcode}));
    assert!(answer["message"].as_str().unwrap().contains(reason), "no {reason:?} in {answer}");
}

#[track_caller]
pub(crate) fn assert_greeting(frame: &str, account: i64) {
    let frame: Value = serde_json::from_str(frame).unwrap();
    assert_has(
        &frame,
        json!({"post_type": "meta_event", "meta_event_type": "lifecycle", "sub_type": "connect", "self_id": account}),
    );
    assert!(frame["time"].is_u64());
}

/// A gateway between a simulated NapCat and a simulated bot, which has dialled the downstream `bot`.
pub(crate) struct Sidecar {
    pub(crate) gateway: Gateway,
    pub(crate) napcat: Peer,
    pub(crate) bot: Peer,
}

impl Sidecar {
    /// Each argument continues that link's table.
    pub(crate) async fn start(upstream: &str, downstream: &str) -> Self {
        let gateway = Gateway::run(&format!("{NAPCAT}{upstream}{}{downstream}", listener("bot", "onebot-ws")));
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

impl Gateway {
    pub(crate) async fn dial(&self, link: &str, path: &str) -> Peer {
        Peer::dial(&format!("ws://{}{path}", self.address(link).await), &[]).await.unwrap()
    }

    pub(crate) async fn bot(&self, link: &str) -> Peer {
        self.dial(link, "/").await.greeted(ACCOUNT).await
    }
}

impl Peer {
    pub(crate) async fn greeted(mut self, account: i64) -> Self {
        assert_greeting(&self.text().await, account);
        self
    }

    /// The next frame that is no heartbeat.
    pub(crate) async fn news(&mut self) -> Value {
        loop {
            let frame = self.json().await;
            if frame["meta_event_type"] != "heartbeat" {
                return frame;
            }
        }
    }

    /// Reads heartbeats until one says `online`.
    pub(crate) async fn heartbeat(&mut self, online: bool) -> Value {
        let wanted = async {
            loop {
                let frame = self.json().await;
                assert_eq!(frame["meta_event_type"], "heartbeat", "{frame}");
                if frame["status"]["online"] == online {
                    return frame;
                }
            }
        };
        super::soon("a heartbeat with that state", wanted).await
    }

    pub(crate) fn ask(&mut self, action: &str, params: Value) {
        self.send(json!({"action": action, "params": params, "echo": action}));
    }

    /// Makes a call that the gateway answers by itself.
    pub(crate) async fn asked(&mut self, action: &str, params: Value) -> Value {
        self.ask(action, params);
        let answer = self.news().await;
        assert_eq!(answer["echo"], action, "{answer}");
        answer
    }

    /// Makes a whole call, which proves that nothing else was on its way to either side.
    pub(crate) async fn round_trip(&mut self, napcat: &mut Peer) {
        self.ask("get_version_info", json!({}));
        napcat.serve("get_version_info", json!("marker")).await;
        assert_has(&self.news().await, json!({"data": "marker", "echo": "get_version_info"}));
    }
}

pub(crate) const UPGRADE: &str = "connection: upgrade\r\nupgrade: websocket\r\nsec-websocket-version: 13\r\nsec-websocket-key: dGhlIHNhbXBsZSBub25jZQ==\r\n";
