//! A simulated Milky implementation: the API and the event stream of one account, on one port.
//!
//! It answers calls by itself and records them. Like the real ones it checks the token and the content type.

use super::{ACCOUNT, Peer, Table, Value, http::read_head, json, until};
use parking_lot::Mutex;
use std::{collections::HashMap, net::SocketAddr, sync::Arc};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
    sync::{mpsc, watch},
    task::JoinSet,
};
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{handshake::derive_accept_key, protocol::Role},
};
use tokio_util::task::AbortOnDropHandle;

/// The sequence of the first message that is sent. Later ones count up from it.
pub(crate) const FIRST_SENT: i64 = 900;

/// Whose habits it has.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Flavour {
    /// Takes a WebSocket's token only from the query, refuses a wrong one with 401, and has no SSE.
    #[default]
    Lagrange,
    /// Has SSE, and refuses a WebSocket's wrong token with close code 1008.
    LlOneBot,
    /// LLOneBot behind a proxy that passes no upgrade on.
    NoWebSocket,
}

/// How it is set up.
#[derive(Clone, Copy, Default)]
pub(crate) struct Setup {
    pub(crate) flavour: Flavour,
    /// Empty for none. It must need no escaping in a URL.
    pub(crate) token: &'static str,
    /// What stands before `/api` and `/event`.
    pub(crate) prefix: &'static str,
}

/// What it does about a call.
#[derive(Clone)]
pub(crate) enum Response {
    /// A success with this `data`.
    Data(Value),
    /// A failure with this `retcode`.
    Failed(i64),
    /// This HTTP status, with a body that is no JSON.
    Status(u16),
    /// It cuts the connection.
    Cut,
}

/// A call that has arrived.
struct MilkyCall {
    name: String,
    params: Value,
}

enum Stream {
    WebSocket(Peer),
    Sse(mpsc::UnboundedSender<String>),
}

#[derive(Default)]
struct State {
    /// The calls that the test has not taken yet.
    calls: Vec<MilkyCall>,
    /// What the test has set, by the call's name.
    responses: HashMap<String, Response>,
    /// A call whose body holds the text is not answered until the sender is dropped.
    holds: Vec<(String, watch::Receiver<()>)>,
    stream: Option<Stream>,
    streams_opened: usize,
    sent: i64,
}

/// Dropping it closes the port and every connection.
pub(crate) struct MilkyImplementation {
    pub(crate) address: SocketAddr,
    setup: Setup,
    state: Arc<Mutex<State>>,
    _task: AbortOnDropHandle<()>,
}

impl MilkyImplementation {
    /// Lagrange.Milky with no token, on any free port on loopback.
    pub(crate) async fn bind() -> Self {
        Self::bind_as(Setup::default()).await
    }

    pub(crate) async fn bind_as(setup: Setup) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let state = Arc::<Mutex<State>>::default();
        let shared = state.clone();
        let task = tokio::spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((tcp, _)) = listener.accept().await {
                connections.spawn(serve(BufReader::new(tcp), setup, shared.clone()));
            }
        });
        Self { address, setup, state, _task: AbortOnDropHandle::new(task) }
    }

    /// The upstream `milky`, which calls this implementation with the right token.
    pub(crate) fn upstream(&self) -> Table {
        let Setup { prefix, token, .. } = self.setup;
        Table::upstream("milky", "milky").set(format!("connect = 'http://{}{prefix}'\ntoken = '{token}'", self.address))
    }

    /// Waits until an event stream has been opened this many times.
    pub(crate) async fn connected(&self, times: usize) {
        until("an event stream", async || self.streams_opened() >= times).await;
    }

    pub(crate) fn streams_opened(&self) -> usize {
        self.state.lock().streams_opened
    }

    /// Sends an event on the newest stream. Over SSE each of its lines is a `data:` line.
    pub(crate) fn emit(&self, event: impl ToString) {
        match self.state.lock().stream.as_mut().expect("a stream is open") {
            Stream::WebSocket(peer) => peer.send(event),
            Stream::Sse(records) => {
                let data = event.to_string().replace('\n', "\ndata: ");
                records.send(format!(": a comment\n\nevent: milky_event\ndata: {data}\n\n")).unwrap();
            }
        }
    }

    /// Cuts the event stream.
    pub(crate) fn cut_stream(&self) {
        self.state.lock().stream = None;
    }

    /// Sets what is done about every later call of `name`.
    pub(crate) fn respond(&self, name: &str, response: Response) {
        self.state.lock().responses.insert(name.to_owned(), response);
    }

    /// Leaves the calls whose body holds `needle` unanswered, until the result is dropped.
    pub(crate) fn hold(&self, needle: &str) -> watch::Sender<()> {
        let (release, released) = watch::channel(());
        self.state.lock().holds.push((needle.to_owned(), released));
        release
    }

    /// Waits for a call of `name`, and takes the parameters of the oldest.
    pub(crate) async fn call(&self, name: &str) -> Value {
        until(name, async || self.count(name) > 0).await;
        let calls = &mut self.state.lock().calls;
        calls.remove(calls.iter().position(|call| call.name == name).unwrap()).params
    }

    /// How many calls of `name` have come and have not been taken.
    pub(crate) fn count(&self, name: &str) -> usize {
        self.state.lock().calls.iter().filter(|call| call.name == name).count()
    }
}

/// An event of the account.
pub(crate) fn event(event_type: &str, data: Value) -> Value {
    json!({"time": 1790000000, "self_id": ACCOUNT, "event_type": event_type, "data": data})
}

/// A message from user 20002, with every member that the schema asks for. `scene` is `group`, `friend` or `temp`.
pub(crate) fn message(scene: &str, peer: i64, sequence: i64, segments: impl Into<Value>) -> Value {
    let mut data = json!({
        "message_scene": scene, "peer_id": peer, "message_seq": sequence, "sender_id": 20002, "time": 1790000000,
        "segments": segments.into(),
    });
    match scene {
        "group" => {
            data["group"] = group(peer);
            data["group_member"] = member(peer, 20002, "Alice");
        }
        "friend" => {
            data["friend"] = json!({
                "user_id": peer, "nickname": "Alice", "sex": "unknown", "qid": "", "remark": "",
                "category": {"category_id": 0, "category_name": ""},
            });
        }
        _ => data["group"] = group(30003),
    }
    event("message_receive", data)
}

pub(crate) fn group(id: i64) -> Value {
    json!({
        "group_id": id, "group_name": "Group", "member_count": 3, "max_member_count": 200, "remark": "",
        "created_time": 1700000000, "description": "", "question": "", "announcement": "",
    })
}

pub(crate) fn member(group: i64, user: i64, nickname: &str) -> Value {
    json!({
        "user_id": user, "nickname": nickname, "sex": "unknown", "group_id": group, "card": "", "title": "", "level": 1,
        "role": "member", "join_time": 1700000000, "last_sent_time": 1790000000,
    })
}

impl State {
    /// What is done about a call for which the test has set nothing.
    fn usual_response(&mut self, name: &str, params: &Value) -> Response {
        let number = |key: &str| params[key].as_i64().unwrap();
        Response::Data(match name {
            "get_login_info" => json!({"uin": ACCOUNT, "nickname": "Bot"}),
            "get_impl_info" => json!({
                "impl_name": "Simulated", "impl_version": "1.0", "qq_protocol_version": "3.2",
                "qq_protocol_type": "linux", "milky_version": "1.2",
            }),
            "get_group_info" => json!({"group": group(number("group_id"))}),
            "get_group_member_info" => json!({"member": member(number("group_id"), number("user_id"), "Member")}),
            "get_user_profile" => json!({
                "nickname": "Stranger", "qid": "", "age": 0, "sex": "unknown", "remark": "", "bio": "", "level": 1,
                "country": "", "city": "", "school": "",
            }),
            "send_group_message" | "send_private_message" => {
                self.sent += 1;
                json!({"message_seq": FIRST_SENT + self.sent - 1, "time": 1790000000})
            }
            "upload_group_file" | "upload_private_file" => json!({"file_id": "/uploaded"}),
            _ if name.starts_with("get_") => return Response::Failed(-404),
            _ => json!({}),
        })
    }
}

async fn write_response(stream: &mut BufReader<TcpStream>, status: u16, body: &str) -> Option<()> {
    let response = format!("HTTP/1.1 {status} X\r\ncontent-length: {}\r\n\r\n{body}", body.len());
    stream.write_all(response.as_bytes()).await.ok()
}

/// Serves one connection until either side ends it.
async fn serve(mut stream: BufReader<TcpStream>, setup: Setup, state: Arc<Mutex<State>>) -> Option<()> {
    stream.get_ref().set_nodelay(true).ok()?;
    loop {
        let (first, headers) = read_head(&mut stream).await?;
        let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
        stream.read_exact(&mut body).await.ok()?;
        let target = first.split(' ').nth(1)?;
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let path = path.strip_prefix(setup.prefix).unwrap_or_default();
        if path == "/event" {
            return serve_events(stream, &headers, query, setup, &state).await;
        }
        let response = match path.strip_prefix("/api/") {
            None => Response::Status(404),
            Some(_) if !has_bearer(&headers, setup) => Response::Status(401),
            Some(_) if headers.get("content-type").is_none_or(|kind| kind != "application/json") => {
                Response::Status(415)
            }
            Some(name) => take_call(name, &String::from_utf8(body).unwrap(), &state).await,
        };
        let envelope = match response {
            Response::Data(data) => json!({"status": "ok", "retcode": 0, "data": data}),
            Response::Failed(retcode) => json!({"status": "failed", "retcode": retcode, "message": "不行"}),
            Response::Status(status) => {
                write_response(&mut stream, status, "no").await?;
                continue;
            }
            Response::Cut => return None,
        };
        write_response(&mut stream, 200, &envelope.to_string()).await?;
    }
}

fn has_bearer(headers: &HashMap<String, String>, setup: Setup) -> bool {
    setup.token.is_empty() || headers.get("authorization") == Some(&format!("Bearer {}", setup.token))
}

/// Records a call, and waits for as long as the test holds it.
async fn take_call(name: &str, body: &str, state: &Mutex<State>) -> Response {
    let params: Value = serde_json::from_str(body).unwrap();
    let (response, hold) = {
        let mut state = state.lock();
        let response = state.responses.get(name).cloned().unwrap_or_else(|| state.usual_response(name, &params));
        state.calls.push(MilkyCall { name: name.to_owned(), params });
        (response, state.holds.iter().find(|(needle, _)| body.contains(needle)).map(|(_, hold)| hold.clone()))
    };
    if let Some(mut hold) = hold {
        _ = hold.changed().await;
    }
    response
}

async fn serve_events(
    mut stream: BufReader<TcpStream>,
    headers: &HashMap<String, String>,
    query: &str,
    setup: Setup,
    state: &Mutex<State>,
) -> Option<()> {
    let has_query_token = setup.token.is_empty() || query == format!("access_token={}", setup.token);
    let has_token = has_query_token || (setup.flavour != Flavour::Lagrange && has_bearer(headers, setup));
    let open = |new: Stream| {
        let mut state = state.lock();
        state.stream = Some(new);
        state.streams_opened += 1;
    };
    match (headers.get("sec-websocket-key"), setup.flavour) {
        (Some(_), Flavour::NoWebSocket) | (None, Flavour::Lagrange) => write_response(&mut stream, 400, "no").await,
        (Some(_), Flavour::Lagrange) | (None, _) if !has_token => write_response(&mut stream, 401, "no").await,
        (Some(key), _) => {
            let accept = derive_accept_key(key.as_bytes());
            let upgrade = "connection: upgrade\r\nupgrade: websocket\r\n";
            let head = format!("HTTP/1.1 101 X\r\n{upgrade}sec-websocket-accept: {accept}\r\n\r\n");
            stream.write_all(head.as_bytes()).await.ok()?;
            let mut peer = Peer::new(WebSocketStream::from_raw_socket(stream, Role::Server, None).await);
            if !has_token {
                peer.close(1008, "invalid access token");
            }
            open(Stream::WebSocket(peer));
            Some(())
        }
        (None, _) => {
            stream.write_all(b"HTTP/1.1 200 OK\r\ncontent-type: text/event-stream\r\n\r\n").await.ok()?;
            let (records, mut queued) = mpsc::unbounded_channel();
            open(Stream::Sse(records));
            loop {
                stream.write_all(queued.recv().await?.as_bytes()).await.ok()?;
            }
        }
    }
}
