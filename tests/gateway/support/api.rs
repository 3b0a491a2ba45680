//! A simulated NapCat that is called over HTTP.

use super::{ACCOUNT, HttpServer, Served, Table, Value, json};

/// NapCat's HTTP API.
pub(crate) struct Api(pub(crate) HttpServer);

/// A OneBot response that carries `data`.
pub(crate) fn success(data: Value) -> Value {
    json!({"status": "ok", "retcode": 0, "data": data, "message": "", "wording": "", "echo": "made-up"})
}

impl Api {
    pub(crate) async fn bind() -> Self {
        Self(HttpServer::bind().await)
    }

    /// The upstream `napcat`, which calls this API.
    pub(crate) fn upstream(&self) -> Table {
        Table::upstream("napcat", "onebot-http").set(format!("connect = 'http://{}'", self.0.address))
    }

    /// The next request, which must be for `path`. The gateway's own probes are answered on the way.
    pub(crate) async fn request(&mut self, path: &str) -> Served {
        loop {
            let request = self.0.next().await;
            match &*request.path {
                asked if asked == path => return request,
                "/get_login_info" => request.ok(success(json!({"user_id": ACCOUNT, "nickname": "Bot"}))),
                "/get_status" => request.ok(success(json!({"online": true, "good": true}))),
                other => panic!("expected {path}, got {other}"),
            }
        }
    }

    /// Answers the gateway's question of which account this is.
    pub(crate) async fn sign_in(&mut self) {
        self.request("/get_login_info").await.ok(success(json!({"user_id": ACCOUNT, "nickname": "Bot"})));
    }

    /// Accepts the SSE request. Records are then written to it.
    pub(crate) async fn events(&mut self) -> Served {
        let stream = self.request("/_events").await;
        stream.write("HTTP/1.1 200 OK\r\ncontent-type: text/event-stream\r\n\r\n");
        stream
    }
}
