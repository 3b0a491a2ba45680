//! Every upstream transport against every downstream one.

use crate::support::*;

enum Napcat {
    Socket(Peer),
    Posts(Api, String),
    Sse(Api, Served),
}

impl Napcat {
    async fn emit(&mut self, event: &str) {
        match self {
            Self::Socket(peer) => peer.send(event),
            Self::Posts(_, address) => assert_eq!(post(address, "/", "", event).await.reply().await.status, 204),
            Self::Sse(_, stream) => stream.write(format!("data: {event}\n\n")),
        }
    }

    /// Answers a call with its own parameters.
    async fn reflect(&mut self, action: &str) {
        match self {
            Self::Socket(peer) => {
                let call = peer.call(action).await;
                peer.answer(&call, call["params"].clone());
            }
            Self::Posts(api, _) | Self::Sse(api, _) => {
                let request = api.request(&format!("/{action}")).await;
                let answer = success(request.json());
                request.ok(answer);
            }
        }
    }
}

async fn serves_every_downstream(upstream: Table, connect: impl AsyncFnOnce(&Gateway) -> Napcat) {
    let (universal, split, mut hook) = (Server::bind().await, Server::bind().await, HttpServer::bind().await);
    let gateway = Gateway::run([
        upstream,
        listener("forward", "onebot-ws"),
        listener("paths", "onebot-ws"),
        listener("http", "onebot-http"),
        dialler("reverse", universal.address),
        dialler("split", split.address).set("split = true"),
        webhook("hook", &hook),
    ]);
    let mut napcat = connect(&gateway).await;
    let mut halves = [split.accept().await, split.accept().await];
    halves.sort_by_key(|half| half.request["x-client-role"].clone());
    assert_eq!(halves.each_ref().map(|half| &half.request["x-client-role"]), ["API", "Event"]);
    let [api_half, event_half] = halves;
    let http = gateway.address("http").await;
    let mut sse = Client::connect(&http).await.subscribe("/_events", ACCOUNT).await;
    // The first two only hear, and the last two only call.
    let mut sockets = [
        event_half.greeted(ACCOUNT).await,
        gateway.dial("paths", "/event").await.greeted(ACCOUNT).await,
        gateway.bot("forward").await,
        universal.accept().await.greeted(ACCOUNT).await,
        gateway.dial("paths", "/api").await,
        api_half,
    ];

    napcat.emit(FRAGILE).await;
    for socket in &mut sockets[..4] {
        assert_eq!(socket.text().await, FRAGILE);
    }
    assert_eq!(sse.record().await, FRAGILE);
    let request = hook.next().await;
    assert_eq!(request.body, FRAGILE);
    request.ok(json!({"reply": "pong"}));
    napcat.reflect("send_msg").await;

    for (index, socket) in sockets[2..].iter_mut().enumerate() {
        socket.ask("get_x", json!({"caller": index}));
        napcat.reflect("get_x").await;
        assert_has(&socket.json().await, json!({"data": {"caller": index}, "echo": "get_x"}));
    }
    let mut client = post(&http, "/get_x", "", json!({"caller": "http"})).await;
    napcat.reflect("get_x").await;
    assert_eq!(client.reply().await.json()["data"], json!({"caller": "http"}));
}

#[tokio::test]
async fn reverse_websocket() {
    serves_every_downstream(NAPCAT, async |gateway| Napcat::Socket(gateway.napcat(ACCOUNT).await)).await;
}

#[tokio::test]
async fn forward_websocket() {
    let server = Server::bind().await;
    let upstream = napcat_at(format!("ws://{}", server.address));
    let connect = async |_: &Gateway| {
        let mut napcat = server.accept().await;
        napcat.serve("get_login_info", json!({"user_id": ACCOUNT})).await;
        Napcat::Socket(napcat)
    };
    serves_every_downstream(upstream, connect).await;
}

#[tokio::test]
async fn webhook_posts_with_the_api() {
    let mut api = Api::bind().await;
    let upstream = api.upstream().set("listen = '127.0.0.1:0'");
    let connect = async move |gateway: &Gateway| {
        api.sign_in().await;
        Napcat::Posts(api, gateway.address("napcat").await)
    };
    serves_every_downstream(upstream, connect).await;
}

#[tokio::test]
async fn sse_with_the_api() {
    let mut api = Api::bind().await;
    let upstream = api.upstream().set("sse = true");
    let connect = async move |_: &Gateway| {
        let stream = api.events().await;
        Napcat::Sse(api, stream)
    };
    serves_every_downstream(upstream, connect).await;
}
