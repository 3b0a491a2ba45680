//! An HTTP server whose answers the test writes.

use super::{Value, soon};
use std::{collections::HashMap, net::SocketAddr};
use tokio::{
    io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
    sync::mpsc,
    task::JoinSet,
};
use tokio_util::task::AbortOnDropHandle;

/// An HTTP server whose every request the test answers, or leaves hanging, by hand.
pub(crate) struct HttpServer {
    pub(crate) address: SocketAddr,
    requests: mpsc::UnboundedReceiver<Served>,
    _task: AbortOnDropHandle<()>,
}

/// A request. Dropping it unanswered cuts the connection.
pub(crate) struct Served {
    pub(crate) method: String,
    pub(crate) path: String,
    pub(crate) headers: HashMap<String, String>,
    pub(crate) body: String,
    /// Tells connections apart.
    pub(crate) client: SocketAddr,
    answer: mpsc::UnboundedSender<AnswerPart>,
}

/// What a test hands to the connection that its request came on.
enum AnswerPart {
    Bytes(Vec<u8>),
    /// The answer is complete, and the next request may be read.
    End,
}

impl Served {
    /// Answers with this status and body. Each of `headers` ends in CRLF.
    pub(crate) fn answer(self, status: u16, headers: &str, body: impl AsRef<[u8]>) {
        let head = format!("HTTP/1.1 {status} X\r\n{headers}content-length: {}\r\n\r\n", body.as_ref().len());
        self.answer_raw([head.as_bytes(), body.as_ref()].concat());
    }

    /// Answers with exactly these bytes.
    pub(crate) fn answer_raw(self, bytes: impl Into<Vec<u8>>) {
        self.write(bytes);
        _ = self.answer.send(AnswerPart::End);
    }

    /// Sends a part of the answer.
    pub(crate) fn write(&self, bytes: impl Into<Vec<u8>>) {
        _ = self.answer.send(AnswerPart::Bytes(bytes.into()));
    }

    /// Answers 200 with this body.
    pub(crate) fn ok(self, body: impl ToString) {
        self.answer(200, "", body.to_string());
    }

    /// The body, which must be JSON.
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

impl HttpServer {
    /// Listens on any free port on loopback.
    pub(crate) async fn bind() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let (sender, requests) = mpsc::unbounded_channel();
        let task = tokio::spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                connections.spawn(serve(BufReader::new(stream), sender.clone()));
            }
        });
        Self { address, requests, _task: AbortOnDropHandle::new(task) }
    }

    /// The next request.
    pub(crate) async fn next(&mut self) -> Served {
        soon("an HTTP request", self.requests.recv()).await.unwrap()
    }

    /// [`Self::next`] with no deadline, for a server that may rightly be idle.
    pub(crate) async fn whenever(&mut self) -> Served {
        self.requests.recv().await.unwrap()
    }

    /// Whether no request is waiting.
    pub(crate) fn is_untouched(&self) -> bool {
        self.requests.is_empty()
    }
}

/// The first line, and the headers with lower-case names.
pub(super) async fn read_head(stream: &mut (impl AsyncBufRead + Unpin)) -> Option<(String, HashMap<String, String>)> {
    let mut lines = stream.lines();
    let first = lines.next_line().await.ok()??;
    let mut headers = HashMap::new();
    while let Some((name, value)) = lines.next_line().await.ok()??.split_once(':') {
        headers.insert(name.to_lowercase(), value.trim().to_owned());
    }
    Some((first, headers))
}

/// Hands each request on a connection to the test, and writes its answer. Returns when either side ends.
async fn serve(mut stream: BufReader<TcpStream>, requests: mpsc::UnboundedSender<Served>) -> Option<()> {
    let client = stream.get_ref().peer_addr().ok()?;
    stream.get_ref().set_nodelay(true).ok()?;
    loop {
        let (first, headers) = read_head(&mut stream).await?;
        let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
        stream.read_exact(&mut body).await.ok()?;
        let body = String::from_utf8(body).unwrap();
        let mut words = first.split(' ');
        let method = words.next()?.to_owned();
        let path = words.next()?.to_owned();
        let (answer, mut parts) = mpsc::unbounded_channel();
        requests.send(Served { method, path, headers, body, client, answer }).ok()?;
        while let AnswerPart::Bytes(part) = parts.recv().await? {
            stream.write_all(&part).await.ok()?;
        }
    }
}
