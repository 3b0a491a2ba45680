//! A simulated Satori server: events and calls on one port, each call answered by the test.

use super::{HttpServer, Peer, Served, Server, Table, Value, json, soon};
use std::net::SocketAddr;
use tokio::{
    io::copy_bidirectional,
    net::{TcpListener, TcpStream},
    task::JoinSet,
};
use tokio_util::task::AbortOnDropHandle;

/// The path prefix, which is Koishi's.
const PREFIX: &str = "/satori";

/// The gateway dials it as the upstream `satori`.
pub(crate) struct SatoriServer {
    pub(crate) address: SocketAddr,
    /// Gets every request but the one for events.
    pub(crate) http: HttpServer,
    sockets: Server,
    _front: AbortOnDropHandle<()>,
}

impl SatoriServer {
    /// Listens on any free port on loopback.
    pub(crate) async fn bind() -> Self {
        let http = HttpServer::bind().await;
        let sockets = Server::bind().await;
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let for_calls = http.address;
        let for_events = sockets.address;
        let front = tokio::spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                connections.spawn(pass_on(stream, for_calls, for_events));
            }
        });
        Self { address, http, sockets, _front: AbortOnDropHandle::new(front) }
    }

    /// The upstream `satori`, which dials this server.
    pub(crate) fn upstream(&self) -> Table {
        Table::upstream("satori", "satori").set(format!("connect = 'http://{}{PREFIX}'", self.address))
    }

    /// The next socket, and the body of its identify frame. It has not been answered.
    pub(crate) async fn identified(&self) -> (Peer, Value) {
        let mut socket = self.sockets.accept().await;
        let mut frame = socket.json().await;
        assert_eq!(frame["op"], 3, "{frame}");
        (socket, frame["body"].take())
    }

    /// The next socket, which has been told of `logins`.
    pub(crate) async fn accept(&self, logins: impl IntoIterator<Item = Value>) -> Peer {
        let (mut socket, _) = self.identified().await;
        socket.send(json!({"op": 4, "body": {"logins": Value::from_iter(logins), "proxy_urls": []}}));
        socket
    }

    /// The next request, which must call `method`.
    pub(crate) async fn call(&mut self, method: &str) -> Served {
        let request = self.http.next().await;
        assert_eq!(format!("{} {}", request.method, request.path), format!("POST {PREFIX}/v1/{method}"));
        request
    }

    /// Answers the next call with `result`, and gives its parameters.
    pub(crate) async fn serve(&mut self, method: &str, result: Value) -> Value {
        let request = self.call(method).await;
        let params = request.json();
        request.ok(result);
        params
    }
}

/// Joins a connection to the listener that its first request is for.
async fn pass_on(mut stream: TcpStream, for_calls: SocketAddr, for_events: SocketAddr) -> Option<()> {
    let wanted = format!("GET {PREFIX}/v1/events ");
    let mut opening = vec![0; wanted.len()];
    let peeking = async {
        while (1..wanted.len()).contains(&stream.peek(&mut opening).await.ok()?) {
            tokio::task::yield_now().await;
        }
        Some(())
    };
    soon("a request line", peeking).await?;
    let mut inner = TcpStream::connect(if opening == wanted.as_bytes() { for_events } else { for_calls }).await.ok()?;
    stream.set_nodelay(true).ok()?;
    inner.set_nodelay(true).ok()?;
    copy_bidirectional(&mut stream, &mut inner).await.ok().map(drop)
}

/// Account 10001 on QQ, as the satori-python server announces it.
pub(crate) fn qq_login() -> Value {
    json!({
        "sn": 0, "status": 1, "adapter": "milky", "platform": "qq-client",
        "user": {"id": "10001", "name": "Bot"}, "features": ["guild.plain"],
    })
}

/// The frame of an event of [`qq_login`]. `members` are added to its body, and replace what it has.
pub(crate) fn event(sn: u64, kind: &str, members: Value) -> Value {
    let mut body = json!({"sn": sn, "type": kind, "timestamp": 1_790_000_000_000_u64, "login": qq_login()});
    body.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    json!({"op": 0, "body": body})
}

/// The frame of a message by user 20002 in a QQ group. Its id is its `sn`.
pub(crate) fn qq_message(sn: u64, group: &str, content: &str) -> Value {
    let members = json!({
        "channel": {"id": group, "type": 0, "name": "Test group"}, "guild": {"id": group, "name": "Test group"},
        "user": {"id": "20002", "name": "Alice"}, "member": {"nick": "Ali"},
        "message": {"id": sn.to_string(), "content": content},
    });
    event(sn, "message-created", members)
}
