//! Simulated WebSocket peers, dialling and listening.

use super::{Value, json, soon};
use futures_util::{SinkExt, StreamExt};
use std::{collections::HashMap, net::SocketAddr, path::Path, sync::Arc};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    sync::mpsc,
};
use tokio_rustls::{
    TlsAcceptor, TlsConnector,
    rustls::{ClientConfig, RootCertStore, ServerConfig, pki_types::PrivateKeyDer},
};
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{
        Error, Message,
        client::IntoClientRequest,
        handshake::server::{Request, Response},
        protocol::{CloseFrame, WebSocketConfig},
    },
};
use tokio_util::task::AbortOnDropHandle;

/// A WebSocket peer that keeps reading, and so answers pings. Dropping it cuts the connection.
pub(crate) struct Peer {
    outgoing: mpsc::UnboundedSender<Message>,
    incoming: mpsc::UnboundedReceiver<Message>,
    /// For an accepted connection: the request's headers, and its URI under `uri`.
    pub(crate) request: HashMap<String, String>,
    _task: AbortOnDropHandle<()>,
}

impl Peer {
    /// Starts reading from an open socket.
    pub(crate) fn new<S: AsyncRead + AsyncWrite + Unpin + Send + 'static>(socket: WebSocketStream<S>) -> Self {
        let (outgoing, mut queue) = mpsc::unbounded_channel();
        let (received, incoming) = mpsc::unbounded_channel();
        let (mut sink, mut stream) = socket.split();
        let write = async move {
            while let Some(message) = queue.recv().await {
                _ = sink.send(message).await;
            }
        };
        let read = async move {
            while let Some(Ok(message)) = stream.next().await {
                if !message.is_ping() {
                    _ = received.send(message);
                }
            }
        };
        let task = tokio::spawn(async {
            tokio::select! { () = write => {}, () = read => {} }
        });
        Self { outgoing, incoming, request: HashMap::new(), _task: AbortOnDropHandle::new(task) }
    }

    /// Opens a WebSocket. The error is the HTTP status of a refusal.
    pub(crate) async fn dial(url: &str, headers: &[(&'static str, &str)]) -> Result<Self, u16> {
        Self::dial_mute(url, headers).await.map(Self::new)
    }

    /// A connection that reads nothing until it is given to [`Self::new`].
    pub(crate) async fn dial_mute(
        url: &str,
        headers: &[(&'static str, &str)],
    ) -> Result<WebSocketStream<TcpStream>, u16> {
        let mut request = url.into_client_request().unwrap();
        for (name, value) in headers {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        let tcp = TcpStream::connect(request.uri().authority().unwrap().as_str()).await.unwrap();
        tcp.set_nodelay(true).unwrap();
        match tokio_tungstenite::client_async_with_config(request, tcp, Some(unlimited())).await {
            Ok((socket, _)) => Ok(socket),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(other) => panic!("{other}"),
        }
    }

    /// Opens a WebSocket over TLS to `localhost` at `address`.
    pub(crate) async fn dial_tls(address: &str, connector: &TlsConnector) -> Self {
        let stream =
            connector.connect("localhost".try_into().unwrap(), TcpStream::connect(address).await.unwrap()).await;
        Self::new(tokio_tungstenite::client_async("wss://localhost/", stream.unwrap()).await.unwrap().0)
    }

    /// Whether the connection is over.
    pub(crate) fn has_ended(&self) -> bool {
        self.incoming.is_closed()
    }

    /// Queues a text frame.
    pub(crate) fn send(&mut self, frame: impl ToString) {
        self.send_message(Message::text(frame.to_string()));
    }

    /// Queues a frame of any kind.
    pub(crate) fn send_message(&mut self, message: Message) {
        self.outgoing.send(message).unwrap();
    }

    /// Queues a close frame.
    pub(crate) fn close(&mut self, code: u16, reason: &str) {
        self.send_message(Message::Close(Some(CloseFrame { code: code.into(), reason: reason.into() })));
    }

    /// The next frame, which must be text.
    pub(crate) async fn text(&mut self) -> String {
        match soon("a frame", self.incoming.recv()).await {
            Some(Message::Text(text)) => text.to_string(),
            other => panic!("expected a text frame, got {other:?}"),
        }
    }

    /// The next frame, which must be JSON.
    pub(crate) async fn json(&mut self) -> Value {
        serde_json::from_str(&self.text().await).unwrap()
    }

    /// Every frame up to the end of the connection.
    pub(crate) async fn rest(&mut self) -> Vec<Value> {
        let mut frames = Vec::new();
        while let Some(Message::Text(text)) = soon("a frame or the close", self.incoming.recv()).await {
            frames.push(serde_json::from_str(&text).unwrap());
        }
        frames
    }

    /// Waits for the end of the connection, and gives its close code.
    pub(crate) async fn closed(&mut self) -> Option<u16> {
        loop {
            if let Message::Close(frame) = soon("the close", self.incoming.recv()).await? {
                return frame.map(|frame| frame.code.into());
            }
        }
    }

    /// As NapCat: the next call, which must be `action`.
    pub(crate) async fn call(&mut self, action: &str) -> Value {
        let call = self.json().await;
        assert_eq!(call["action"], action, "{call}");
        call
    }

    /// As NapCat: answers `call` with success.
    pub(crate) fn answer(&mut self, call: &Value, data: Value) {
        self.send(
            json!({"status": "ok", "retcode": 0, "data": data, "message": "", "wording": "", "echo": call["echo"]}),
        );
    }

    /// As NapCat: answers `call` with a failure.
    pub(crate) fn fail(&mut self, call: &Value, retcode: i64) {
        self.send(
            json!({"status": "failed", "retcode": retcode, "data": null, "wording": "不行", "echo": call["echo"]}),
        );
    }

    /// As NapCat: answers the next call, and gives its parameters.
    pub(crate) async fn serve(&mut self, action: &str, data: Value) -> Value {
        let mut call = self.call(action).await;
        self.answer(&call, data);
        call["params"].take()
    }
}

/// No limit on sizes, so that only the gateway's limits are tested.
fn unlimited() -> WebSocketConfig {
    WebSocketConfig::default().max_frame_size(None).max_message_size(None)
}

/// A listener for the gateway to dial.
pub(crate) struct Server {
    listener: TcpListener,
    pub(crate) address: SocketAddr,
}

impl Server {
    /// Listens on any free port on loopback.
    pub(crate) async fn bind() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        Self { address: listener.local_addr().unwrap(), listener }
    }

    /// The next connection, before any handshake.
    pub(crate) async fn tcp(&self) -> TcpStream {
        let tcp = soon("a connection", self.listener.accept()).await.unwrap().0;
        tcp.set_nodelay(true).unwrap();
        tcp
    }

    /// The next connection, as a WebSocket.
    pub(crate) async fn accept(&self) -> Peer {
        Self::upgrade(self.tcp().await).await
    }

    /// Answers the WebSocket handshake, and records the request in [`Peer::request`].
    pub(crate) async fn upgrade<S: AsyncRead + AsyncWrite + Unpin + Send + 'static>(stream: S) -> Peer {
        let mut seen = HashMap::new();
        #[allow(clippy::result_large_err, reason = "the library's callback type")]
        let record = |request: &Request, response: Response| {
            seen.extend(
                request.headers().iter().map(|(name, value)| (name.to_string(), value.to_str().unwrap().to_owned())),
            );
            seen.insert("uri".to_owned(), request.uri().to_string());
            Ok(response)
        };
        let socket = tokio_tungstenite::accept_hdr_async_with_config(stream, record, Some(unlimited())).await.unwrap();
        Peer { request: seen, ..Peer::new(socket) }
    }

    /// Answers the next request with `status`.
    pub(crate) async fn refuse(&self, status: u16) {
        #[allow(clippy::result_large_err, reason = "the library's callback type")]
        let refuse = |_: &Request, _| Err(Response::builder().status(status).body(None).unwrap());
        tokio_tungstenite::accept_hdr_async(self.tcp().await, refuse).await.unwrap_err();
    }
}

/// Writes `cert.pem` and `key.pem` for localhost, and gives both ends of TLS with them.
#[allow(deprecated, reason = "ring is the only provider built")]
pub(crate) fn certificate(directory: &Path) -> (TlsAcceptor, TlsConnector) {
    let made = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    std::fs::write(directory.join("cert.pem"), made.cert.pem()).unwrap();
    std::fs::write(directory.join("key.pem"), made.signing_key.serialize_pem()).unwrap();
    let key = PrivateKeyDer::try_from(made.signing_key.serialize_der()).unwrap();
    let server = ServerConfig::builder().with_no_client_auth().with_single_cert(vec![made.cert.der().clone()], key);
    let mut roots = RootCertStore::empty();
    roots.add(made.cert.der().clone()).unwrap();
    (
        Arc::new(server.unwrap()).into(),
        Arc::new(ClientConfig::builder().with_root_certificates(roots).with_no_client_auth()).into(),
    )
}
