//! What a simulated OneBot bot does: it dials, reads events and makes calls.

use super::{ACCOUNT, Gateway, Peer, Value, assert_greeting, assert_has, json};

impl Gateway {
    /// Dials the listener of `link`.
    pub(crate) async fn dial(&self, link: &str, path: &str) -> Peer {
        Peer::dial(&format!("ws://{}{path}", self.address(link).await), &[]).await.unwrap()
    }

    /// Dials a OneBot downstream, and reads its greeting.
    pub(crate) async fn bot(&self, link: &str) -> Peer {
        self.dial(link, "/").await.greeted(ACCOUNT).await
    }
}

impl Peer {
    /// Reads the lifecycle event, which must come first.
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

    /// Sends a call whose echo is its action.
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

    /// The next events must have exactly these message ids.
    pub(crate) async fn hears(&mut self, ids: impl IntoIterator<Item = usize>) {
        for id in ids {
            assert_eq!(self.news().await["message_id"], id);
        }
    }
}
